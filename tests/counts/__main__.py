"""The command line: make counts COUNTS_ARGS='...'."""
import argparse
import os
import re
import shlex
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks import conda, references, runner
from benchmarks.cases import Cases
from counts import runs, table
from counts.cases import Entry, entries
from counts.table import BASELINE, OURS, STOCK, Score
from support.harness import Build, CommandFailed

FAILURES = (ValueError, OSError, CommandFailed, subprocess.SubprocessError, runner.RunFailed)


def library(text: str) -> Path:
    if not Path(text).is_file():
        raise argparse.ArgumentTypeError(f"there is no file {text}")
    return Path(text).resolve()


def parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="counts", description="Work is in millions of flops: all that are logged in the solves, and a fixed price "
        "for each call. The ratio is to the work of newtonls. The error is a share of what the promise allows.")
    parser.add_argument("patterns", nargs="*", metavar="PATTERN", help="regular expressions for cases; default: all")
    parser.add_argument("--library", type=library, metavar="LIB", help="count this build of newtonpod instead")
    parser.add_argument("--baseline", type=library, metavar="LIB", help="count this build too, and compare monitors")
    parser.add_argument("--dolfinx-library", type=library, metavar="LIB", help="--library, for DOLFINx's PETSc")
    parser.add_argument("--dolfinx-baseline", type=library, metavar="LIB", help="--baseline, for DOLFINx's PETSc")
    parser.add_argument("--options", default="", help="more PETSc options for both builds of newtonpod")
    parser.add_argument("--output", type=Path, metavar="FOLDER", help="keep each command, output, monitor and log here")
    parser.add_argument("--times", action="store_true", help="run everything afresh, and show the noisy ratio of times")
    parser.add_argument("--list", action="store_true", help="show the cases and their prices, and run nothing")
    return parser.parse_args(words)


@dataclass
class Session:
    build: Build
    arguments: argparse.Namespace
    scores: dict[str, dict[str, Score]] = field(default_factory=lambda: {STOCK: {}, OURS: {}, BASELINE: {}})
    faults: list[str] = field(default_factory=list)

    def count(self, entry: Entry) -> None:
        case, given = entry.make(), self.arguments
        ours, baseline = (case.conda.library, case.conda.baseline) if case.conda else (given.library, given.baseline)
        options = runs.newtonpod_options(entry, given.options)
        truth = references.truth(self.build, case)
        contenders = {STOCK: (runs.stock_options(entry), None), **({BASELINE: (options, baseline)} if baseline else {}),
                      OURS: (options, ours)}
        for solver, (words, plugin) in contenders.items():
            try:
                keep = given.output / entry.name / solver if given.output and solver != STOCK else None
                run = runs.fresh(self.build, case, words, plugin, keep) if solver == OURS or keep or given.times \
                    else runs.cached(self.build, case, words, plugin)
                stock = run if solver == STOCK else self.scores[STOCK][entry.name].run
                self.show(entry.name, solver, table.score(entry, truth, stock, run))
            except FAILURES as error:
                if solver == STOCK:
                    raise
                self.fail(entry.name, solver, error)

    def show(self, name: str, solver: str, score: Score) -> None:
        self.scores[solver][name] = score
        line = table.line(name if solver == STOCK else "", solver, score)
        if self.arguments.times:
            line += f"  {score.run.seconds:.3f} s, {score.run.seconds / self.scores[STOCK][name].run.seconds:.2f}"
        if solver == OURS and name in self.scores[BASELINE]:
            number = table.first_difference(score.run.monitor, self.scores[BASELINE][name].run.monitor)
            line += f"  monitor differs from line {number}" if number else "  same monitor"
        if solver == OURS and score.error > 1:
            self.faults.append(name)
        print(line, flush=True)

    def fail(self, name: str, solver: str, error: Exception) -> None:
        print(f"{name}: {solver} FAILED: {error}", flush=True)
        if solver != BASELINE:
            self.faults.append(name)


def chosen(build: Build, arguments: argparse.Namespace) -> list[Entry]:
    prefix = os.environ.get(conda.SETTING)
    environment = conda.Conda(Path(prefix).resolve(), build.folder / "dolfinx", arguments.dolfinx_library,
                              arguments.dolfinx_baseline) if prefix else None
    every = list(entries(Cases(build, Path(), environment)))
    for pattern in arguments.patterns:
        if not any(re.search(pattern, entry.name) for entry in every):
            raise ValueError(f"no case matches '{pattern}'; --list shows them")
    return [entry for entry in every if any(re.search(pattern, entry.name) for pattern in arguments.patterns or [""])]


def count(build: Build, arguments: argparse.Namespace) -> int:
    wanted = chosen(build, arguments)
    if arguments.list:
        for name, *prices in (("flops for each unknown", "residual", "Jacobian", "build", "applied"),
                              *((entry.name, *entry.prices) for entry in wanted)):
            print(f"{name:22}", *(f"{price:>9}" for price in prices))
        return 0
    session = Session(build, arguments)
    print(table.HEADING)
    for entry in wanted:
        try:
            session.count(entry)
        except FAILURES as error:
            session.fail(entry.name, STOCK, error)
    print("", *table.summary(session.scores), f"failed or wrong: {table.listed(session.faults)}", sep="\n")
    return bool(session.faults)


def main() -> int:
    try:
        return int(count(Build.load(), parse(sys.argv[1:] or shlex.split(os.environ.get("COUNTS_ARGS", "")))))
    except (*FAILURES, re.error) as error:
        print(f"counts: {error}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
