"""Compares newtonpod with the solver that a program had, against a tight reference."""
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator, Optional

import numpy as np

from support import accuracy
from sweep.examples import Case
from sweep.runs import Run, Runner

# The rtol, atol and stol of each pass. The small atol lets newtonls finish where a solution comes to rest.
TOLERANCES: dict[str, Optional[str]] = {"own": None, "fixed": "1e-8,1e-12,0"}
REPLACED = ("newtonls", "ksponly")  # the second is what linear problems and linearly implicit schemes have
PATIENCE = 3  # newtonpod's share of the time limit, so that a run near the limit is no failure
UNSTABLE = 1e-3  # an error of newtonls beyond which the run is taken to amplify rounding without bound
KEPT, FINISHED, LEFT_OUT, BROKEN, UNSOLVED = "ok", "finished", "left out", "INACCURATE", "UNSOLVED"


@dataclass(frozen=True)
class Verdict:
    name: str
    tolerances: str
    outcome: str
    detail: str

    @property
    def failed(self) -> bool:
        return self.outcome in (BROKEN, UNSOLVED)


def same_steps(run: Run, other: Run) -> bool:
    """Events and pseudo time steps follow the solution, so their times agree only roughly."""
    times, others = run.numbers("time"), other.numbers("time")
    return len(times) == len(others) and bool(np.allclose(times, others, rtol=1e-3, atol=0))


def why_no_case(own: Run) -> str:
    if own.fault:
        return f"without newtonpod it {own.fault}"
    solver = own.words("solver")[0]
    if solver == "none" or own.numbers("iterations") == [0]:
        return "it has no implicit solves"
    return "" if solver in REPLACED else f"its solver is {solver}"


def weigh(ours: Run, newton: Run, tight: Run) -> tuple[str, str]:
    if ours.fault:
        return UNSOLVED, f"it {ours.fault}"
    if ours.words("solver") != ["newtonpod"]:
        return LEFT_OUT, "it does not obey -snes_type"
    if tight.fault or not same_steps(newton, tight):
        return FINISHED, "there is no reference on the same steps"
    if not same_steps(ours, tight) and newton.steps.stat().st_size == 0:
        return FINISHED, "the scheme chooses its steps in a way that cannot be replayed"
    if not same_steps(ours, tight):
        return BROKEN, "it left the steps that newtonls and the reference took"
    reference = tight.reference
    errors, newton_errors = reference.errors(ours.states), reference.errors(newton.states)
    if max(newton_errors) > UNSTABLE:
        return FINISHED, f"newtonls itself is {max(newton_errors):.0e} from the reference"
    tolerance = accuracy.reduction(newton.numbers("rtol")[0], newton.numbers("atol")[0],
                                   tight.numbers("first residual"))
    excess = accuracy.excess(errors, newton_errors, tolerance)
    return (KEPT if excess <= 1 else BROKEN,
            f"error {max(errors):.0e}, newtonls {max(newton_errors):.0e}, {excess:.2g} of the promise")


def judge(runner: Runner, case: Case, library: Path, options: list[str], output: Path) -> Iterator[Verdict]:
    """One verdict for each set of tolerances. The newtonpod runs that fail stay in `output`."""
    own = runner.kept(case)
    if cause := why_no_case(own):
        yield Verdict(case.name, "", LEFT_OUT, cause)
        return
    replay = ("-probe_replay", f"../../{own.folder.name}/probe.steps")
    tight = runner.kept(case, *replay, "-probe_tight")
    for label, values in TOLERANCES.items():
        tolerances = ("-probe_tolerances", values) if values else ()
        newton = runner.kept(case, *replay, *tolerances) if values else own
        if newton.fault:
            yield Verdict(case.name, label, LEFT_OUT, f"without newtonpod it {newton.fault}")
            continue
        folder = output / re.sub(r"[^\w.]+", "-", f"{case.name}-{label}")
        ours = runner.fresh(case, folder, "-probe_replay", str(own.steps), *tolerances, "-dll_append", str(library),
                            "-snes_type", "newtonpod", *options, patience=PATIENCE)
        verdict = Verdict(case.name, label, *weigh(ours, newton, tight))
        if not verdict.failed:
            shutil.rmtree(folder)
        yield verdict
