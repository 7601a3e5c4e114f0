"""Decks through the program: what it makes of them, checked by hand, and what it says about them."""
import re

import h5py
import numpy as np
import pytest

MILLIDARCY = 9.869233e-16
SIZE = "DIMENS\n 3 2 2 /\n"
WIDTHS = "DX\n 12*30 /\nDY\n 12*20 /\nDZ\n 12*4 /\n"
ROCK = "PERMX\n 12*90 /\nPORO\n 12*0.2 /\n"
PLAIN = SIZE + WIDTHS + ROCK
DECK = ("-- A small deck, at 60 °C\nRUNSPEC\nTITLE\n Two layers\n" + SIZE + "OIL\nGAS\nVAPOIL\nENDSCALE\n NODIR /\n"
        "TABDIMS\n/\nGRID\n" + WIDTHS + "INCLUDE\n 'rock.inc' /\nPROPS\nINCLUDE\n 'absent.inc' /\nROCK\n 250 4e-5 /\n"
        "SOLUTION\nEQUIL\n 9 9 /\nSUMMARY\nFOPR\nSCHEDULE\nWELSPECS\n 'P' FIELD 1 1 /\n/\nTSTEP\n 3*30 /\nEND\n")


@pytest.fixture
def simulate(reservoir, tmp_path):
    """simulate(content, options) gives the Outcome, with the result file's arrays in `stored`."""
    def simulate_file(content, *options, ranks=1):
        (tmp_path / "rock.inc").write_text(ROCK)
        (tmp_path / "case.data").write_bytes(content if isinstance(content, bytes) else content.encode())
        outcome = reservoir("-reservoir_rock case.data -reservoir_output out.h5 -ts_max_steps 3", *options, ranks=ranks)
        with h5py.File(tmp_path / "out.h5") as file:
            outcome.stored = {name: file[group][name][()] for group in ("rock", "grid") for name in file[group]}
            assert file.attrs["rock"].decode() == outcome.figures["rock"]
        return outcome
    return simulate_file


def test_a_whole_deck_gives_the_result_of_its_rock_however_it_is_saved(simulate):
    plain = simulate(PLAIN)
    windows = DECK.replace("\n", "\r\n")
    for content in (DECK, windows.encode("utf-16"), windows.encode("utf-8-sig"),
                    DECK.lower().rstrip().encode("latin-1"), DECK.replace("\n", " \r").replace(" 1", "\t1"),
                    DECK.replace("RUNSPEC", "RUNSPEC field"), re.sub("(RUNSPEC|GRID|PROPS)", r"\1 ======", DECK)):
        outcome = simulate(content)
        assert outcome.distance(plain) == 0
        assert "the fluids, initial state and wells are this program's own" in outcome.figures["rock"]
    assert simulate(PLAIN + "NTG\n 12*1 /\n").distance(plain) == 0


def test_net_to_gross_scales_pores_and_horizontal_flow(simulate):
    whole, net = simulate(PLAIN), simulate(PLAIN + "NTG\n 12*0.5 /\n")
    assert (whole["pore volume m3"], net["pore volume m3"]) == (5760, 2880)
    np.testing.assert_allclose(whole.stored["transmissibility"][0, 0, 0] / MILLIDARCY, [240, 540, 13500])
    np.testing.assert_allclose(net.stored["transmissibility"], whole.stored["transmissibility"] * [0.5, 0.5, 1])
    # The same equations, written without NTG.
    same = simulate(SIZE + WIDTHS + "PERMX\n 12*45 /\nPERMZ\n 12*90 /\nPORO\n 12*0.1 /\n")
    assert net.distance(same) < 1e-3 and net.distance(whole) > 1e3


@pytest.mark.parametrize("ranks", [1, 3])
def test_pore_volumes_and_transmissibilities_by_hand(simulate, ranks):
    rng = np.random.default_rng(1)
    names = ("PORO", "NTG", "MULTPV", "PERMX", "PERMY", "PERMZ", "MULTX", "MULTY", "MULTZ")
    a = {name: rng.uniform(0.1, 0.9, (2, 3, 4)) for name in names} | {"TOPS": rng.uniform(800, 806, (3, 4))}
    a |= {"DXV": np.array([10, 20, 30, 15]), "DYV": np.array([25, 12, 18]), "DZV": np.array([3, 5])}
    outcome = simulate("DIMENS\n 4 3 2 /\n" + "".join(f"{name}\n{' '.join(map(str, values.ravel()))} /\n"
                                                      for name, values in a.items()), ranks=ranks)
    dz, dy, dx = np.meshgrid(a["DZV"], a["DYV"], a["DXV"], indexing="ij")
    depth = a["TOPS"] + np.array([1.5, 5.5])[:, None, None]
    np.testing.assert_allclose(outcome.stored["depth"], depth)
    np.testing.assert_allclose(outcome.stored["pore_volume"], dx * dy * dz * a["PORO"] * a["NTG"] * a["MULTPV"])
    areas = (dy * dz * a["NTG"], dx * dz * a["NTG"], dx * dy)
    for axis, (letter, width, area) in enumerate(zip("XYZ", (dx, dy, dz), areas)):
        def pair(values):
            return np.delete(values, -1, 2 - axis), np.delete(values, 0, 2 - axis)
        expected = pair(a[f"MULT{letter}"])[0] / sum(pair(width / 2 / area / a[f"PERM{letter}"] / MILLIDARCY))
        if letter != "Z":
            expected *= np.cos(np.arctan(np.subtract(*pair(depth)) / sum(pair(width / 2)))) ** 2
        np.testing.assert_allclose(pair(outcome.stored["transmissibility"][..., axis])[0], expected)
    assert outcome.imbalance < 1e-6


