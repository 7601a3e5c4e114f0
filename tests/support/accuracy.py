"""The error of an answer, field by field, and how much of it newtonpod's promise allows."""
import statistics
from dataclasses import dataclass
from typing import Sequence

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

TIMES_NEWTON, TIMES_TOLERANCE = 10, 100
# A field this far below the largest is zero but for rounding, say by symmetry. It is measured against the largest.
ROUNDING = 1e-13


@dataclass(frozen=True)
class Reference:
    """A tightly converged answer. It may be several states, one after the other."""

    values: Vector
    fields: Vector  # the number of the field of each unknown in a state

    def errors(self, answer: Vector) -> list[float]:
        """For each field: the largest difference over the field's largest value. Infinite for a NaN."""
        if answer.shape != self.values.shape:
            raise ValueError(f"the answer has {answer.size} values, not {self.values.size}")
        gaps = np.where(np.isfinite(answer), np.abs(answer - self.values), np.inf)
        gaps, sizes = (each.reshape(-1, self.fields.size).max(axis=0) for each in (gaps, np.abs(self.values)))
        largest = float(sizes.max()) or 1.0

        def error(members: NDArray[np.bool_]) -> float:
            size = float(sizes[members].max())
            return float(gaps[members].max()) / (size if size > ROUNDING * largest else largest)

        return [error(self.fields == field) for field in np.unique(self.fields)]


def reduction(rtol: float, atol: float, first_residuals: Sequence[float]) -> float:
    """The relative tolerance, or the reduction that the absolute one asks of the median solve if that is looser."""
    norms = [norm for norm in first_residuals if norm > atol]
    return max(rtol, atol / statistics.median(norms)) if norms else rtol


def excess(errors: Sequence[float], newton_errors: Sequence[float], tolerance: float) -> float:
    """The error over what the promise allows, in the field where that is most. Above 1 the promise is broken."""
    return max(error / max(TIMES_NEWTON * newton, TIMES_TOLERANCE * tolerance, np.finfo(float).eps.item())
               for error, newton in zip(errors, newton_errors))
