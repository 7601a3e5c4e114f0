"""Options and well files: bad ones get a message that names the cause, and untidy ones the same result."""
import pytest

SMALL = "-reservoir_grid 4,3,1 -ts_max_steps 3"
WELLS = "version 1\n# day i j k rate methane decane co2\n0 1 1 1 0.01 0 0 1\n0.15 4 3 1 0.02 0.5 0 0.5\n"


@pytest.mark.parametrize("options, cause", [
    ("-reservoir_case medium", "medium"),
    ("-reservoir_temperature 60", "-reservoir_temperature takes values from 200 to 1000"),
    ("-reservoir_well_rate 0,11", "-reservoir_well_rate takes 1 number"),
    ("-reservoir_well_rate fast", "-reservoir_well_rate"),
    ("-reservoir_well_composition 0.5,0.5,0.5", "must add up to 1"),
    ("-reservoir_corey_exponent 2.5", "whole number"),
    ("-reservoir_output", "-reservoir_output needs a file name"),
    ("-reservoir_output a.h5 -reservoir_checkpoint ./a.h5", "different files"),
    ("-reservoir_wells missing.txt", "missing.txt"),
    ("-reservoir_well_rat 5", "no option -reservoir_well_rat"),
    ("-ts_max_time -1", "-ts_max_time must be positive"),
    ("-snes_atol 1e-20 -ts_max_reject 1", "mol/day, with -snes_atol 1e-20"),
    ("-ts_dt -1", "-ts_dt must be positive"),
    ("-pc_type cpr -pc_cpr_lag 0", "-pc_cpr_lag must be at least 1"),
    ("-da_refine 1", "use -reservoir_grid"),
])
def test_a_bad_option_is_named(refusal, options, cause):
    assert cause in refusal(SMALL, options)


@pytest.mark.parametrize("line, cause", [
    ("1 1 1 1 0.1 0 1", "expected the 8 numbers"),
    ("1 5 1 1 0.1 0 0 1", "i = 5 is not a whole number from 1 to 4"),
    ("1 1 1 1 0,1 0 0 1", '"0,1" is not a finite number'),
    ("1 1 1 1 nan 0 0 1", '"nan" is not a finite number'),
    ("1 1 1 1 -0.1 0 0 1", "the rate is negative"),
    ("1 1 1 1 0.1 0 0 100", "the mole fractions"),
    ("0 1 1 1 0.1 0 0 1", "an earlier line"),
    ("version 2", "this release reads version 1"),
])
def test_a_bad_well_is_named_with_its_line(refusal, tmp_path, line, cause):
    (tmp_path / "wells.txt").write_text(WELLS + line)
    assert f"wells.txt:5: {cause}" in refusal(SMALL, "-reservoir_wells wells.txt")


def test_no_rank_is_left_waiting(refusal, tmp_path):
    (tmp_path / "wells.txt").write_text("# none\n")
    assert "has no wells" in refusal(SMALL, "-reservoir_wells wells.txt", ranks=3)
    assert "use fewer ranks" in refusal("-reservoir_grid 2,1,1", ranks=3)


def test_a_well_file_may_be_saved_as_windows_does(reservoir, tmp_path):
    untidy = WELLS.replace("co2", "CO²").replace(" ", "\t").replace("\n", "\r\n").rstrip()
    outcomes = []
    for content in (WELLS.encode(), untidy.encode("utf-8-sig"), untidy.encode("utf-16"), untidy.encode("latin-1"),
                    WELLS.replace("\n", "\r").encode()):
        (tmp_path / "wells.txt").write_bytes(content)
        outcomes.append(reservoir(SMALL, "-reservoir_wells wells.txt"))
    assert all(outcome.distance(outcomes[0]) == 0 for outcome in outcomes)
    assert outcomes[0]["final day"] == 0.25


def test_a_well_file_may_have_eclipse_comments_and_a_shut_well_without_a_composition(reservoir, tmp_path):
    outcomes = []
    for ending in ("0.1 1 1 1 0 0 0 1\n", "-- shut in\n0.1 1 1 1 0 0 0 0--for good\n"):
        (tmp_path / "wells.txt").write_text(WELLS + ending)
        outcomes.append(reservoir(SMALL, "-reservoir_wells wells.txt"))
    assert outcomes[1].distance(outcomes[0]) == 0 and outcomes[1].imbalance < 1e-6
    assert outcomes[1].figures["wells"] == "2 from wells.txt"
