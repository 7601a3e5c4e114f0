"""The targets, each worked out from the comparisons that it rests on."""
import statistics
from dataclasses import dataclass
from typing import Iterator

from benchmarks.results import NEWTON, OURS, RITSCHEL, TUNED, TUNED_ANY, Comparison, Results

SCALAR_BYTES = 8


@dataclass(frozen=True)
class Target:
    case: str
    rival: str
    goal: float
    measured: float
    at_most: bool = False
    unit: str = "x"

    @property
    def met(self) -> bool:
        return self.measured <= self.goal if self.at_most else self.measured >= self.goal


def added_bytes(results: Results, size: str) -> float:
    """newtonpod's peak memory beyond that of newtonls, less what it adds on a tiny grid: its code and small arrays."""
    def added(name: str) -> float:
        entries = results.comparisons[f"size/{name}"].entries
        return entries[OURS].figures["peak bytes"] - entries[NEWTON].figures["peak bytes"]

    return added(size) - added("tiny")


def added_vectors(results: Results, size: str) -> float:
    return added_bytes(results, size) / (SCALAR_BYTES * results.comparisons[f"size/{size}"].unknowns)


def against_any(comparison: Comparison, label: str = OURS) -> float:
    return comparison.best(TUNED, TUNED_ANY).seconds / comparison.entries[label].seconds


def against_guesses(comparison: Comparison) -> float:
    return comparison.best("pod", "fischer").seconds / comparison.entries[OURS].seconds


def against_plain_newton(results: Results) -> Iterator[Target]:
    for each in results.under("paper/lu-220"):
        yield Target("short run, LU, `ritschel`", "newtonls", 1.5, each.speedup(RITSCHEL))
        yield Target("short run, LU", "newtonls", 15, each.speedup())
    for each in results.under("default/"):
        yield Target("short run, default linear solver", "newtonls", 4, each.speedup())
    if "tutorials" in results.groups:
        yield Target("tutorials, geometric mean", "their defaults", 4,
                     statistics.geometric_mean(each.speedup() for each in results.under("tutorials/")))
        worst = min(results.under("tutorials/", "paper/", "default/", "useless/"), key=Comparison.speedup)
        yield Target(f"worst case ({worst.title})", "newtonls", 0.95, worst.speedup())
    if "useless" in results.groups:
        yield Target("useless history, the worse case", "newtonls", 0.95,
                     min(each.speedup() for each in results.under("useless/")))


def against_tuned_newton(results: Results) -> Iterator[Target]:
    for prefix, goal in (("tuned/first", 2), ("tuned/layer", 1.5)):
        for each in results.under(prefix):
            yield Target(f"{each.title}, LU", "best stock options with LU", goal, each.speedup())
            yield Target(f"{each.title}, LU", "best stock options of all", goal, against_any(each))
    for each in results.under("cpr/"):
        yield Target(f"{each.title}, CPR", "best options with CPR", 1.3, each.speedup())
    for each in results.under("long/"):
        yield Target(each.title, "best stock options of all", 1.5, each.speedup())
    for each in results.under("ksp/"):
        yield Target(f"`-ksp_type newtonpod`, {each.title}", "best pod or fischer guess", 1, against_guesses(each))


def resources(results: Results) -> Iterator[Target]:
    if "size" not in results.groups:
        return
    small, large = (results.comparisons[f"size/{name}"].entries[OURS] for name in ("small", "large"))
    yield Target("memory beyond newtonls", "", 2 * results.window + 16, added_vectors(results, "large"), True,
                 " vectors")
    yield Target("own time at 10 times the unknowns", "", 13,
                 large.figures["own seconds"] / small.figures["own seconds"], True)
    yield Target("own memory at 10 times the unknowns", "", 13,
                 added_bytes(results, "large") / max(added_bytes(results, "small"), 1), True)


def targets(results: Results) -> list[Target]:
    return [*against_tuned_newton(results), *against_plain_newton(results), *resources(results)]
