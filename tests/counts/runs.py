"""Runs a solver on a case, or finds that run in the cache, and reads its counts from PETSc's log."""
import csv
import hashlib
import re
import shlex
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

from benchmarks import runner
from benchmarks.cases import Case
from counts.cases import Entry, Prices
from support.accuracy import Vector
from support.harness import Build
from support.tutorials import read_vector

CALLS = tuple(runner.EVENTS)  # in the order of Prices
# newtonpod's small dense problems go to LAPACK, which logs nothing. This is what one costs, in flops.
SMALL_PROBLEMS = {"NewtonPODSVD": 7e5, "NewtonPODPredict": 3e4}
CPU_LIMIT = 60.0


@dataclass(frozen=True)
class Run:
    solves: int
    calls: tuple[int, ...]
    flops: float  # inside the solves: newtonpod's, the Krylov method's, and those that the calls have logged
    seconds: float
    answer: Vector
    monitor: str

    def work(self, prices: Prices, unknowns: int) -> float:
        return self.flops + unknowns * sum(count * price for count, price in zip(self.calls, prices))


def read(folder: Path, case: Case) -> Run:
    totals: dict[str, Counter[str]] = {column: Counter() for column in ("Count", "FLOP", "Time")}
    with (folder / "log").open(newline="") as file:
        for row in csv.DictReader(file):
            if row["Event Name"] in (*CALLS, *SMALL_PROBLEMS, "SNESSolve", case.event):
                for column, total in totals.items():
                    total.update({row["Event Name"]: float(row[column])})
    counts = totals["Count"]
    event = "SNESSolve" if counts["SNESSolve"] else case.event
    monitor = folder / "monitor"
    flops = totals["FLOP"][event] + sum(counts[name] * price for name, price in SMALL_PROBLEMS.items())
    return Run(int(counts[event]), tuple(int(counts[name]) for name in CALLS), flops, totals["Time"][event],
               read_vector(folder / "answer"), monitor.read_text() if monitor.exists() else "")


def options_of(entry: Entry, own: str) -> str:
    return f"-prefix_push {entry.prefix} {entry.both} {own} -prefix_pop" if entry.prefix else f"{entry.both} {own}"


def stock_options(entry: Entry) -> str:
    return options_of(entry, entry.stock)


def newtonpod_options(entry: Entry, more: str) -> str:
    return options_of(entry, f"-{entry.kind}_type newtonpod -{entry.kind}_newtonpod_monitor ascii:monitor {more}")


def launch(build: Build, case: Case, options: str, library: Optional[Path], folder: Path) -> None:
    output = runner.launch(build, case, options, folder, cpu_limit=CPU_LIMIT, library=library)
    (folder / "output").write_text(re.sub(r"^measured .*\n", "", output, flags=re.MULTILINE))
    (folder / "command").write_text(f"{shlex.join(case.command)} {options}\n")


def fresh(build: Build, case: Case, options: str, library: Optional[Path] = None, keep: Optional[Path] = None) -> Run:
    """`keep` is a folder for the run's files."""
    with tempfile.TemporaryDirectory(prefix="counts-") as scratch:
        folder = keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "monitor").unlink(missing_ok=True)
        launch(build, case, options, library, folder)
        return read(folder, case)


def cached(build: Build, case: Case, options: str, library: Optional[Path] = None) -> Run:
    """A run is repeated only if its options, its program, its library or PETSc's version have changed."""
    version = case.conda.version("petsc") if case.conda else build.petsc_version
    digest = hashlib.sha256(repr((case.command[1:], options, version)).encode())
    for path in (*(case.sources if case.conda else [Path(case.command[0])]), *([library] if library else [])):
        digest.update(path.read_bytes())
    folder = build.folder / "counts" / digest.hexdigest()[:20]
    if not folder.exists():
        folder.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            draft = Path(scratch, "run")
            draft.mkdir()
            launch(build, case, options, library, draft)
            try:
                draft.rename(folder)
            except OSError:
                if not folder.exists():  # or else another process was first
                    raise
    return read(folder, case)
