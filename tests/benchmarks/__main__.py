"""The benchmark's command line: make bench BENCH_ARGS='...'."""
import argparse
import os
import platform
import re
import shlex
import sys
import time
from pathlib import Path
from typing import Iterable

from benchmarks import plots, runner, search, tables
from benchmarks.cases import Cases
from benchmarks.contest import compare
from benchmarks.groups import FULL, GROUPS, NEWTONPOD, QUICK, Contest, Plan
from benchmarks.results import Results
from benchmarks.spaces import SEARCHES
from support import tutorials
from support.harness import DATA, SOURCE, Build, CommandFailed

PAGE = SOURCE / "docs/performance.md"


def parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench", description="Without a command, `run` is meant.")
    commands = parser.add_subparsers(required=True)
    run = commands.add_parser("run", help="measure, and write tables and plots")
    run.add_argument("names", nargs="*", metavar="GROUP", help=f"of {', '.join(GROUPS)}; default: all")
    run.add_argument("--full", action="store_true", help="every size, layer and contender, and more repeats")
    run.add_argument("--keep", action="store_true", help="keep the other groups of the last run")
    run.add_argument("--output", type=Path, metavar="FOLDER", help="default: bench in the build folder")
    run.set_defaults(action=measure)
    find = commands.add_parser("search", help="look for the best stock options, and record them in rivals.json")
    find.add_argument("names", nargs="*", metavar="SEARCH", help=f"of {', '.join(SEARCHES)}; default: all")
    find.add_argument("--passes", type=int, choices=range(1, 10), default=3, metavar="N",
                      help="most passes over the settings; default: 3")
    find.set_defaults(action=find_rivals)
    docs = commands.add_parser("docs", help="refresh docs/performance.md and its plots from a results file")
    docs.add_argument("results", nargs="?", type=Path, help="default: bench/results.json in the build folder")
    docs.add_argument("--draft", action="store_true", help="accept a partial run, or one from a busy machine")
    docs.set_defaults(action=refresh_docs)
    return parser.parse_args(words if words and words[0] in (*commands.choices, "-h", "--help") else ["run", *words])


def chosen(names: list[str], known: Iterable[str]) -> list[str]:
    for name in names:
        if name not in known:
            raise ValueError(f"'{name}' is not one of {', '.join(known)}")
    return [name for name in known if name in names or not names]


def make_cases(build: Build) -> Cases:
    data = Path(os.environ.get("NEWTONPOD_DATA", os.environ.get("NEWTONPOD_DEFAULT_DATA", DATA)))
    cases = Cases(build, data)
    if cases.field != "SPE10":
        print(f"There is no SPE10 data in {data} (see NEWTONPOD_DATA), so the rock is synthetic.")
    return cases


def describe_machine(build: Build) -> dict[str, str]:
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    build_type = re.search(r"^CMAKE_BUILD_TYPE:\w+=(.*)", (build.folder / "CMakeCache.txt").read_text(), re.MULTILINE)
    return {"processor": f"{model[1] if model else platform.machine()}, {len(os.sched_getaffinity(0))} cores",
            "PETSc": build.petsc_version, "newtonpod": f"{build.version}, {build_type[1] if build_type else ''} build"}


def default_window(cases: Cases) -> int:
    view = runner.run(cases.build, cases.sized(4, 4, 1), f"{NEWTONPOD} -ts_view").output
    return int(re.findall(r"\bwindow\W+(\d+)", view)[0])


def run_group(group: str, plan: Plan, results: Results) -> None:
    def run(contest: Contest, options: str) -> runner.Run:
        return runner.run(plan.cases.build, contest.case, options, contest.ranks, profile=contest.profile)

    failures = len(results.failures)
    for contest in GROUPS[group](plan):
        key = f"{group}/{contest.name}"
        print(f"{key}: ", end="", flush=True)
        try:
            done = compare(contest.case, contest.contenders, lambda options: run(contest, options), plan.form.repeats)
        except runner.RunFailed as error:
            results.failures[key] = str(error)
            print(f"FAILED {error}", flush=True)
            continue
        results.comparisons[key] = done
        print("; ".join(f"{label} {entry.seconds:.2f} s" for label, entry in done.entries.items()), flush=True)
    results.unsearched[group] = plan.unsearched.copy()
    plan.unsearched.clear()
    if len(results.failures) == failures:
        results.groups.append(group)