def test_a_sealing_multiplier_stops_the_flow_both_ways(simulate):
    row = "DIMENS\n 3 1 1 /\nPERMX\n 3*90 /\nPORO\n 3*0.2 /\nMULTX\n 0 0 1 /\n"
    at_rest = simulate(row, "-reservoir_well_rate 0").moles
    change = np.abs(simulate(row, "-reservoir_well_rate 0.01").moles - at_rest).max(axis=1)
    assert change[1] < 1e-6 and change[0] > 1 and change[2] > 1


def test_a_dipping_layer_settles_to_the_weight_of_its_oil(simulate):
    row = "DIMENS\n 3 1 1 /\nDXV\n 3*30 /\nPERMX\n 3*900 /\nPORO\n 3*0.2 /\nTOPS\n 700 703 706 /\n"
    outcome = simulate(row, "-reservoir_well_rate 0 -reservoir_initial_water_saturation 0.1 -ts_dt 5 -ts_max_time 15")
    np.testing.assert_allclose(np.diff(outcome.stored["depth"].ravel()), 3)
    density = np.dot([0.3, 0.6, 0.1], [16.0428, 142.28168, 44.0098]) / 1000 / 1.5072728393e-04
    difference = outcome["highest pressure MPa"] - outcome["lowest pressure MPa"]
    assert difference * 1e6 == pytest.approx(density * 9.80665 * 6, rel=1e-3)
    assert np.all(np.diff(outcome.moles[:, 2]) > 0)


def test_corner_points_give_the_result_of_the_same_blocks(simulate):
    pillars = "\n".join(f"{x} {y} 0 {x} {y} 8" for y in (0, 20, 40) for x in (0, 30, 60, 90))
    outcome = simulate(f"SPECGRID\n 3 2 2 1 F /\nCOORD\n{pillars} /\nZCORN\n 24*0 48*4 24*8 /\n{ROCK}")
    assert [list(outcome.stored[axis]) for axis in "xyz"] == [[0, 30, 60, 90], [0, 20, 40], [0, 4, 8]]
    assert outcome.distance(simulate(PLAIN)) == 0


def test_a_region_gets_its_porosity(simulate):
    outcome = simulate(PLAIN + "FLUXNUM\n 6*3 6*4 /\nEQUALREG\n PORO 0.07 4 F /\n/\n")
    np.testing.assert_array_equal(outcome.stored["porosity"].ravel(), [0.2] * 6 + [0.07] * 6)


@pytest.mark.parametrize("removal", ["ACTNUM\n 2*0 9*1 0 /\n", "MULTPV\n 2*0.01 9*1 0.01 /\nMINPV\n 10 /\n"])
def test_default_wells_go_into_the_first_and_last_active_cells(simulate, refusal, tmp_path, removal):
    outcome = simulate(PLAIN + removal, ranks=2)
    assert outcome.figures["wells"] == "2 injectors of 0.11 m3/day each, in cells (3, 1, 1) and (2, 2, 2)"
    (tmp_path / "wells.txt").write_text("0 3 1 1 0.11 0.001 0.001 0.998\n0 2 2 2 0.11 0.001 0.001 0.998\n")
    assert outcome.distance(simulate(PLAIN + removal, "-reservoir_wells wells.txt", ranks=2)) == 0
    assert "no cell of the simulated box active" in refusal("-reservoir_rock case.data -reservoir_grid 2,1,1")


def test_the_long_case_says_what_it_leaves_out(simulate, reservoir):
    cropped = simulate(PLAIN, "-reservoir_case long")
    assert "cells (1, 1, 1) to (3, 2, 1) of its 3 x 2 x 2" in cropped.figures["rock"]
    whole = simulate(PLAIN, "-reservoir_case long", re.search("to run all of it, add (.*)", cropped.figures["note"])[1])
    assert whole.figures["grid"] == "3 2 2" and "note" not in whole.figures
    assert "note" not in reservoir("-reservoir_case long -ts_max_steps 1 -pc_type cpr").figures


def test_the_rock_line_states_what_was_used(simulate):
    sized = simulate(SIZE + ROCK, "-reservoir_cell_size 30,20,4")
    assert sized.figures["rock"] == "case.data; uniform cells of 30 x 20 x 4 m; assumed PERMY = PERMX, PERMZ = PERMX"
    assert sized.distance(simulate(PLAIN)) == 0
    line = simulate("FIELD\n" + PLAIN + "PORO\n 2*0 10*0.2 /\n", ranks=2).figures["rock"]
    assert "lengths converted from feet" in line and "porosity raised to 0.001 in 2 cells" in line


@pytest.mark.parametrize("name, grid, pore_volume", [
    ("spe1/SPE1CASE1.DATA", "10 10 3", 1e4 * 1e4 * 100 * 0.3),
    ("spe9/SPE9.DATA", "24 25 15", 7200 * 7500 * 47.091),
    ("spe10model1/SPE10_MODEL1.DATA", "100 1 20", 2500 * 25 * 50 * 0.2),
    ("spe10model1/SPE10_MODEL1_CP.DATA", "100 1 20", 2500 * 25 * 50 * 0.2),
])
def test_a_published_deck_runs_unedited(reservoir, data, name, grid, pore_volume):
    outcome = reservoir("-reservoir_rock", data / "decks" / name, "-ts_max_steps 3")
    assert (outcome.figures["grid"], outcome["steps"], outcome["rejected steps"]) == (grid, 3, 0)
    assert outcome["pore volume m3"] == pytest.approx(pore_volume * 0.3048 ** 3) and outcome.imbalance < 1e-6
