"""Five years, step control, retries and well schedules."""
import h5py
import numpy as np
import pytest

LONG = "-reservoir_case long -pc_type cpr"
SMALL = "-reservoir_grid 12,9,1"
AUTOMATIC = "steps with automatic pressure correction"
CO2_VOLUME, OIL_VOLUME = 7.8396695039e-05, 1.5072728393e-04  # m3/mol at 15 MPa
CO2, OIL = np.array([0, 0.001, 0.001, 0.998]), np.array([0, 0.3, 0.6, 0.1])


def history(path):
    with h5py.File(path) as file:
        return file["time"][:], file["moles"][:]


def test_both_solvers_finish_five_years_in_the_same_steps(reservoir, field, tmp_path):
    newton = reservoir(*field, LONG, "-snes_type newtonls")
    pod = reservoir(*field, LONG, "-reservoir_output long.h5")
    for outcome in (newton, pod):
        assert (outcome.figures["grid"], outcome["final day"], outcome["rejected steps"]) == ("60 20 1", 1825, 0)
        assert outcome.imbalance < 1e-6
    assert pod["steps"] == newton["steps"]
    assert pod.distance(newton) < 1e-5 * newton.moles.max()

    time, moles = history(tmp_path / "long.h5")
    assert moles.min() > 0
    expected = moles[0].sum(axis=(0, 1, 2)) + np.outer(time, 2 * 0.11 / CO2_VOLUME * CO2)
    np.testing.assert_allclose(moles.sum(axis=(1, 2, 3)), expected, rtol=1e-6)


def test_the_mass_balance_holds_under_a_loose_tolerance(reservoir):
    loose = (LONG, SMALL, "-snes_type newtonls -snes_atol 30 -ts_max_time 100")
    assert reservoir(*loose, "-reservoir_mass_balance 0").imbalance > 1e-5
    assert reservoir(*loose).imbalance < 1e-6


def test_a_smaller_target_change_gives_a_smaller_error(reservoir):
    coarse, medium, fine = (reservoir(LONG, SMALL, "-ts_max_time 50 -reservoir_step_change", change)
                            for change in (0.08, 0.02, 0.005))
    assert coarse["steps"] < medium["steps"] < fine["steps"]
    assert medium.distance(fine) < 0.5 * coarse.distance(fine)


@pytest.mark.parametrize("solver", ["newtonls", "newtonpod"])
def test_a_step_that_leaves_the_domain_is_retried(reservoir, solver):
    outcome = reservoir(LONG, SMALL, "-snes_type", solver, "-ts_dt 100 -ts_adapt_dt_max 100 -ts_max_time 100",
                        "-snes_max_it 8 -reservoir_pressure_correction 0 -ksp_type preonly -pc_type redundant",
                        "-ts_adapt_monitor", ranks=2)
    assert "rejected" in outcome.text.split("TSAdapt")[1]
    assert outcome["rejected steps"] < 0.3 * outcome["steps"]
    assert outcome["final day"] == 100 and outcome["least moles"] > 0 and outcome.imbalance < 1e-6


def test_an_overfilled_reservoir_stops_with_a_message_and_keeps_its_results(refusal, tmp_path):
    options = "-reservoir_grid 3,2,1 -reservoir_output_interval 1 -reservoir_output full.h5"
    message = refusal(LONG, options)
    assert "the closed reservoir is overfilled" in message and "full.h5.partial" in message
    assert len(history(tmp_path / "full.h5.partial")[0]) > 5


TANK = "DIMENS\n 3 1 1 /\nDXV\n 0.1 500 499.9 /\nDYV\n 20 /\nDZV\n 5 /\nPORO\n 3*0.1 /\nPERMX\n 3*50 /\n"


@pytest.mark.parametrize("rate, place", [(3e3, "."), (1e9, "."), (3, " around a well.")])
def test_overfilling_is_named_with_the_pore_volume(refusal, tmp_path, rate, place):
    (tmp_path / "tank.inc").write_text(TANK + ("MULTX\n 0 1 1 /\n" if rate == 3 else ""))
    message = refusal("-reservoir_rock tank.inc -reservoir_well_rate", rate)
    assert f"the closed reservoir is overfilled{place} Nothing can leave its 10000 m3 of pores" in message
    assert "DIVERGED" not in message


def test_a_well_too_strong_for_its_cell_is_named(refusal, tmp_path):
    (tmp_path / "tank.inc").write_text(TANK)
    message = refusal("-reservoir_rock tank.inc -reservoir_well_rate 1e6", ranks=2)
    assert "the well in cell (1, 1, 1) injects more than that cell can hold" in message
    assert "the well" not in refusal("-reservoir_rock tank.inc -snes_max_it 0")


