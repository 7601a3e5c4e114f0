"""Runs contenders in turn on one case, repeats them, and checks their answers against each other."""
import statistics
from dataclasses import dataclass
from typing import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from benchmarks.cases import Agreement, Case
from benchmarks.results import Comparison, Entry
from benchmarks.runner import Run, RunFailed


@dataclass(frozen=True)
class Repeats:
    """A contender runs `most` times, or until it has used `seconds`. So a very slow one runs once."""

    most: int
    seconds: float


def difference(answer: NDArray[np.float64], reference: NDArray[np.float64], agreement: Agreement) -> float:
    """The distance between two answers. Raises RunFailed if it is over the limit."""
    if answer.shape != reference.shape:
        raise RunFailed(f"the answer has {answer.size} unknowns, not {reference.size}")
    gap, size = np.abs(answer - reference), np.abs(reference)
    distance = float({"absolute": gap.max(), "relative": gap.max() / size.max(),
                      "mean": gap.sum() / size.sum()}[agreement.measure])
    if not distance <= agreement.limit:
        raise RunFailed(f"the answers differ by {distance:.2e} ({agreement.measure}), over {agreement.limit:g}")
    return distance


def compare(case: Case, contenders: Mapping[str, str], run: Callable[[str], Run], repeats: Repeats) -> Comparison:
    """`contenders` maps labels to options. The first one's answer is the reference."""
    runs: dict[str, list[Run]] = {options: [] for options in contenders.values()}
    distances = dict.fromkeys(runs, 0.0)
    reference = None
    for _ in range(repeats.most):
        for options, done in runs.items():
            if done and sum(each.seconds for each in done) >= repeats.seconds:
                continue
            done.append(run(options))
            reference = done[0].answer if reference is None else reference
            try:
                distances[options] = max(distances[options], difference(done[-1].answer, reference, case.agreement))
            except RunFailed as error:
                raise RunFailed(f"with {options}: {error}") from None

    def entry(options: str) -> Entry:
        done = runs[options]
        figures = {name: statistics.median(each.figures[name] for each in done) for name in done[0].figures}
        figures["peak bytes"] = statistics.median(each.peak_bytes for each in done)
        return Entry(options, [each.seconds for each in done], [each.cpu_seconds for each in done], distances[options],
                     figures)

    assert reference is not None
    return Comparison(case.title, reference.size, case.agreement.measure,
                      {label: entry(options) for label, options in contenders.items()})
