"""Where nobody says how many members are missing: the probability that each candidate is among them.

A curve of corrections makes the scores come true as often as they say, and keeps their order.
"""

from __future__ import annotations

import numpy as np

from hyperset.core.answers import Suggestions
from hyperset.core.sets import Sets
from hyperset.nn.numpy_ops import Array
from hyperset.nn.ops import Part
from hyperset.settings.constants import Constants

_ALMOST_CERTAIN = -1e-4  # a log probability whose odds are still finite
_SLOPE, _OFFSET, _LOG_SIZE, _FIRST_WEIGHT = range(4)  # what `line` gives for a question
KNOTS = np.array([-4.0, -2.2, -1.0, 0.0, 1.0, 2.5])  # logits, between which the curve is straight
_SIZE_PENALTY, _STEP_PENALTY, _NEWTON_STEPS = 5, 10, 12
_NEARLY_ZERO, _LEAST_SLOPE = 1e-15, 0.1


class Inclusion(Part):
    """It starts from the probability of being "the missing member, picked at random".

    That overrates what comes alone, since a member of a set of n has only 1/n of it, and no curve can undo
    this. So each candidate is read again.
    """

    corrections: Array  # [KNOTS] added to the logits for an empty set, as the newest events called for

    def __init__(self, inputs: int, constants: Constants) -> None:
        super().__init__()
        self.line = self.ops.mlp(inputs, constants.summary, _FIRST_WEIGHT + constants.summary)
        self.ops.add_buffer(self, "corrections", KNOTS.shape, 0.0)

    def forward(self, summary: Array, candidates: Array, log_probabilities: Array) -> Array:
        """[questions, seats] logits. The arguments are as in `Ranking`."""
        ops, line = self.ops, self.line(summary)
        logs = ops.detached(log_probabilities).clip(max=_ALMOST_CERTAIN)
        slope = ops.exp(ops.tanh(line[:, _SLOPE, None]) / 2)
        logits = (logs - ops.log(-ops.expm1(logs))) * slope + line[:, _OFFSET, None]
        return logits + (candidates @ line[:, _FIRST_WEIGHT:, None])[..., 0]

    def log_sizes(self, summary: Array) -> Array:
        """[questions] of the median size of the set, where no member is given."""
        return self.line(summary)[:, _LOG_SIZE]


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
