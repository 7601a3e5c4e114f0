"""Runs the reservoir program for the tests of this folder."""
import itertools
import re
from dataclasses import dataclass

import numpy as np
import pytest


@dataclass
class Outcome:
    """The summary's figures by name, its text, the warnings, and the final moles with a row for each cell."""

    figures: dict
    text: str
    warnings: list
    moles: np.ndarray

    def __getitem__(self, name):
        return float(self.figures[name])

    def distance(self, other):
        return np.abs(self.moles - other.moles).max()

    @property
    def imbalance(self):
        return max(self[f"mass balance {name}"] for name in ("water", "methane", "decane", "co2"))


def words(options):
    """Strings are split into options; paths and numbers stay whole."""
    return [word for option in options for word in (option.split() if isinstance(option, str) else [option])]


@pytest.fixture
def reservoir(build, run, tmp_path):
    """reservoir("-option value", ..., ranks=1) runs the program in the test's folder and gives its Outcome."""
    numbers = itertools.count()

    def simulate(*options, ranks=1):
        state = tmp_path / f"state{next(numbers)}.bin"
        result = run(build.program("reservoir"), *words(options), "-ts_view_solution", f"binary:{state.name}",
                     ranks=ranks if ranks > 1 else None)
        figures = dict(re.findall(r"^(\w[\w ]*): (.*)$", result.stdout, re.MULTILINE))
        count = 4 * np.prod([int(size) for size in figures["grid"].split()])
        return Outcome(figures, result.stdout, re.findall(r"^warning: (.*)$", result.stderr, re.MULTILINE),
                       np.frombuffer(state.read_bytes()[-8 * count:], ">f8").reshape(-1, 4))

    return simulate


@pytest.fixture
def refusal(build, run):
    """refusal("-option value", ..., ranks=1) expects the program to fail, and gives its one line of explanation."""
    def refuse(*options, ranks=1, env=None):
        result = run(build.program("reservoir"), *words(options), ranks=ranks if ranks > 1 else None, check=False,
                     env=env)
        lines = [line for line in result.stderr.splitlines() if line.startswith("reservoir: ")]
        assert result.returncode == 1 and len(lines) == 1, result.stdout + result.stderr
        return lines[0]

    return refuse


@pytest.fixture(params=["synthetic", "layer1"])
def field(request):
    """The options for each of the two fields."""
    if request.param == "synthetic":
        return []
    return ["-reservoir_rock", request.getfixturevalue("data") / "spe10/layer01.grdecl"]
