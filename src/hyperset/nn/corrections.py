"""A curve that makes scores come true as often as they say, and keeps their order."""

from __future__ import annotations

import numpy as np

from hyperset.core.answers import Suggestions
from hyperset.core.sets import Sets

KNOTS = np.array([-4.0, -2.2, -1.0, 0.0, 1.0, 2.5])  # logits, between which the curve is straight
_SIZE_PENALTY, _STEP_PENALTY, _NEWTON_STEPS = 5, 10, 12
_NEARLY_ZERO, _LEAST_SLOPE = 1e-15, 0.1


def _logits(scores: np.ndarray) -> np.ndarray:
    scores = scores.clip(np.finfo(float).tiny, 1 - _NEARLY_ZERO)
    return np.log(scores / (1 - scores))


def corrected(suggestions: Suggestions, corrections: np.ndarray, rows: np.ndarray) -> Suggestions:
    """With the [KNOTS] `corrections` applied to the questions that [questions] `rows` marks."""
    if not rows.any():
        return suggestions
    scores, logits = suggestions.scores.copy(), _logits(suggestions.scores[rows])
    scores[rows] = np.exp(-np.logaddexp(0, -logits - np.interp(logits, KNOTS, corrections)))
    return suggestions._replace(scores=scores)


def corrections_for(suggestions: Suggestions, missing: Sets) -> np.ndarray:
    """[KNOTS] what to add to the scores' logits to make them true, by a logistic regression.

    With few suggestions to go by, the corrections stay small and alike. They never change an order.
    """
    listed = suggestions.vertices >= 0
    logits, right = _logits(suggestions.scores[listed]), missing.holds(suggestions.vertices)[listed]
    identity = np.eye(len(KNOTS))
    shares = np.stack([np.interp(logits, KNOTS, knot) for knot in identity], 1)  # [suggestions, KNOTS]
    steps = np.diff(identity, axis=0)
    penalty, corrections = _SIZE_PENALTY * identity + _STEP_PENALTY * steps.T @ steps, np.zeros(len(KNOTS))
    for _ in range(_NEWTON_STEPS):
        fitted = np.exp(-np.logaddexp(0, -logits - shares @ corrections))
        curvature = shares.T @ (shares * (fitted * (1 - fitted))[:, None]) + penalty
        step = np.linalg.solve(curvature, shares.T @ (right - fitted) - penalty @ corrections)
        corrections += step.clip(-1, 1)
    least = _LEAST_SLOPE * KNOTS
    return np.asarray(np.maximum.accumulate(KNOTS + corrections - least) + least - KNOTS)
