"""The targets, each worked out from the comparisons that it rests on."""
import statistics
from dataclasses import dataclass
from typing import Callable, Iterator, Optional

from benchmarks.groups import MANY_RANKS
from benchmarks.precision import curves
from benchmarks.results import BASELINE, NEWTON, OURS, OURS_CPR, TUNED, Comparison, Results

Figures = list[tuple[Comparison, float]]


@dataclass(frozen=True)
class Target:
    case: str
    rival: str
    goal: float
    figures: Figures
    combine: Callable[[list[float]], float] = min
    at_most: bool = False
    unit: str = "x"

    def measured(self, tuning: Optional[bool] = None) -> Optional[float]:
        """Over the tuning half, the held-out half, or both."""
        values = [value for each, value in self.figures if tuning in (None, each.tuning)]
        return self.combine(values) if values else None

    @property
    def stopped(self) -> bool:
        """newtonpod was stopped, so the figure is only a bound."""
        return any(each.entries[OURS].stopped for each, _ in self.figures if OURS in each.entries)

    @property
    def met(self) -> bool:
        """A fast answer that breaks the promise meets no target."""
        value = self.measured()
        right = all(each.entries[OURS].excess <= 1 for each, _ in self.figures if OURS in each.entries)
        return value is not None and right and not self.stopped and (
            value <= self.goal if self.at_most else value >= self.goal)


def figures(comparisons: list[Comparison], figure: Callable[[Comparison], float] = Comparison.speedup) -> Figures:
    return [(each, figure(each)) for each in comparisons]


def having(results: Results, *labels: str) -> list[Comparison]:
    return [each for each in results.comparisons.values()
            if each.timed and all(label in each.entries for label in labels)]


def worst_case(results: Results) -> Optional[Comparison]:
    ranked = sorted(having(results, NEWTON, OURS), key=Comparison.speedup)
    return ranked[0] if ranked else None


def at_equal_error(results: Results) -> Figures:
    return [(each.runs[0], each.mean_speedup) for each in curves(results).values() if each.mean_speedup]


def growth_with_ranks(results: Results) -> Figures:
    one, many = (results.under(f"counts/{count:02}") for count in (1, MANY_RANKS))
    return [(b, b.entries[OURS].figures["linear iterations"] / a.entries[OURS].figures["linear iterations"])
            for a, b in zip(one, many)]


def every_target(results: Results) -> Iterator[Target]:
    mean = statistics.geometric_mean
    yield Target("eight DOLFINx runs, geometric mean", "newtonls, same options", 3, figures(results.under("dolfinx/")),
                 mean)
    worst = worst_case(results)
    yield Target(f"the worst case anywhere ({worst.title if worst else ''})", "what it replaces", 0.95,
                 figures(having(results, NEWTON, OURS)))
    for each in results.under("dolfinx/heat", "dolfinx/allen", "dolfinx/cavity"):
        yield Target(f"residuals for each solve: {each.title}", "", 3,
                     [(each, each.entries[OURS].per_step("residuals"))], at_most=True, unit="")
    yield Target("reservoir, layer 1, no options", "newtonls, no options", 9, figures(results.under("layers/01")))
    yield Target("reservoir, the worst of three layers, no options", "best stock options of all", 1.2,
                 figures(results.under("layers/"), lambda each: each.speedup(TUNED)))
    yield Target("time of five years, no options", "newtonpod with CPR", 4,
                 figures(results.under("long/"), lambda each: 1 / each.speedup(OURS_CPR)), max, True)
    yield Target("tutorials, geometric mean at equal error", "newtonls", 5.5, at_equal_error(results), mean)
    yield Target(f"Krylov iterations on {MANY_RANKS} ranks, layer 1, no options", "the same on 1 rank", 1.5,
                 growth_with_ranks(results), max, True)
    yield Target("time, the case that rose most", "the baseline library", 1.15,
                 figures(having(results, BASELINE, OURS), lambda each: 1 / each.speedup(BASELINE)), max, True)


def targets(results: Results) -> list[Target]:
    return [target for target in every_target(results) if target.figures]
