"""Runs one solver on one case, and reads what PETSc logged."""
import csv
import re
import shlex
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Optional

from benchmarks.cases import Case
from support import probe
from support.accuracy import Vector
from support.harness import Build
from support.tutorials import read_vector

EVENTS = {"SNESFunctionEval": "residuals", "SNESJacobianEval": "jacobians", "PCSetUp": "set-ups",
          "PCApply": "applications"}
NO_LIMIT = 1800.0


class RunFailed(Exception):
    """The program failed, or its answer is wrong."""


class OutOfTime(RunFailed):
    """The program reached its limit of CPU time."""


@dataclass
class Run:
    seconds: float  # by the wall clock, in the case's event, on the slowest rank
    cpu_seconds: float  # of the whole process
    answer: Vector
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
    for name, label in EVENTS.items():
        figures.update({label: total(name, "Count"), f"{label} seconds": total(name, "Time")})
    return total(event, "Time"), figures


def ran_newtonpod(log: str) -> bool:
    return re.search(r",NewtonPOD\w+,\d+,[1-9]", log) is not None


def launch(build: Build, case: Case, options: str, folder: Path, ranks: int = 1, cpu_limit: float = NO_LIMIT,
           library: Optional[Path] = None) -> str:
    """Runs in `folder`, where it leaves the files `log` and `answer`, and returns what the program printed.

    `library` takes the place of this build's newtonpod.
    """
    preload = [probe.library(build)] * ("-probe_" in options)
    plugin = []
    if case.linked:
        preload += [library] if library else []
    elif "newtonpod" in options:
        plugin = ["-dll_append", str(library or (case.conda or build).library)]
    command = [*["env", f"LD_PRELOAD={':'.join(map(str, preload))}"] * bool(preload), *case.command, *plugin,
               *shlex.split(options)]
    words = [*[build.mpiexec, "-n", str(ranks)] * (ranks > 1), str(build.folder / "tests/benchmarks/measured"),
             str(cpu_limit), *command, "-skip_petscrc", "-log_view", ":log:ascii_csv", case.save, "binary:answer"]
    environment = case.conda.environment if case.conda else build.environment()
    process = subprocess.run(words, cwd=folder, env={**environment, "OMPI_MCA_ess_singleton_isolated": "1"}, text=True,
                             stdin=subprocess.DEVNULL, capture_output=True, errors="replace",
                             timeout=60 + 30 * cpu_limit)
    if "measured: out of time" in process.stdout:
        raise OutOfTime(f"{shlex.join(command)}\ntook over {cpu_limit:.1f} s")
    if process.returncode != 0:
        raise RunFailed(f"{shlex.join(command)}\nexited with {process.returncode}\n{process.stderr[:1000]}")
    if ran_newtonpod((folder / "log").read_text()) != ("newtonpod" in options):
        raise RunFailed(f"{shlex.join(command)}\ndid not use the solver that its options name")
    return process.stdout


def run(build: Build, case: Case, options: str, ranks: int = 1, cpu_limit: float = NO_LIMIT,
        library: Optional[Path] = None) -> Run:
    with tempfile.TemporaryDirectory(prefix="bench-") as name:
        output = launch(build, case, options, Path(name), ranks, cpu_limit, library)
        seconds, figures = read_log(Path(name, "log"), case.event)
        answer = read_vector(Path(name, "answer"))

    def largest(label: str) -> float:
        return max(map(float, re.findall(rf"^{label}: (\S+)", output, re.MULTILINE)), default=0)

    figures.update({"peak bytes": 1024 * largest("measured peak kilobytes"),
                    "linear iterations": largest("linear iterations")})
    return Run(seconds, largest("measured cpu seconds"), answer, figures)
