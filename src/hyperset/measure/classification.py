"""Mark a classifier's answers."""

from __future__ import annotations

import numpy as np

from hyperset.core.exam import REAL, Answers, Exam
from hyperset.measure.calibration import Outcomes
from hyperset.measure.resampling import Estimates, Resampling, ratio

LITERATURE = ("uniform", "motif", "clique")
MEANS = {"mean": ("uniform", "popular", "swap"), "literature": (*LITERATURE, "mix")}
_POINTS = 51  # of the curve of precision against recall


def mark_scores(exam: Exam, answers: Answers, resampling: Resampling) -> Estimates:
    """F1, AUROC and average precision against each sampler, their means, and the classes' metrics."""
    real, marks = exam.rows_of(REAL), Estimates()
    negatives = {kind: exam.rows_of(kind) for kind in exam.kind_names if kind != REAL}
    if set(LITERATURE) <= negatives.keys():  # the literature's MIX: a third of each of its samplers'
        mixed = np.flatnonzero(np.isin(exam.kinds, LITERATURE) & (exam.hashes % 3 == 0))
        negatives |= {"mix": mixed} if len(mixed) and "mix" not in negatives else {}
    if answers.scores is not None and len(real):
        columns = {}
        for name, false in negatives.items():
            if answers.labels is not None:
                columns[f"f1_{name}"] = _f1(answers.labels, real, false, resampling)
            columns[f"auroc_{name}"], columns[f"ap_{name}"] = _areas(answers.scores, real, false, resampling)
        for name, parts in MEANS.items():
            if all(part in negatives for part in parts):
                columns[f"auroc_{name}"] = np.mean([columns[f"auroc_{part}"] for part in parts], 0)
        marks = resampling.estimates(real, columns)  # negatives add little that their real set has not said
    if answers.classes is not None and len(labelled := np.flatnonzero(exam.classes != "")):
        marks |= resampling.estimates(labelled, _of_classes(exam, answers.classes, labelled, resampling))
    return marks


def score_outcomes(exam: Exam, answers: Answers) -> Outcomes | None:
    """None unless the scores are probabilities."""
    if answers.scores is None or not 0 <= answers.scores.min() <= answers.scores.max() <= 1:
        return None
    weights = np.ones(len(exam))
    for kind in exam.kind_names if exam.prior else ():
        rows = exam.rows_of(kind)
        weights[rows] = (1 if kind == REAL else exam.prior.get(kind, 0)) / len(rows)
    rows = np.flatnonzero(weights)
    return Outcomes(rows, answers.scores[rows], exam.kinds[rows] == REAL, weights[rows])


def _f1(labels: np.ndarray, real: np.ndarray, false: np.ndarray, resampling: Resampling) -> np.ndarray:
    found, mistaken = (resampling.total(rows, labels[rows]) for rows in (real, false))
    return ratio(2 * found, found + mistaken + resampling.total(real))


def _areas(
    scores: np.ndarray, real: np.ndarray, false: np.ndarray, resampling: Resampling
) -> tuple[np.ndarray, np.ndarray]:
    """AUROC and average precision. A negative matters only by its place among the real sets' scores."""
    levels, of_real = np.unique(scores[real], return_inverse=True)
    places = levels.searchsorted(scores[false], "left") + levels.searchsorted(scores[false], "right")
    positives = resampling.totals(real, of_real, len(levels))  # [levels, 1 + resamples]
    up_to = resampling.totals(false, places, 2 * len(levels) + 1).cumsum(0)  # odd places are ties
    below, not_above, negatives = up_to[:-1:2], up_to[1::2], up_to[-1]
    passing = positives[::-1].cumsum(0)[::-1]
    precisions = passing / np.maximum(passing + negatives - below, 1)
    wins = (positives * (below + not_above)).sum(0, dtype=np.float64) / 2
    return ratio(ratio(wins, passing[0]), negatives), ratio(
        (positives * precisions).sum(0, np.float64), passing[0]
    )


def _of_classes(
    exam: Exam, said: np.ndarray, rows: np.ndarray, resampling: Resampling
) -> dict[str, np.ndarray]:
    classes, numbers = np.unique(np.append(exam.classes[rows], said[rows]), return_inverse=True)
    truth, guess = np.split(numbers, 2)
    right = resampling.totals(rows, truth, len(classes), truth == guess)
    both = resampling.totals(rows, truth, len(classes)) + resampling.totals(rows, guess, len(classes))
    return {
        "accuracy": resampling.mean(rows, truth == guess),
        "macro_f1": ratio((2 * right / np.maximum(both, 1)).sum(0, np.float64), (both > 0).sum(0)),
    }


def precision_recall(exam: Exam, scores: np.ndarray) -> list[dict[str, float]]:
    """Some points of the curve against the first sampler, by ascending recall."""
    samplers = [kind for kind in exam.kind_names if kind != REAL]
    if not samplers or not len(real := np.sort(scores[exam.rows_of(REAL)])):
        return []
    false = np.sort(scores[exam.rows_of("uniform" if "uniform" in samplers else samplers[0])])
    cuts = np.unique(np.quantile(real, np.linspace(0, 1, _POINTS), method="lower"))[::-1]
    found, mistaken = (len(side) - side.searchsorted(cuts) for side in (real, false))
    curve = zip((found / len(real)).tolist(), (found / (found + mistaken)).tolist(), strict=True)
    return [{"recall": recall, "precision": precision} for recall, precision in [(0.0, 1.0), *curve]]
