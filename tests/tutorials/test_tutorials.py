"""PETSc's tutorials, unmodified, must give the same answer when two options bring in the plugin."""
import re

import numpy as np
import pytest

from support import tutorials

TOLERANCES = "-snes_rtol 1e-10 -snes_atol 1e-9 -snes_stol 0 -ksp_rtol 1e-11".split()
# Room for the conditioning of the systems, and for errors that add up over the steps.
AGREEMENT = 1e-7
REACTION = "advection-diffusion-reaction"
GRID = "-da_grid_x 16 -da_grid_y 16"

# Tutorial, scheme, ranks, options. Step sizes are fixed, so that both runs solve the same equations.
ITERATED = [
    ("ex2", "beuler", 2, "-ts_dt 0.01"),
    ("ex2", "alpha", 3, "-ts_dt 0.01"),
    ("ex3", "beuler", 1, "-ts_dt 1e-4"),
    ("ex7", "cn", 2, "-snes_mf_operator"),
    ("ex10", "theta", 1, "-da_grid_x 20 -rd_initial 1 -rd_jacobian fd_coloring -ts_dt 1e-2"),
    ("ex13", "beuler", 3, f"{GRID} -ts_dt 1e-3"),
    ("ex13", "cn", 1, f"{GRID} -ts_dt 1e-3"),
    ("ex15", "bdf", 2, f"{GRID} -boundary 0 -ts_dt 1e-3"),
    ("ex17", "theta", 3, "-da_grid_x 60 -ts_dt 1e-3"),
    ("ex22", "arkimex", 2, "-da_grid_x 60 -ts_dt 2e-3 -k0 100 -k1 200"),
    ("ex25", "arkimex", 1, "-da_grid_x 40 -ts_dt 2e-2 -ts_arkimex_type l2"),
    ("ex25", "bdf", 3, "-da_grid_x 40 -ts_dt 2e-2 -ts_bdf_order 3 -snes_fd_color"),
    ("ex26", "beuler", 2, f"{GRID} -lidvelocity 100 -grashof 1e3 -ts_dt 1e-3"),
    ("ex45", "beuler", 1, "-dm_plex_simplex 0 -dm_plex_box_faces 6,6 -sol_type trig_trig -temp_petscspace_degree 1 "
                          "-ts_dt 0.01"),
    (f"{REACTION}/ex5", "alpha", 1, f"{GRID} -ts_dt 2"),
]

# These schemes take one linear solve for each stage. Iterating further would make them other schemes.
LINEARISED = [
    ("ex25", "rosw", 2, "-da_grid_x 40 -ts_dt 2e-2"),
    (f"{REACTION}/ex5", "rosw", 1, f"{GRID} -ts_dt 2"),
    ("ex1", "pseudo", 1, "-ts_max_steps 8"),
    ("ex26", "pseudo", 3, f"{GRID} -lidvelocity 100 -grashof 1e3 -ts_max_steps 8"),
]

STEADY = [
    ("ex5", 1, "-par 6 -snes_grid_sequence 2"),
    ("ex14", 3, ""),
    ("ex19", 2, "-da_refine 2 -lidvelocity 50 -pc_type mg -ksp_type fgmres"),
]


@pytest.fixture
def compare(build, run, tmp_path):
    """Runs a tutorial without and with the plugin, compares the vectors saved, and returns the second run's output."""
    if tutorials.source_folder(build) is None:
        pytest.skip("this PETSc was installed without its tutorials")

    def compare(name, ranks, options, save, solver="-snes_type"):
        command = [tutorials.compile_tutorial(build, name, "-O0"), "-nox", *TOLERANCES, *options.split(), save]
        run(*command, "binary:stock.bin", ranks=ranks)
        output = run(*command, "binary:plugin.bin", "-dll_append", build.library, solver, "newtonpod", ranks=ranks)
        assert "type: newtonpod" in output.stdout
        expected, actual = (tutorials.read_vector(tmp_path / file) for file in ("stock.bin", "plugin.bin"))
        assert actual.shape == expected.shape
        assert np.abs(actual - expected).max() < AGREEMENT * np.abs(expected).max()
        return output.stdout

    return compare


def stepping(scheme, options):
    return f"-ts_type {scheme} -ts_adapt_type none -ts_max_steps 20 -ts_view {options}"


def total(output, name):
    """A figure from the last view of the solver."""
    return int(re.findall(rf"{name}\W+(\d+)", output)[-1])


@pytest.mark.parametrize("name, scheme, ranks, options", ITERATED, ids=lambda value: str(value)[:40])
def test_implicit_scheme(compare, name, scheme, ranks, options):
    output = compare(f"ts/tutorials/{name}", ranks, stepping(scheme, f"{options} -snes_newtonpod_monitor"),
                     "-ts_view_solution")
    assert re.search(r"basis +[1-9]", output), "no step used the history"


@pytest.mark.parametrize("name, scheme, ranks, options", LINEARISED, ids=lambda value: str(value)[:40])
def test_linearly_implicit_scheme(compare, name, scheme, ranks, options):
    output = compare(f"ts/tutorials/{name}", ranks, stepping(scheme, options), "-ts_view_solution")
    assert total(output, "full steps") > 0


@pytest.mark.parametrize("name, options", [
    ("ex41", "-ts_type alpha -ts_adapt_type basic -ts_atol 1e-1"),
    ("ex44", "-ts_adapt_type basic -ts_rtol 0 -ts_atol 1e-1"),
])
def test_event_that_changes_the_state_on_one_rank(compare, name, options):
    compare(f"ts/tutorials/{name}", 2, f"{options} -snes_stol 1e-12 -ts_view", "-ts_view_solution")


@pytest.mark.parametrize("name, ranks, options", STEADY)
def test_steady_problem(compare, name, ranks, options):
    output = compare(f"snes/tutorials/{name}", ranks, f"-snes_view {options}", "-snes_view_solution")
    assert total(output, "full steps") > 0


@pytest.mark.parametrize("solver", ["-snes_type", "-ksp_type"])
def test_adjoint_gradient(compare, solver):
    options = stepping("cn", f"{GRID} -ts_dt 2 -ts_trajectory_type memory -ts_trajectory_solution_only 0")
    compare(f"ts/tutorials/{REACTION}/ex5adj", 2, options, "-ts_adjoint_view_solution", solver)


@pytest.mark.parametrize("name, scheme, ranks, options", [
    ("ex3", "cn", 1, "-ts_dt 1e-4 -time_dependent_rhs"),
    ("ex25", "rosw", 3, "-da_grid_x 40 -ts_dt 2e-2"),
])
def test_linear_solver(compare, name, scheme, ranks, options):
    compare(f"ts/tutorials/{name}", ranks, stepping(scheme, options), "-ts_view_solution", "-ksp_type")
