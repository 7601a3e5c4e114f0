"""The tightly converged answer of each case. It does not depend on newtonpod, so it is made once and kept."""
import hashlib
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks import runner
from benchmarks.cases import Case
from support import accuracy
from support.harness import Build
from support.probe import Probed
from support.tutorials import read_vector

USUAL_RTOL = 1e-8  # of the programs that print none


@dataclass(frozen=True)
class Truth:
    reference: accuracy.Reference
    rtol: float
    atol: float
    first_residuals: list[float]


def folder_of(build: Build, case: Case) -> Path:
    """Makes the reference if it is not there. Its name does not depend on where the build is."""
    identity = ([word.rsplit("/", 1)[-1] for word in case.command], case.tight,
                [path.read_text() for path in case.sources],
                case.conda.version("fenics-dolfinx") if case.conda else build.petsc_version)
    folder = build.folder / "bench/references" / hashlib.sha256(repr(identity).encode()).hexdigest()[:20]
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            draft = Path(scratch, "reference")
            draft.mkdir()
            more = "-probe_tight -probe_last" if case.event == "TSStep" else "-view_fields binary:probe.fields"
            output = runner.launch(build, case, f"{case.tight} {more}", draft)
            with (draft / "probe.txt").open("a") as facts:
                facts.writelines(re.findall(r"^(?:[ar]tol|first residual): .*\n", output, re.MULTILINE))
            draft.rename(folder)
    return folder


def truth(build: Build, case: Case) -> Truth:
    made = Probed(folder_of(build, case))
    values, labels = read_vector(made.folder / "answer"), made.folder / "probe.fields"
    fields = read_vector(labels) if labels.exists() else np.zeros(values.size)
    return Truth(accuracy.Reference(values, fields), (made.numbers("rtol") or [USUAL_RTOL])[0],
                 (made.numbers("atol") or [0.0])[0], made.numbers("first residual"))
