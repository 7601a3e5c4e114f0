"""The sweep's command line: make sweep SWEEP_ARGS='...'."""
import argparse
import collections
import itertools
import os
import re
import shlex
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from support import probe, tutorials
from support.harness import Build
from sweep.examples import Case, all_cases
from sweep.judge import KEPT, LEFT_OUT, Verdict, judge
from sweep.runs import Runner


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="sweep", description="Checks newtonpod on PETSc's ts examples.")
    parser.add_argument("patterns", nargs="*", metavar="PATTERN",
                        help="regular expressions for names such as tutorials/ex10:2; default: all")
    parser.add_argument("--library", type=Path, help="the build of newtonpod to check; default: this one")
    parser.add_argument("--options", default="", help="more PETSc options for the newtonpod runs: --options='...'")
    parser.add_argument("--variants", type=positive, default=4, metavar="N", help="most cases of a program; default: 4")
    parser.add_argument("--steps", type=positive, default=40, metavar="N", help="most time steps; default: 40")
    parser.add_argument("--limit", type=positive, default=2, metavar="SECONDS",
                        help="CPU time of one run with newtonls; default: 2")
    parser.add_argument("--jobs", type=positive, default=len(os.sched_getaffinity(0)), metavar="N")
    parser.add_argument("--output", type=Path, metavar="FOLDER",
                        help="for the report; default: sweep in the build folder")
    return parser.parse_args(words)


def line(verdict: Verdict) -> str:
    return f"{verdict.outcome:<10}  {verdict.name:<58} {verdict.tolerances:<5}  {verdict.detail}"


def summary(verdicts: list[Verdict]) -> str:
    counts = collections.Counter(f"{each.outcome}: {each.detail}" if each.outcome == LEFT_OUT else each.outcome
                                 for each in verdicts)
    return "\n".join([*(line(each) for each in verdicts if each.failed),
                      *(f"{count:5}  {outcome}" for outcome, count in sorted(counts.items()))])


def sweep(build: Build, arguments: argparse.Namespace) -> int:
    sources = tutorials.source_folder(build)
    if sources is None:
        raise ValueError(f"the PETSc in {build.petsc_prefix} was installed without its examples")
    library = (arguments.library or build.library).resolve()
    for path in (library, probe.library(build)):
        if not path.is_file():
            raise ValueError(f"there is no {path}")
    petscconf = Path(build.petsc_prefix, "include/petscconf.h").read_text()
    cases = [case for case in all_cases(sources, petscconf, arguments.variants)
             if not arguments.patterns or any(re.search(pattern, case.name) for pattern in arguments.patterns)]
    runner = Runner(build, sources, build.folder / "sweep", arguments.steps, arguments.limit)
    output = (arguments.output or runner.cache).resolve()

    def one_program(own: list[Case]) -> list[Verdict]:
        return [verdict for case in own
                for verdict in judge(runner, case, library, shlex.split(arguments.options), output / "failed")]

    verdicts = []
    programs = [list(own) for _, own in itertools.groupby(cases, lambda case: case.program)]
    with ThreadPoolExecutor(arguments.jobs) as pool:
        for verdict in itertools.chain.from_iterable(pool.map(one_program, programs)):
            print(line(verdict), flush=True)
            verdicts.append(verdict)
    output.mkdir(parents=True, exist_ok=True)
    (output / "report.txt").write_text("".join(f"{line(verdict)}\n" for verdict in verdicts))
    print(f"\n{summary(verdicts)}\nThe report, and the command of each run that failed, are in {output}.")
    if not any(verdict.outcome == KEPT or verdict.failed for verdict in verdicts):
        raise ValueError("no case was compared")
    return any(verdict.failed for verdict in verdicts)


def main() -> int:
    try:
        return int(sweep(Build.load(), parse(sys.argv[1:] or shlex.split(os.environ.get("SWEEP_ARGS", "")))))
    except (ValueError, OSError, re.error) as error:
        print(f"sweep: {error}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
