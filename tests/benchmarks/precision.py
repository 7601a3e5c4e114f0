"""Time against error: what a solver needs to reach a given accuracy."""
import math
import statistics
from dataclasses import dataclass
from typing import Optional

from benchmarks.results import NEWTON, OURS, Comparison, Results

LEVELS = (1e-6, 1e-8)
SMALLEST_ERROR = 1e-16

Point = tuple[float, float]  # an error, and seconds


def seconds_to_reach(points: list[Point], level: float) -> Optional[float]:
    """The fastest run that is accurate enough, or a point on the log-log line from it to a faster, coarser run."""
    fine = [point for point in points if point[0] <= level]
    if not fine:
        return None
    error, seconds = min(fine, key=lambda point: point[1])
    coarse = [point for point in points if point[0] > level and point[1] < seconds]
    if not coarse:
        return seconds
    coarse_error, coarse_seconds = min(coarse)
    share = math.log(coarse_error / level) / math.log(coarse_error / error)
    return math.exp((1 - share) * math.log(coarse_seconds) + share * math.log(seconds))


@dataclass(frozen=True)
class Curves:
    """One case at each of the tolerances."""

    runs: list[Comparison]

    def points(self, label: str) -> list[Point]:
        entries = [each.entries[label] for each in self.runs if label in each.entries]
        return [(max(entry.error, SMALLEST_ERROR), entry.seconds) for entry in entries if math.isfinite(entry.error)]

    def speedup(self, level: float) -> Optional[float]:
        """None unless both solvers reach this error."""
        newton, ours = (seconds_to_reach(self.points(label), level) for label in (NEWTON, OURS))
        return newton / ours if newton and ours else None

    @property
    def mean_speedup(self) -> Optional[float]:
        found = [ratio for ratio in map(self.speedup, LEVELS) if ratio]
        return statistics.geometric_mean(found) if found else None


def curves(results: Results) -> dict[str, Curves]:
    """By the title of the case."""
    runs = results.under("precision/")
    return {title: Curves([each for each in runs if each.title == title])
            for title in dict.fromkeys(each.title for each in runs)}
