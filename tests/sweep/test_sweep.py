"""The sweep's own logic, and the sweep on two small programs."""
import sys

import numpy as np
import pytest

from support import accuracy, tutorials
from support.harness import SOURCE
from sweep import examples

BLOCK = """
/*TEST
  build:
    requires: !complex
  testset:
    args: -n 3 -ts_monitor ascii:log -shift -1 # a remark
    nsize: 4
    test:
      suffix: loop
      args: -ts_type {{cn bdf}separate output} \\
            -ts_view
    test:
      suffix: absent
      requires: hypre cuda
  test:
    args: -n 3 -shift -1 -ts_type cn -snes_monitor
    nsize: 2
  test:
    TODO: broken
  test:
    requires: double !defined(PETSC_USE_DEBUG)
    localrunfiles: a.txt b.txt
TEST*/
"""


def test_cases_come_from_the_test_block():
    met = examples.requirement_test("#define PETSC_HAVE_HYPRE 1\n#define PETSC_USE_REAL_DOUBLE 1\n")
    common = ("-n", "3", "-shift", "-1", "-ts_type")
    assert examples.cases_in("ts/ex1", BLOCK, met) == [
        examples.Case("ts/ex1", "loop.1", (*common, "cn"), 2), examples.Case("ts/ex1", "loop.2", (*common, "bdf"), 2),
        examples.Case("ts/ex1", "#5", (), 1, ("a.txt", "b.txt"))]
    assert examples.cases_in("ts/ex1", BLOCK, examples.requirement_test("#define PETSC_USE_COMPLEX 1")) == []


def test_a_small_field_is_judged_by_its_own_size_over_all_states():
    reference = accuracy.Reference(np.array([1e6, 1e-4, 0, 2e6, 0, 0]), np.array([0, 1, 2]))
    assert reference.errors(reference.values + [0, 0, 0, 2, 1e-5, 4]) == pytest.approx([1e-6, 0.1, 2e-6])
    assert reference.errors(reference.values + [0, np.nan, 0, 0, 0, 0]) == [0, np.inf, 0]


def test_the_promise_holds_in_each_field_apart():
    assert accuracy.excess([5e-3, 5e-7], [1e-3, 1e-12], 1e-8) == pytest.approx(0.5)
    assert accuracy.excess([5e-3, 5e-6], [1e-3, 1e-12], 1e-8) == pytest.approx(5)
    assert accuracy.reduction(1e-8, 1e-3, [0, 1, 10, 1000]) == pytest.approx(1e-4)
    assert accuracy.reduction(1e-8, 1e-50, [1]) == 1e-8


@pytest.fixture
def sweep(build, run, tmp_path):
    if tutorials.source_folder(build) is None:
        pytest.skip("this PETSc was installed without its tutorials")
    return lambda *words: run(sys.executable, "-B", "-m", "sweep", "--steps", 6, "--limit", 20, "--output", tmp_path,
                              *words, check=False, env={"PYTHONPATH": str(SOURCE / "tests")})


def test_right_answers_pass_on_fixed_and_on_adaptive_steps(sweep):
    done = sweep("^tutorials/ex10:#1$", "reaction/ex5:#1$")
    assert done.returncode == 0, done.stdout + done.stderr
    assert "4  ok" in done.stdout


@pytest.mark.parametrize("options, outcome", [("-snes_rtol 0.1", "INACCURATE"), ("-snes_max_it 0", "UNSOLVED")])
def test_a_wrong_or_missing_answer_fails(sweep, tmp_path, options, outcome):
    done = sweep("^tutorials/ex10:#1$", f"--options={options}")
    assert done.returncode == 1
    assert (tmp_path / "report.txt").read_text().startswith(outcome)
    assert options in (tmp_path / "failed/tutorials-ex10-1-own/command").read_text()


def test_a_sweep_that_compares_nothing_fails(sweep):
    done = sweep("no such example")
    assert done.returncode == 1 and "no case was compared" in done.stderr
