"""Runs contenders in turn on one case, repeats them, and judges every answer against the reference."""
import statistics
from dataclasses import dataclass, field
from typing import Callable, Optional

from benchmarks.cases import Case
from benchmarks.references import Truth
from benchmarks.results import BASELINE, NEWTON, OURS, RITSCHEL, Comparison, Entry
from benchmarks.runner import OutOfTime, Run, RunFailed
from support import accuracy

LARGEST_RIVAL_ERROR = 1e-4  # a rival beyond this has not solved the same problem


@dataclass(frozen=True)
class Repeats:
    """A contender runs `most` times, or until it has used `seconds` of CPU time. So a slow one runs once."""

    most: int
    seconds: float


ONCE = Repeats(1, 0)


@dataclass(frozen=True)
class Contest:
    name: str
    case: Case
    contenders: dict[str, str]  # options by label
    tuning: bool = False  # newtonpod's constants may be chosen on it
    ranks: int = 1
    timed: bool = True
    repeats: Repeats = Repeats(3, 4)
    cpu_limit: float = 40  # a contender that reaches it is recorded as stopped; one that stalls would take minutes
    # For one of a range of tolerances. There a rival may be inaccurate, or fail to rounding.
    tolerances: Optional[tuple[float, float]] = None


@dataclass
class Outcome:
    comparison: Comparison
    faults: list[str] = field(default_factory=list)


def errors_of(run: Run, truth: Truth) -> list[float]:
    try:
        return truth.reference.errors(run.answer)
    except ValueError as error:
        raise RunFailed(str(error)) from None


def entry_of(options: str, runs: list[Run], errors: list[list[float]]) -> Entry:
    figures = {name: statistics.median(each.figures[name] for each in runs) for name in runs[0].figures}
    return Entry(options, [each.seconds for each in runs], [each.cpu_seconds for each in runs],
                 [max(of_field) for of_field in zip(*errors)], figures)


def take_turns(contest: Contest, truth: Truth, run: Callable[[str], Run]) -> tuple[dict[str, Entry], dict[str, str]]:
    """The entries of those that finished or were stopped, and the messages of those that failed."""
    runs: dict[str, list[Run]] = {label: [] for label in contest.contenders}
    errors: dict[str, list[list[float]]] = {label: [] for label in runs}
    failed: dict[str, RunFailed] = {}
    for _ in range(contest.repeats.most):
        for label, done in runs.items():
            if label in failed or done and sum(each.cpu_seconds for each in done) >= contest.repeats.seconds:
                continue
            try:
                done.append(run(label))
                errors[label].append(errors_of(done[-1], truth))
            except RunFailed as error:
                failed[label] = error
    entries = {}
    for label, options in contest.contenders.items():
        if label not in failed:
            entries[label] = entry_of(options, runs[label], errors[label])
        elif isinstance(failed[label], OutOfTime):
            entries[label] = Entry(options, [contest.cpu_limit], [contest.cpu_limit], [], {}, stopped=True)
    return entries, {label: str(error) for label, error in failed.items() if label not in entries}


def compare(contest: Contest, truth: Truth, run: Callable[[str], Run]) -> Outcome:
    """`run` takes a label. Raises RunFailed if a contender that should finish does not."""
    entries, failed = take_turns(contest, truth, run)
    excused = {BASELINE, *([NEWTON, OURS] if contest.tolerances and NEWTON in failed else [])}
    if unexcused := [f"{label}: {cause}" for label, cause in failed.items() if label not in excused]:
        raise RunFailed("\n".join(unexcused))
    unknowns = truth.reference.fields.size
    outcome = Outcome(Comparison(contest.case.title, unknowns, contest.tuning, contest.timed, entries))
    rtol, atol = contest.tolerances or (truth.rtol, truth.atol)
    tolerance = accuracy.reduction(rtol, atol, truth.first_residuals)
    finished = {label: entry for label, entry in entries.items() if not entry.stopped}
    stock = [entry.errors for entry in finished.values() if "newtonpod" not in entry.options]
    newton = finished[NEWTON].errors if NEWTON in finished else [min(each) for each in zip(*stock)]
    for label, entry in finished.items():
        if "newtonpod" in entry.options and label != RITSCHEL:
            if contest.tolerances and not newton:
                continue
            entry.excess = accuracy.excess(entry.errors, newton or [0] * len(entry.errors), tolerance)
            if entry.excess > 1 and label != BASELINE:
                outcome.faults.append(f"{label}: its error is {entry.excess:.2g} times what the promise allows")
        elif not contest.tolerances and entry.error > LARGEST_RIVAL_ERROR:
            outcome.faults.append(f"{label}: its error is {entry.error:.1e}")
    return outcome
