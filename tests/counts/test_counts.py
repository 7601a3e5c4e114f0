"""The command itself, on its cheapest case."""
import re
import sys

import numpy as np
import pytest

from counts import table
from counts.cases import Prices
from counts.runs import Run
from support.harness import SOURCE


@pytest.fixture
def counts(build, run):
    environment = {"PYTHONPATH": str(SOURCE / "tests"), "NEWTONPOD_BUILD_DIR": str(build.folder),
                   "NEWTONPOD_DOLFINX": ""}
    return lambda *words, check=True: run(sys.executable, "-B", "-m", "counts", *words, env=environment, check=check)


def scored(work, monitor=""):
    return table.Score(Run(1, (0, 0, 0, 0), work, 1, np.zeros(1), monitor), work, work / 100, 0.5)


def test_work_is_the_logged_flops_and_a_price_for_each_call():
    run = Run(1, (4, 3, 2, 1), 7, 0, np.zeros(1), "")
    assert run.work(Prices(1, 10, 100, 1000), 2) == 7 + 2 * 1234


def test_the_summary_names_the_worst_case_and_the_monitors_that_differ():
    lines = table.summary({table.OURS: {"a": scored(25), "b": scored(400, "x")},
                           table.BASELINE: {"a": scored(25), "b": scored(100, "y")}})
    assert "newtonpod over newtonls, 2 cases: geometric mean 1.000, worst 4.000 (b)" in lines
    assert lines[-2:] == ["newtonpod over baseline, 2 cases: geometric mean 2.000, worst 4.000 (b)",
                          "  monitors that differ: b"]
    assert [table.first_difference("1\n2\n", other) for other in ("1\n2\n", "1\n3\n", "1\n2\n3\n")] == [None, 2, 3]


def test_a_library_equals_itself_and_the_output_repeats(build, counts, tmp_path):
    first = counts("cheap", "--baseline", build.library, "--output", tmp_path).stdout
    assert "same monitor" in first and "over baseline, 1 cases: geometric mean 1.000" in first
    assert re.search(r"lattice/cheap +newtonls +500 ", first)
    assert (tmp_path / "lattice/cheap/newtonpod/monitor").read_text()
    assert counts("cheap", "--baseline", build.library).stdout == first


@pytest.mark.parametrize("words, message", [(["cheap", "--options=-snes_rtol 0.9"], "WRONG"),
                                            (["cheap", "--options=-snes_max_it 0"], "newtonpod FAILED"),
                                            (["nothing"], "no case matches")])
def test_a_fault_ends_in_an_error(counts, words, message):
    done = counts(*words, check=False)
    assert done.returncode == 1 and message in done.stdout + done.stderr
