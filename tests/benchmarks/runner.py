"""Runs one solver on one case, and reads what PETSc logged."""
import csv
import re
import shlex
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.cases import Case
from support.harness import Build, CommandFailed
from support.tutorials import read_vector

EVENTS = ("SNESFunctionEval", "SNESJacobianEval", "PCSetUp", "PCApply", "MatMult")
# The time below these events is the host's or the preconditioner's, not the nonlinear solver's own.
FOREIGN = {"SNESFunctionEval", "SNESJacobianEval", "PCSetUp", "PCSetUpOnBlocks", "PCApply"}


class RunFailed(Exception):
    """The program failed, or its answer is wrong."""


class OutOfTime(RunFailed):
    """The program reached its limit of CPU time."""


@dataclass
class Run:
    seconds: float  # by the wall clock, in the case's event, on the slowest rank
    cpu_seconds: float  # of the whole process
    peak_bytes: int
    answer: NDArray[np.float64]
    output: str
    figures: dict[str, float] = field(default_factory=dict)


def read_log(path: Path, event: str) -> tuple[float, dict[str, float]]:
    """The seconds in `event`, and further figures, from -log_view's CSV. Each is the largest over the ranks."""
    totals: dict[tuple[str, str], dict[str, float]] = {}
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            if row["Event Name"] in (event, *EVENTS):
                for column in ("Count", "Time", "Num Reductions"):
                    by_rank = totals.setdefault((row["Event Name"], column), {})
                    by_rank[row["Rank"]] = by_rank.get(row["Rank"], 0) + float(row[column])

    def total(name: str, column: str) -> float:
        return max(totals.get((name, column), {}).values(), default=0)

    if total(event, "Count") == 0:
        raise RunFailed(f"PETSc logged no {event}")
    figures = {"steps": total(event, "Count"), "reductions": total(event, "Num Reductions")}
    for name in EVENTS:
        figures.update({f"{name} calls": total(name, "Count"), f"{name} seconds": total(name, "Time")})
    return total(event, "Time"), figures


def read_profile(path: Path, event: str) -> tuple[float, dict[str, float]]:
    """The seconds in `event`, and the nonlinear solver's own share, from -log_view's flame graph."""
    seconds = own = 0.0
    for line in path.read_text().splitlines():
        stack, microseconds = line.rsplit(" ", 1)
        frames = set(stack.split(";"))
        seconds += 1e-6 * int(microseconds) * (event in frames)
        own += 1e-6 * int(microseconds) * ("SNESSolve" in frames and not frames & FOREIGN)
    if own == 0:
        raise RunFailed("PETSc logged no SNESSolve")
    return seconds, {"own seconds": own}


def ran_newtonpod(log: str) -> bool:
    """Whether either form of the log shows a full step or an inner solve of newtonpod."""
    return re.search(r"[;,]NewtonPODFull(,\d+,[1-9]|[; ])", log) is not None


def run(build: Build, case: Case, options: str, ranks: int = 1, cpu_limit: float = 1800, profile: bool = False) -> Run:
    plugin = ["-dll_append", str(build.library)] if "newtonpod" in options and not case.linked else []
    command = [*case.command, *plugin, *options.split()]
    logging = ["-log_view", ":log:ascii_flamegraph" if profile else ":log:ascii_csv", case.save, "binary:answer"]
    with tempfile.TemporaryDirectory(prefix="newtonpod-bench-") as name:
        folder = Path(name)
        try:
            process = build.run(build.folder / "tests/benchmarks/measured", cpu_limit, *command, "-skip_petscrc",
                                *logging, ranks=ranks if ranks > 1 else None, check=False, cwd=folder,
                                timeout=60 + 30 * cpu_limit, env={"OMPI_MCA_ess_singleton_isolated": "1"})
        except CommandFailed as error:
            raise RunFailed(str(error)) from None
        if "measured: out of time" in process.stdout:
            raise OutOfTime(f"{shlex.join(command)}\ntook over {cpu_limit:.1f} s")
        if process.returncode != 0:
            raise RunFailed(f"{shlex.join(command)}\nexited with {process.returncode}\n{process.stderr[:1000]}")
        seconds, figures = (read_profile if profile else read_log)(folder / "log", case.event)
        if ran_newtonpod((folder / "log").read_text()) != ("newtonpod" in options):
            raise RunFailed(f"{shlex.join(command)}\ndid not use the solver that its options name")
        answer = read_vector(folder / "answer")

    def largest(label: str) -> float:
        return max(float(value) for value in re.findall(rf"measured {label}: (\S+)", process.stdout))

    return Run(seconds, largest("cpu seconds"), int(1024 * largest("peak kilobytes")), answer, process.stdout, figures)
