"""Files of the first release still open whole.

Commit 45a65c0 wrote those in format-1/, with OPTIONS and
-ts_max_time 1 -snes_type newtonls -pc_type lu -reservoir_output result.h5 -reservoir_checkpoint checkpoint.h5
"""
import runpy
from pathlib import Path

import h5py
import numpy as np
import pytest

from support import harness

FOLDER = Path(__file__).parent / "format-1"
OPTIONS = "-reservoir_grid 4,3,2 -reservoir_rock_seed 7 -reservoir_well_rate 0.05"


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_restart_ends_where_that_release_did(reservoir, ranks):
    outcome = reservoir(OPTIONS, "-ts_max_time 3 -reservoir_restart", FOLDER / "checkpoint.h5", ranks=ranks)
    assert outcome["steps"] == 20 and outcome.imbalance < 1e-6
    assert outcome["lowest pressure MPa"] == pytest.approx(17.836967, abs=1e-5)
    assert outcome["highest pressure MPa"] == pytest.approx(17.843377, abs=1e-5)


def test_a_result_of_today_holds_all_that_the_old_one_does(reservoir, tmp_path):
    reservoir(OPTIONS, "-ts_max_time 1 -snes_type newtonls -pc_type lu -reservoir_output today.h5")
    with h5py.File(FOLDER / "result.h5") as old, h5py.File(tmp_path / "today.h5") as new:
        names = []
        old.visit(names.append)
        datasets = [name for name in names if isinstance(old[name], h5py.Dataset)]
        assert "moles" in datasets and dict(old.attrs) == dict(new.attrs)
        for name in datasets:
            np.testing.assert_allclose(new[name], old[name], rtol=1e-8, err_msg=name)


@pytest.mark.parametrize("plane, cut", [("k=2", np.s_[1]), ("j=1", np.s_[:, 0])])
def test_the_old_result_is_drawn(plane, cut):
    plot = runpy.run_path(str(harness.SOURCE / "examples/reservoir/plot.py"))
    figure = plot["draw"](plot["read_section"](FOLDER / "result.h5", plot["Plane"].parse(plane)))
    with h5py.File(FOLDER / "result.h5") as file:
        np.testing.assert_array_equal(figure.axes[-1].collections[0].get_array().ravel(),
                                      file["pressure"][-1][cut].ravel() / 1e6)