@pytest.mark.parametrize("solver", ["newtonls", "newtonpod"])
def test_month_long_steps_turn_the_pressure_correction_on(reservoir, tmp_path, solver):
    (tmp_path / "field.inc").write_text("DIMENS\n 7 6 3 /\nDXV\n 7*240 /\nDYV\n 6*260 /\nDZV\n 6 9 14 /\n"
                                        "PERMX\n 42*350 42*90 42*220 /\nPORO\n 126*0.22 /\n")
    (tmp_path / "wells.txt").write_text("0 1 1 1 1500 0 0 1\n")
    options = ("-reservoir_rock field.inc -reservoir_wells wells.txt -ts_dt 30 -ts_max_time 120 -snes_type", solver)
    automatic, always = reservoir(*options), reservoir(*options, "-reservoir_pressure_correction")
    assert (automatic["steps"], automatic["rejected steps"], automatic[AUTOMATIC]) == (4, 0, 4)
    assert automatic["nonlinear iterations"] <= always["nonlinear iterations"] + 6
    assert automatic["highest pressure MPa"] == pytest.approx(always["highest pressure MPa"], abs=1e-5)
    never = reservoir(*options, "-reservoir_pressure_correction 0 -ts_max_steps 1")
    assert never["rejected steps"] > 0 and AUTOMATIC not in never.figures


@pytest.mark.parametrize("solver", ["-snes_type newtonls", "", "-snes_newtonpod_algorithm ritschel"])
def test_short_steps_leave_the_pressure_correction_off(reservoir, solver):
    assert AUTOMATIC not in reservoir("-reservoir_grid 30,20,1 -pc_type cpr", solver).figures


def test_a_stalled_default_preconditioner_gets_one_hint(reservoir):
    quick = "-reservoir_grid 2,2 -ts_max_steps 2 -snes_type newtonls"
    stalling = quick + " -ksp_type richardson -ksp_convergence_test skip -ksp_max_it 2500"
    runs = (quick, stalling, stalling + " -pc_type ilu")
    assert [reservoir(options).text.count("try -pc_type cpr") for options in runs] == [0, 1, 0]


def test_a_long_first_step_is_not_cut_to_the_default_limit(reservoir):
    options = (LONG, "-reservoir_grid 12,9,1 -reservoir_well_rate 0.001 -ts_dt 30 -ts_max_steps 2")
    assert reservoir(*options)["final day"] == 60
    assert reservoir(*options, "-ts_adapt_dt_max 10")["final day"] == 20


def test_five_years_on_pure_decane_make_no_methane(reservoir):
    outcome = reservoir(LONG, "-reservoir_initial_composition 0,1,0 -reservoir_well_composition 0,0,1")
    assert np.abs(outcome.moles[:, 1]).max() < 1e-6
    assert outcome["least moles"] > -0.02 and outcome["rejected steps"] == 0 and outcome.imbalance < 1e-6


def test_changes_that_differ_by_rounding_happen_together(reservoir, tmp_path):
    outcomes = []
    for days in ((0.3, 0.3, 4, 4, 8), (0.3, 0.1 + 0.2, 4 - 1e-11, 4 + 1e-9, 8 - 1e-12)):
        (tmp_path / "wells.txt").write_text("".join(f"{day!r} {i + 1} 1 1 0.05 0 0 1\n" for i, day in enumerate(days)))
        outcomes.append(reservoir(SMALL, "-reservoir_wells wells.txt"))
    assert (outcomes[1]["steps"], outcomes[1]["final day"]) == (60, 8)
    assert outcomes[1].distance(outcomes[0]) < 1e-6


@pytest.mark.parametrize("case", ["short", "long"])
def test_steps_land_on_each_change_of_the_wells(reservoir, tmp_path, case):
    (tmp_path / "wells.txt").write_text("""version 1
        2.5    2 3 1  0     0.001 0.001 0.998  # shut
        0      2 3 1  0.2   0.001 0.001 0.998
        0.333  2 3 1  0.05  0.3 0.6 0.1
        1.07  11 8 1  0.1   0.001 0.001 0.998""")
    outcome = reservoir(SMALL, "-reservoir_wells wells.txt -reservoir_output out.h5 -reservoir_output_interval 0",
                        "-ts_max_time 5 -reservoir_case", case, ranks=2)
    time, moles = history(tmp_path / "out.h5")
    assert len(time) == outcome["steps"] + 1
    assert all(np.abs(time - day).min() < 1e-12 for day in (0.333, 1.07, 2.5, 5))

    def days(start, end):
        return np.clip(time, start, end) - start

    injected = (np.outer(0.2 * days(0, 0.333) + 0.1 * days(1.07, 5), CO2 / CO2_VOLUME)
                + np.outer(0.05 * days(0.333, 2.5), OIL / OIL_VOLUME))
    np.testing.assert_allclose((moles - moles[0]).sum(axis=(1, 2, 3)), injected, atol=0.05)
    gain = (moles[-1] - moles[0])[0, :, :, 3]
    assert np.unravel_index(gain.argmax(), gain.shape) == (7, 10)