def keep_others(results: Results, earlier: Results, groups: list[str]) -> None:
    if (earlier.form, earlier.rock, earlier.machine) != (results.form, results.rock, results.machine):
        raise ValueError(f"--keep needs the form, rock and machine of the last run: {earlier.form}, {earlier.rock}, "
                         f"{earlier.machine}")
    results.groups = [group for group in earlier.groups if group not in groups]
    results.comparisons = {key: each for key, each in earlier.comparisons.items() if key.split("/")[0] not in groups}
    results.unsearched = earlier.unsearched
    results.failures = {key: each for key, each in earlier.failures.items() if key.split("/")[0] not in groups}


def measure(build: Build, arguments: argparse.Namespace) -> int:
    start = time.monotonic()
    groups = chosen(arguments.names, GROUPS)
    plan = Plan(make_cases(build), FULL if arguments.full else QUICK, search.load())
    results = Results(plan.form.name, plan.cases.field, describe_machine(build), default_window(plan.cases))
    folder = arguments.output or build.folder / "bench"
    if arguments.keep:
        keep_others(results, Results.load(folder / "results.json"), groups)
    folder.mkdir(parents=True, exist_ok=True)
    for group in groups:
        if group == "tutorials" and tutorials.source_folder(build) is None:
            print("tutorials: skipped, since this PETSc was installed without them")
            continue
        run_group(group, plan, results)
        results.save(folder / "results.json")
    (folder / "results.md").write_text(tables.report(results), encoding="utf-8")
    plots.draw(results, folder)
    print(f"\n{tables.setting(results)}\n\n{tables.target_table(results)}\n")
    print(f"It took {time.monotonic() - start:.0f} s. All tables and plots are in {folder}.")
    if results.failures:
        print(f"Failed: {', '.join(results.failures)}", file=sys.stderr)
    return bool(results.failures)


def find_rivals(build: Build, arguments: argparse.Namespace) -> int:
    names = chosen(arguments.names, SEARCHES)
    cases = make_cases(build)
    for name in names:
        wanted, records = SEARCHES[name], search.load()
        case = wanted.case(cases)
        print(f"{name}: {case.title}", flush=True)
        record = search.search(case, wanted.space, lambda options, limit: runner.run(build, case, options, 1, limit),
                               search.known(name, records), arguments.passes)
        search.store(name, record)
        print(f"{name}: the best is {record.rivals(1)[0]}", flush=True)
    return 0


def refresh_docs(build: Build, arguments: argparse.Namespace) -> int:
    results = Results.load(arguments.results or build.folder / "bench/results.json")
    missing = [group for group in GROUPS if group not in results.groups]
    causes = [*results.doubts, *[f"it lacks {', '.join(missing)}"] * bool(missing),
              *["it was not run with --full"] * (results.form != FULL.name)]
    if causes and not arguments.draft:
        raise ValueError(f"this run is not fit for the docs: {'; '.join(causes)}. --draft takes it anyway")
    PAGE.write_text(tables.refresh(PAGE.read_text(encoding="utf-8"), results), encoding="utf-8")
    plots.draw(results, PAGE.parent / "images")
    print(f"Refreshed {PAGE} and its plots.")
    return 0


def main() -> int:
    try:
        arguments = parse(sys.argv[1:] or shlex.split(os.environ.get("BENCH_ARGS", "")))
        return int(arguments.action(Build.load(), arguments))
    except (ValueError, OSError, CommandFailed, runner.RunFailed) as error:
        print(f"bench: {error}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
