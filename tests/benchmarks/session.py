"""Runs the chosen contests, and records their results as it goes."""
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Iterator, Optional

from benchmarks import references, runner
from benchmarks.contest import Contest, Repeats, compare
from benchmarks.groups import GROUPS, TIMED, UNTIMED, Plan, Unavailable
from benchmarks.results import BASELINE, NEWTON, OURS, Results

# The groups whose equations are well scaled, so that another build's answers there are as good.
WITH_BASELINE = ("dolfinx", "tutorials", "layers", "paper", "hard", "ksp")


def selection(names: list[str]) -> dict[str, list[str]]:
    """For each group that `names` asks for, its contests; an empty list stands for all."""
    wanted = [each for name in names for each in {"timed": TIMED, "untimed": UNTIMED}.get(name, [name])] or [*GROUPS]
    for name in wanted:
        if name.split("/")[0] not in GROUPS:
            raise ValueError(f"'{name}' is not one of timed, untimed, {', '.join(GROUPS)}")
    return {group: [] if group in wanted else [name for name in wanted if name.startswith(f"{group}/")]
            for group in GROUPS if any(name.split("/")[0] == group for name in wanted)}


def contests(plan: Plan, group: str, names: list[str]) -> Iterator[tuple[str, Contest]]:
    every = {f"{group}/{contest.name}": contest for contest in GROUPS[group](plan)}
    for name in names:
        if not any(f"{key}/".startswith(f"{name}/") for key in every):
            raise ValueError(f"'{name}' is not one of {', '.join(every)}")
    return ((key, contest) for key, contest in every.items()
            if not names or any(f"{key}/".startswith(f"{name}/") for name in names))


@dataclass(frozen=True)
class Session:
    plan: Plan
    results: Results
    path: Path
    library: Optional[Path] = None
    baseline: Optional[Path] = None
    repeats: Optional[Repeats] = None

    def run_group(self, group: str, names: list[str]) -> None:
        try:
            chosen = list(contests(self.plan, group, names))
        except Unavailable as cause:
            print(f"{group}: skipped, since {cause}", flush=True)
            return
        for key, contest in chosen:
            self.run_contest(key, contest)
            self.results.save(self.path)
        self.results.unsearched[group] = self.plan.unsearched.copy()
        self.plan.unsearched.clear()
        if not names and group not in self.results.groups:
            self.results.groups.append(group)
        self.results.save(self.path)

    def run_contest(self, key: str, contest: Contest) -> None:
        build, conda = self.plan.cases.build, contest.case.conda
        libraries = {BASELINE: conda.baseline if conda else self.baseline}
        if libraries[BASELINE] and key.split("/")[0] in WITH_BASELINE and NEWTON in contest.contenders:
            contest = replace(contest, contenders={**contest.contenders, BASELINE: contest.contenders[OURS]})
        if self.repeats and contest.timed:
            contest = replace(contest, repeats=self.repeats)

        def run(label: str) -> runner.Run:
            return runner.run(build, contest.case, contest.contenders[label], contest.ranks, contest.cpu_limit,
                              libraries.get(label, None if conda else self.library))

        print(f"{key}: ", end="", flush=True)
        self.results.failures.pop(key, None)
        try:
            outcome = compare(contest, references.truth(build, contest.case), run)
        except runner.RunFailed as error:
            self.results.comparisons.pop(key, None)
            faults = [str(error)]
        else:
            self.results.comparisons[key], faults = outcome.comparison, outcome.faults
            print("; ".join(f"{label} {entry.seconds:.2f} s, error {entry.error:.0e}"
                            for label, entry in outcome.comparison.entries.items()), flush=True)
        if faults:
            self.results.failures[key] = "; ".join(faults)
            print(f"  FAILED {self.results.failures[key]}", flush=True)
