"""How far a metric could have come out otherwise: a bootstrap over owners, or else over held-out sets.

Every metric is computed for a column of weights at a time. The first column is all ones, and gives its value.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hyperset.core.exam import Exam

RESAMPLES = 200
_TAIL = 0.025  # on each side of the interval


class Estimate(NamedTuple):
    value: float
    resamples: np.ndarray  # [resamples] NaN where one has no question to measure
    questions: int
    units: int  # the owners or sets that those came from

    def interval(self, is_share: bool) -> tuple[float, float]:
        """95%. It is centred on the value, since a resample has fewer distinct questions than the exam."""
        found = self.resamples[np.isfinite(self.resamples)]
        if self.units < 2 or not len(found):  # one owner says nothing about others
            return 0.0, 1.0 if is_share else max(2 * self.value, 1.0)
        if is_share and self.value in (0, 1):
            # Resampling finds no spread. This is the exact bound for so many trials with one outcome.
            reach = 1 - _TAIL ** (1 / self.units)
            return (0.0, reach) if self.value == 0 else (1 - reach, 1.0)
        low, high = np.quantile(found - found.mean(), [_TAIL, 1 - _TAIL]) + self.value
        return max(min(float(low), self.value), 0.0), min(
            max(float(high), self.value), 1.0 if is_share else np.inf
        )


Estimates = dict[str, Estimate]


def values_of(estimates: Estimates) -> dict[str, float]:
    return {name: estimate.value for name, estimate in estimates.items()}


def ratio(numerators: np.ndarray, denominators: np.ndarray) -> np.ndarray:
    """NaN where there is nothing to divide by."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(np.true_divide(numerators, denominators, dtype=np.float64))


class Resampling:
    def __init__(self, units: np.ndarray, count: int) -> None:
        """Questions with the same of the [questions] `units` are drawn together."""
        distinct, self.units = np.unique(units, return_inverse=True)
        rng, total = np.random.default_rng(0), len(distinct)
        draws = [
            np.bincount(rng.integers(total, size=total), minlength=total) for _ in range(count * bool(total))
        ]
        self.weights = np.stack([np.ones(total), *draws], 1, dtype=np.float32)  # [units, 1 + resamples]

    @classmethod
    def of(cls, exam: Exam, count: int) -> Resampling:
        """The draws follow from what the questions say, so all who sit an exam get the same ones."""
        origins = np.unique(exam.origins, return_inverse=True)[1]
        of_origins = np.zeros(len(exam), np.uint64)
        np.add.at(of_origins, origins, exam.hashes)
        return cls(np.where(exam.owner_hashes > 0, exam.owner_hashes, of_origins[origins]), count)

    def totals(self, rows: np.ndarray, groups: np.ndarray, count: int, values: object = 1) -> np.ndarray:
        """[count, 1 + resamples] the sum of the questions' `values` in each of the [rows] `groups`."""
        values = np.broadcast_to(values, rows.shape).astype(np.float32)  # type: ignore[call-overload]
        table = csr_array((values, (groups, self.units[rows])), shape=(count, len(self.weights)))
        return np.asarray(table @ self.weights)

    def total(self, rows: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        """[1 + resamples] of [rows] `values`, or the number of questions."""
        return np.asarray(np.bincount(self.units[rows], values, len(self.weights)) @ self.weights)

    def mean(self, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        return ratio(self.total(rows, values), self.total(rows))

    def means(self, rows: np.ndarray, marks: dict[str, np.ndarray]) -> Estimates:
        return self.estimates(rows, {name: self.mean(rows, values) for name, values in marks.items()})

    def estimates(self, rows: np.ndarray, metrics: dict[str, np.ndarray]) -> Estimates:
        """Of [1 + resamples] metrics on these questions. One that cannot be measured is left out."""
        units = len(np.unique(self.units[rows]))
        return {
            name: Estimate(float(columns[0]), columns[1:], len(rows), units)
            for name, columns in metrics.items()
            if np.isfinite(columns[0])
        }
