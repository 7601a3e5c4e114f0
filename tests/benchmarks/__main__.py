"""The benchmark's command line: make bench BENCH_ARGS='...'."""
import argparse
import math
import os
import platform
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path

from benchmarks import conda, plots, references, runner, search, tables
from benchmarks.cases import Cases
from benchmarks.contest import Repeats
from benchmarks.groups import GROUPS, Plan, Unavailable
from benchmarks.results import Results
from benchmarks.session import Session, contests, selection
from benchmarks.spaces import SEARCHES
from support.harness import DATA, SOURCE, Build, CommandFailed

PAGES = ("README.md", "docs/performance.md", "docs/benchmarks.md")


def library(text: str) -> Path:
    if not Path(text).is_file():
        raise argparse.ArgumentTypeError(f"there is no file {text}")
    return Path(text).resolve()


def parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench", description="Without a command, `run` is meant.")
    parser.set_defaults(tiny=False, dolfinx_library=None, dolfinx_baseline=None)
    commands = parser.add_subparsers(required=True)
    run = commands.add_parser("run", help="measure, and write tables and plots")
    prepare = commands.add_parser("prepare", help="compile the programs and make the references, which needs no quiet")
    for each in (run, prepare):
        each.add_argument("names", nargs="*", metavar="GROUP[/CASE]",
                          help=f"timed, untimed, or of {', '.join(GROUPS)}; default: all")
        each.add_argument("--tiny", action="store_true", help="cut every case down, to try the benchmark itself")
        each.add_argument("--dolfinx-library", type=library, metavar="LIB", help="--library, for DOLFINx's PETSc")
    run.add_argument("--keep", action="store_true", help="keep the other results of the last run")
    run.add_argument("--repeats", type=int, choices=range(1, 100), metavar="N", help="of every contender, however slow")
    run.add_argument("--library", type=library, metavar="LIB", help="measure this build of newtonpod instead")
    run.add_argument("--baseline", type=library, metavar="LIB", help="measure this build of newtonpod as well")
    run.add_argument("--dolfinx-baseline", type=library, metavar="LIB", help="--baseline, for DOLFINx's PETSc")
    run.add_argument("--output", type=Path, metavar="FOLDER", help="default: bench in the build folder")
    run.set_defaults(action=measure)
    prepare.set_defaults(action=make_references)
    find = commands.add_parser("search", help="look for the best stock options, and record them in rivals.json")
    find.add_argument("names", nargs="*", metavar="SEARCH", help=f"of {', '.join(SEARCHES)}; default: all")
    find.add_argument("--passes", type=int, choices=range(1, 10), default=3, metavar="N",
                      help="most passes over the settings; default: 3")
    find.add_argument("--only", default="", metavar="PATTERN", help="try only the choices that match this expression")
    find.set_defaults(action=find_rivals)
    docs = commands.add_parser("docs", help="refresh the manual's tables and plots from a results file")
    docs.add_argument("results", nargs="?", type=Path, help="default: bench/results.json in the build folder")
    docs.add_argument("--draft", action="store_true", help="accept a partial run, or one from a busy machine")
    docs.set_defaults(action=refresh_docs)
    return parser.parse_args(words if words and words[0] in (*commands.choices, "-h", "--help") else ["run", *words])


def make_cases(build: Build, arguments: argparse.Namespace) -> Cases:
    data = Path(os.environ.get("NEWTONPOD_DATA", os.environ.get("NEWTONPOD_DEFAULT_DATA", DATA)))
    prefix = os.environ.get(conda.SETTING)
    environment = conda.Conda(Path(prefix).resolve(), build.folder / "dolfinx", arguments.dolfinx_library,
                              arguments.dolfinx_baseline) if prefix else None
    cases = Cases(build, data, environment, arguments.tiny)
    if cases.field != "SPE10":
        print(f"There is no SPE10 data in {data} (see NEWTONPOD_DATA), so the rock is synthetic.")
    return cases


def describe_machine(build: Build) -> dict[str, str]:
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    build_type = re.search(r"^CMAKE_BUILD_TYPE:\w+=(.*)", (build.folder / "CMakeCache.txt").read_text(), re.MULTILINE)
    return {"processor": f"{model[1] if model else platform.machine()}, {len(os.sched_getaffinity(0))} cores",
            "newtonpod": f"{build.version}, {build_type[1] if build_type else ''} build", "PETSc": build.petsc_version}


