"""The short case gives one answer under every solver, preconditioner and number of ranks."""
import lzma
import re

import numpy as np
import pytest

from support import harness

NEWTON = "-snes_type newtonls"
SOLVERS = (NEWTON, "-snes_newtonpod_algorithm ritschel", "-snes_newtonpod_algorithm adaptive")
SMALL = "-reservoir_grid 12,9,1"


def assert_agree(outcomes):
    assert np.ptp([outcome.moles for outcome in outcomes], axis=0).max() < 0.02
    for outcome in outcomes:
        assert (outcome["steps"], outcome["rejected steps"], outcome["final day"]) == (60, 0, 8)
        assert outcome.imbalance < 1e-6


def assert_pressures(outcomes, lowest, highest):
    for outcome in outcomes:
        assert outcome["lowest pressure MPa"] == pytest.approx(lowest, abs=1e-5)
        assert outcome["highest pressure MPa"] == pytest.approx(highest, abs=1e-5)


def test_solvers_agree_on_1_2_and_3_ranks(reservoir, field):
    grid = "-reservoir_grid 60,20,1" if field else "-reservoir_grid 20,15,1"
    # PETSc's default sends many more messages, which is slow when three ranks share two cores.
    linear = {1: "", 2: "", 3: "-pc_type cpr"}
    outcomes = [reservoir(*field, grid, solver, linear[ranks], ranks=ranks) for solver in SOLVERS for ranks in linear]
    assert_agree(outcomes)
    assert all(outcome["newtonpod reduced steps"] > 0 for outcome in outcomes[3:])
    if field:
        assert_pressures(outcomes, 15.299297, 15.730328)
        assert outcomes[0]["nonlinear iterations"] == 180


def test_the_whole_of_layer_1_gives_the_reference_pressures(reservoir, data):
    options = ("-reservoir_rock", data / "spe10/layer01.grdecl", "-pc_type cpr -pc_cpr_lag 20")
    outcomes = [reservoir(*options, solver, ranks=ranks) for solver, ranks in zip(SOLVERS, (1, 1, 2))]
    assert_agree(outcomes)
    assert_pressures(outcomes, 15.007238, 15.496585)


def test_solvers_agree_on_other_layers(reservoir, data, tmp_path):
    for name in ("spe_perm.dat", "spe_phi.dat"):
        (tmp_path / name).write_bytes(lzma.decompress((data / f"spe10/{name}.xz").read_bytes()))
    for layer in (20, 70):
        options = f"-reservoir_rock spe_perm.dat,spe_phi.dat -reservoir_origin 1,1,{layer} -reservoir_grid 60,20,1"
        assert_agree([reservoir(options, "-pc_type cpr", solver) for solver in SOLVERS])


@pytest.mark.parametrize("pressure_solver, package", [("lu", "mumps"), ("hypre", "hypre"), ("gamg", None)])
def test_cpr_serves_both_solvers_in_parallel_with_gravity(build, reservoir, pressure_solver, package):
    if package and not build.has_package(package):
        pytest.skip(f"this PETSc was built without {package}")
    box = "-reservoir_grid 8,7,4 -reservoir_rock_dims 8,7,4 -ts_max_steps 10"
    direct = reservoir(box, NEWTON, "-pc_type lu")
    for solver in (NEWTON, "-snes_type newtonpod"):
        outcome = reservoir(box, solver, "-pc_type cpr -cpr_pressure_pc_type", pressure_solver, ranks=2)
        assert outcome.distance(direct) < 0.02
        assert outcome["linear iterations"] < 10 * direct["nonlinear iterations"]


def test_cpr_factorises_as_often_as_its_lag_says(reservoir):
    def factorisations(outcome):
        return int(re.search(r"^MatLUFactorNum +(\d+)", outcome.text, re.MULTILINE)[1])

    options = (SMALL, NEWTON, "-pc_type cpr -ts_max_steps 20 -log_view")
    eager, lagged = reservoir(*options), reservoir(*options, "-pc_cpr_lag 7")
    assert factorisations(eager) == eager["nonlinear iterations"]
    assert factorisations(lagged) == np.ceil(lagged["nonlinear iterations"] / 7)
    assert factorisations(reservoir(*options, "-snes_lag_preconditioner -2")) == 1
    assert eager["linear iterations"] <= 4 * eager["nonlinear iterations"]


def test_petsc_options_are_obeyed(reservoir):
    plain = reservoir(SMALL, NEWTON)
    for options in ("-dm_mat_type aij -pc_type lu", "-pc_type cpr -cpr_smoother_pc_type ilu",
                    "-snes_type newtonls -snes_linesearch_type bt -ts_theta_initial_guess_extrapolate",
                    "-reservoir_pressure_correction"):
        assert reservoir(SMALL, options).distance(plain) < 0.02, options
    assert reservoir(SMALL, "-ts_dt 0.25 -ts_max_time 2")["steps"] == 8
    # Higher orders agree with each other much better than with backward Euler.
    bdf, theta = (reservoir(SMALL, "-pc_type lu -ts_adapt_type none -ts_type", scheme) for scheme in ("bdf", "cn"))
    assert bdf.distance(theta) < 0.3 * bdf.distance(plain)


@pytest.mark.parametrize("scale", [1e-3, 1e3])
def test_a_scale_model_gives_the_same_state(reservoir, tmp_path, scale):
    """Lengths times s, permeabilities times s^2 and rates times s^3 leave the equations as they were."""
    def simulate(s):
        (tmp_path / "rock.grdecl").write_text(f"DIMENS\n6 5 1 /\nPORO\n30*0.2 /\nPERMX\n30*{100 * s**2} /\n")
        return reservoir(f"-reservoir_rock rock.grdecl -reservoir_cell_size {6 * s},{3 * s},{0.6 * s} -pc_type lu",
                         f"-reservoir_well_rate {0.11 * s**3}")

    model = simulate(scale)
    assert model["rejected steps"] == 0 and model.imbalance < 1e-6
    assert np.abs(model.moles / scale**3 - simulate(1).moles).max() < 0.02


def test_nothing_leaks(reservoir):
    options = (SMALL, "-reservoir_case long -ts_max_steps 15 -pc_type cpr -cpr_smoother_pc_type bjacobi",
               "-reservoir_output out.h5 -reservoir_checkpoint end.h5")
    dump = reservoir(*options, "-malloc_dump -objects_dump", ranks=2).text
    assert not re.search(r"^\[ *\d+\]|never freed", dump, re.MULTILINE)
    # This is a run of its own, since in PETSc 3.22 -options_left opens a viewer that -objects_dump then reports.
    assert "no unused options" in reservoir(*options, "-options_left", ranks=2).text


def test_make_run_compares_both_solvers(build, run, tmp_path):
    script = harness.SOURCE / "examples/reservoir/compare_solvers.sh"
    command = ("sh", script, "my run", build.mpiexec, "-n", 2, build.program("reservoir"))
    differences = re.findall(r"speed-up [\d.]+; .* at most (\S+) mol", run(*command, *SMALL.split()).stdout)
    assert len(differences) == 2 and all(0 < float(difference) < 0.02 for difference in differences)
    assert (tmp_path / "my run/default-newtonpod.h5").is_file()
    assert run(*command, "-reservoir_grid", "0,0,0,0", check=False).returncode != 0
