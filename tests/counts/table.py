"""What the runs of a case come to, and the lines that show it."""
import statistics
from dataclasses import dataclass
from itertools import zip_longest
from typing import Optional, Sequence

from benchmarks.references import Truth
from counts.cases import Entry
from counts.runs import Run
from support import accuracy

STOCK, OURS, BASELINE = "newtonls", "newtonpod", "baseline"
LAYOUT = "{:22} {:9} {:>6} {:>9} {:>9} {:>6} {:>7} {:>9} {:>6} {:>8}"
HEADING = LAYOUT.format("case", "solver", "solves", "residuals", "Jacobians", "builds", "applied", "work", "ratio",
                        "error")


@dataclass(frozen=True)
class Score:
    run: Run
    work: float
    ratio: float  # to the work of newtonls
    error: float  # as a share of what the promise allows


def score(entry: Entry, truth: Truth, stock: Run, run: Run) -> Score:
    work, stock_work = (each.work(entry.prices, truth.reference.fields.size) for each in (run, stock))
    errors, stock_errors = (truth.reference.errors(each.answer) for each in (run, stock))
    tolerance = accuracy.reduction(truth.rtol, truth.atol, truth.first_residuals)
    return Score(run, work, work / stock_work, accuracy.excess(errors, stock_errors, tolerance))


def line(name: str, solver: str, result: Score) -> str:
    return LAYOUT.format(name, solver, result.run.solves, *result.run.calls, f"{result.work / 1e6:.1f}",
                         f"{result.ratio:.3f}", f"{result.error:.1e}") + " WRONG" * (result.error > 1)


def first_difference(one: str, other: str) -> Optional[int]:
    pairs = zip_longest(one.splitlines(), other.splitlines())
    return next((number for number, (left, right) in enumerate(pairs, 1) if left != right), None)


def spread(ratios: dict[str, float]) -> str:
    worst = max(ratios, key=ratios.__getitem__)
    return f"geometric mean {statistics.geometric_mean(ratios.values()):.3f}, worst {ratios[worst]:.3f} ({worst})"


def listed(names: Sequence[str]) -> str:
    return ", ".join(names) or "none"


def summary(scores: dict[str, dict[str, Score]]) -> list[str]:
    """`scores` has, for each solver, the cases that it finished."""
    ours, baseline, lines = scores[OURS], scores[BASELINE], []
    for solver in (BASELINE, OURS):
        if done := scores[solver]:
            worst = max(done, key=lambda name: done[name].error)
            lines += [f"{solver} over newtonls, {len(done)} cases: "
                      f"{spread({name: each.ratio for name, each in done.items()})}",
                      f"  largest error: {done[worst].error:.2g} of the bound ({worst})"]
    if common := [name for name in ours if name in baseline]:
        changed = [name for name in common if ours[name].run.monitor != baseline[name].run.monitor]
        lines += [f"newtonpod over baseline, {len(common)} cases: "
                  f"{spread({name: ours[name].work / baseline[name].work for name in common})}",
                  f"  monitors that differ: {listed(changed)}"]
    return lines