def starting_results(cases: Cases, path: Path, keep: bool) -> Results:
    results = Results("tiny" if cases.tiny else "full", cases.field, describe_machine(cases.build))
    if keep and path.exists():
        earlier = Results.load(path)
        if (earlier.form, earlier.rock) != (results.form, results.rock) or \
                not results.machine.items() <= earlier.machine.items():
            raise ValueError(f"--keep needs the form, rock and machine of the last run: {earlier.form}, "
                             f"{earlier.rock}, {earlier.machine}")
        results = earlier
    if cases.conda:
        results.machine["DOLFINx"] = f"{cases.conda.version('fenics-dolfinx')}, on PETSc {cases.conda.version('petsc')}"
    return results


def measure(build: Build, arguments: argparse.Namespace) -> int:
    start = time.monotonic()
    chosen = selection(arguments.names)
    plan = Plan(make_cases(build, arguments), search.load())
    folder = arguments.output or build.folder / "bench"
    folder.mkdir(parents=True, exist_ok=True)
    results = starting_results(plan.cases, folder / "results.json", arguments.keep)
    repeats = arguments.repeats or int(arguments.tiny)
    session = Session(plan, results, folder / "results.json", arguments.library, arguments.baseline,
                      Repeats(repeats, math.inf) if repeats else None)
    for group, names in chosen.items():
        session.run_group(group, names)
    (folder / "results.md").write_text(tables.report(results), encoding="utf-8")
    plots.draw(results, folder)
    print(f"\n{tables.setting(results)}\n\n{tables.target_table(results)}\n")
    print(f"It took {time.monotonic() - start:.0f} s. All tables and plots are in {folder}.")
    if results.failures:
        print(f"Failed: {', '.join(results.failures)}", file=sys.stderr)
    return bool(results.failures)


def make_references(build: Build, arguments: argparse.Namespace) -> int:
    plan = Plan(make_cases(build, arguments), search.load())
    for group, names in selection(arguments.names).items():
        try:
            for key, contest in contests(plan, group, names):
                folder = references.folder_of(build, contest.case)
                print(f"{key}: {folder.name}, {(contest.case.conda or build).library}", flush=True)
        except Unavailable as cause:
            print(f"{group}: skipped, since {cause}")
    return 0


def find_rivals(build: Build, arguments: argparse.Namespace) -> int:
    for name in arguments.names:
        if name not in SEARCHES:
            raise ValueError(f"'{name}' is not one of {', '.join(SEARCHES)}")
    cases = make_cases(build, arguments)
    for name in arguments.names or SEARCHES:
        wanted = SEARCHES[name]
        case = wanted.case(cases)
        print(f"{name}: {case.title}", flush=True)
        record = search.search(case.title, references.truth(build, case), wanted.space,
                               lambda options, limit: runner.run(build, case, options, 1, limit),
                               search.known(name, search.load()), arguments.passes, arguments.only)
        search.store(name, record)
        print(f"{name}: the best is {record.winner}", flush=True)
    return 0


def refresh_docs(build: Build, arguments: argparse.Namespace) -> int:
    results = Results.load(arguments.results or build.folder / "bench/results.json")
    missing = [*(group for group in GROUPS if group not in results.groups),
               *(key for key in results.failures if key not in results.comparisons)]
    causes = [*results.doubts, *[f"it lacks {', '.join(missing)}"] * bool(missing)]
    if causes and not arguments.draft:
        raise ValueError(f"this run is not fit for the docs: {'; '.join(causes)}. --draft takes it anyway")
    fresh = {SOURCE / page: tables.refresh((SOURCE / page).read_text(encoding="utf-8"), results) for page in PAGES}
    for path, text in fresh.items():
        path.write_text(text, encoding="utf-8")
    plots.draw(results, SOURCE / "docs/images")
    print(f"Refreshed the plots, and the tables in {', '.join(PAGES)}.")
    return 0


def main() -> int:
    try:
        arguments = parse(sys.argv[1:] or shlex.split(os.environ.get("BENCH_ARGS", "")))
        return int(arguments.action(Build.load(), arguments))
    except (ValueError, OSError, re.error, CommandFailed, subprocess.SubprocessError, runner.RunFailed) as error:
        print(f"bench: {error}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
