"""The score above which a set is called real. Our models and the plain rules choose it alike."""

from __future__ import annotations

import numpy as np

from hyperset.core.exam import REAL, Exam

_TELLING_MISTAKES = 20  # so many weigh as much as the usual threshold
_SPREAD = 1.5  # in standard errors of the mean log odds
_SUREST = 1e-12


def log_odds(probabilities: np.ndarray | float) -> np.ndarray:
    bounded = np.clip(probabilities, _SUREST, 1 - _SUREST)
    return np.asarray(np.log(bounded / (1 - bounded)))


def best_cut(odds: np.ndarray, real: np.ndarray, usual: float | None = None) -> float:
    """The cut with the best F1, for scores on a scale like that of log odds.

    On a few dozen sets the peak of F1 is mostly noise, so each score counts as a small spread, which narrows
    as the sets grow in number. Only mistakes show where the cut belongs, so with few of them it stays near
    the `usual` one, which also holds better on later data.
    """
    cuts = np.quantile(odds, np.linspace(0, 1, 401))
    passes_all = cuts[0] - max(odds.std(), 1)  # may be the best, where most sets tie for the lowest score
    cuts = np.concatenate([cuts, np.linspace(cuts[0], cuts[-1], 201), [passes_all]])
    sharpness = real.sum() ** 0.5 / _SPREAD / max(odds.std(ddof=1), 1e-6) / 2  # σ(x) is (1 + tanh(x / 2)) / 2
    passes = 1 + np.tanh(
        (odds * sharpness).astype(np.float32) - (cuts[:, None] * sharpness).astype(np.float32)
    )
    cut = float(cuts[(passes @ real.astype(np.float32) / (passes.sum(1) + 2 * real.sum())).argmax()])
    if usual is not None:
        mistakes = int(((odds > cut) != real).sum())
        cut += (usual - cut) * _TELLING_MISTAKES / (_TELLING_MISTAKES + mistakes)
    return cut


def uniform_cut(odds: np.ndarray, exam: Exam, usual: float | None = None) -> float:
    """Against the exam's uniform negatives."""
    rows = np.isin(exam.kinds, (REAL, "uniform"))
    return best_cut(odds[rows], exam.kinds[rows] == REAL, usual)


def uniform_threshold(scores: np.ndarray, exam: Exam, usual: float | None = None) -> float:
    """Likewise for probabilities."""
    cut = uniform_cut(log_odds(scores), exam, None if usual is None else float(log_odds(usual)))
    return float(1 / (1 + np.exp(-cut)))
