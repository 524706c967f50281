"""Do scores come true as often as they say, and what does a threshold on them buy?"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hyperset.core.answers import Suggestions
from hyperset.core.sets import Sets
from hyperset.measure.resampling import Resampling, ratio

_BINS = 10
_BANDS, _LEAST_IN_A_BAND = (0.1, 0.2, 0.3, 0.5, 0.7), 100
_MIN_SCORES = (0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9)
Rows = list[dict[str, float]]


class Outcomes(NamedTuple):
    rows: np.ndarray  # [some questions] of an exam
    scores: np.ndarray
    right: np.ndarray  # whether what the score speaks of came true
    weights: np.ndarray


def _bins(scores: np.ndarray) -> np.ndarray:
    return (scores * _BINS).astype(np.int64).clip(0, _BINS - 1)


def calibration_error(outcomes: Outcomes, resampling: Resampling) -> np.ndarray:
    """[1 + resamples] the weighted mean gap between scores and how often they came true, in equal bins."""
    rows, scores, right, weights = outcomes
    gaps = resampling.totals(rows, _bins(scores), _BINS, weights * (scores - right))
    return ratio(np.abs(gaps).sum(0), resampling.total(rows, weights))


def calibration_table(outcomes: Outcomes) -> Rows:
    _, scores, right, weights = outcomes
    bins = _bins(scores)
    mass, claimed, observed = (np.bincount(bins, weights * values, _BINS) for values in (1, scores, right))
    return [
        {"score": claimed[b] / mass[b], "observed": observed[b] / mass[b], "count": int((bins == b).sum())}
        for b in np.flatnonzero(mass)
    ]


def score_bands(suggestions: Suggestions, missing: Sets) -> Rows:
    """Of all the suggestions in each band: the mean `score`, the `observed` share right, the `count`."""
    listed = suggestions.vertices >= 0
    scores, right = suggestions.scores[listed], missing.holds(suggestions.vertices)[listed]
    bands = np.digitize(scores, _BANDS)
    return [
        {
            "band": band,
            "score": float(scores[bands == band].mean()),
            "observed": float(right[bands == band].mean()),
            "count": int((bands == band).sum()),
        }
        for band in np.unique(bands).tolist()
    ]


def worst_gap(
    rows: np.ndarray, suggestions: Suggestions, missing: Sets, resampling: Resampling
) -> np.ndarray:
    """[1 + resamples] of the bands that are full enough to tell; NaN if none is.

    A mean gap would hide it: most scores are small, and small scores are hardly ever far off.
    """
    listed = suggestions.vertices >= 0
    scores, right = suggestions.scores[listed], missing.holds(suggestions.vertices)[listed]
    by_band = rows[listed.nonzero()[0]], np.digitize(scores, _BANDS), len(_BANDS) + 1
    gaps, counts = resampling.totals(*by_band, scores - right), resampling.totals(*by_band)
    return np.fmax.reduce(np.abs(ratio(gaps, counts))[counts[:, 0] >= _LEAST_IN_A_BAND], initial=np.nan)


def threshold_table(suggestions: Suggestions, missing: Sets) -> Rows:
    """For each `min_score`, counts that add up over folds.

    `kept` suggestions reach it, and `right` of those are missing members. Of the `questions`, `answered` keep
    at least one. `hidden` members were to be found.
    """
    table = []
    for least in _MIN_SCORES:
        kept = suggestions.above(least).vertices
        counts = {
            "kept": (kept >= 0).sum(),
            "right": missing.holds(kept).sum(),
            "answered": (kept >= 0).any(1).sum(),
            "questions": len(missing),
            "hidden": len(missing.members),
        }
        table.append({"min_score": least} | {name: int(count) for name, count in counts.items()})
    return table
