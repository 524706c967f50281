"""Paired tests of two methods that sat the same exams."""

from __future__ import annotations

import numpy as np
from scipy import stats

from hyperset.report.summary import corrected_variance

Variance = tuple[float, float]  # of a mean, and the degrees of freedom of that estimate


def of_folds(differences: np.ndarray, tested_share: float) -> Variance:
    """From the [splits] differences. `tested_share` is the test sets for each training set."""
    return corrected_variance(differences.tolist(), tested_share), len(differences) - 1


def of_resamples(differences: np.ndarray, units: int) -> Variance | None:
    """From the [resamples] differences on one test part, which has so many owners or sets."""
    differences = differences[np.isfinite(differences)]
    if min(units, len(differences)) < 2:
        return None
    return float(differences.var(ddof=1)) * units / (units - 1), min(units, len(differences)) - 1


def of_repeats(values: list[float]) -> Variance:
    """From one method's runs on one exam, which differ by their seeds."""
    return (float(np.var(values, ddof=1)) / len(values), len(values) - 1) if len(values) > 1 else (0.0, 1)


def p_value(difference: float, variances: list[Variance]) -> float:
    """Two-sided, by Student's t. Independent variances add up, as Welch and Satterthwaite say."""
    total = sum(variance for variance, _ in variances)
    if total == 0:
        return float(difference == 0)
    freedom = total**2 / sum(variance**2 / degrees for variance, degrees in variances)
    return float(2 * stats.t.sf(abs(difference) / total**0.5, freedom))


def holm(p_values: list[float]) -> list[float]:
    """Holm's correction: the chance of any false finding among them stays below the level."""
    order = np.argsort(p_values, kind="stable")
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return list(corrected.clip(max=1).tolist())
