"""Do scores come true as often as they say, and what does a threshold on them buy?"""

from __future__ import annotations

import numpy as np

from hyperset.core.answers import Suggestions
from hyperset.core.sets import Sets

_BANDS, _LEAST_IN_A_BAND = (0.1, 0.2, 0.3, 0.5, 0.7), 100
_MIN_SCORES = (0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9)
Rows = list[dict[str, float]]


def calibration(scores: np.ndarray, right: np.ndarray, weights: np.ndarray) -> tuple[float, Rows]:
    """The weighted mean gap between scores and how often they came true, and its ten equal bins."""
    bins = (scores * 10).astype(np.int64).clip(0, 9)
    mass, claimed, observed = (np.bincount(bins, weights * values, 10) for values in (1, scores, right))
    table = [
        {"score": claimed[b] / mass[b], "observed": observed[b] / mass[b], "count": int((bins == b).sum())}
        for b in np.flatnonzero(mass)
    ]
    return float(np.abs(claimed - observed).sum() / mass.sum()), table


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


def worst_gap(bands: Rows) -> float | None:
    """A mean gap would hide it: most scores are small, and small scores are hardly ever far off."""
    gaps = [abs(band["score"] - band["observed"]) for band in bands if band["count"] >= _LEAST_IN_A_BAND]
    return max(gaps, default=None)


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
