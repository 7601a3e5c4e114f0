"""Reads what probe.c has written."""
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from support.accuracy import Reference, Vector
from support.harness import Build
from support.tutorials import read_vector, read_vectors


def library(build: Build) -> Path:
    return build.folder / "tests/sweep/libprobe.so"


@dataclass(frozen=True)
class Probed:
    """The folder of a run under the probe."""

    folder: Path

    def words(self, name: str) -> list[str]:
        path = self.folder / "probe.txt"
        return re.findall(rf"^{name}: (\S+)", path.read_text(), re.MULTILINE) if path.exists() else []

    def numbers(self, name: str) -> list[float]:
        return [float(word) for word in self.words(name)]

    @property
    def steps(self) -> Path:
        return self.folder / "probe.steps"

    @property
    def states(self) -> Vector:
        return np.concatenate(read_vectors(self.folder / "probe.states"))

    @property
    def reference(self) -> Reference:
        return Reference(self.states, read_vector(self.folder / "probe.fields"))
