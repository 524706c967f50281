"""Mark completions and suggestions."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from hyperset.core.answers import Suggestions
from hyperset.core.exam import (
    ALL_HIDDEN,
    HALF_HIDDEN,
    ONE_HIDDEN,
    SEVERAL_HIDDEN,
    TOP,
    Answers,
    Exam,
    text_hashes,
)
from hyperset.core.sets import Sets
from hyperset.measure.calibration import Outcomes
from hyperset.measure.resampling import Estimates, Resampling, ratio

_COMMONEST_SHARE = 0.01
_DISCOUNTS = 1 / np.log2(np.arange(TOP) + 2)


def shared_counts(first: Sets, second: Sets) -> np.ndarray:
    """[sets] how many members each pair of sets has in common."""
    return np.bincount(first.set_index, first.within(second), len(first))


def completion_marks(added: Sets, missing: Sets) -> dict[str, np.ndarray]:
    """Each [questions]."""
    shared = shared_counts(added, missing)
    edits = np.maximum(added.sizes, missing.sizes) - shared
    return {
        "nsd": edits / missing.sizes,
        "set_f1": 2 * shared / (added.sizes + missing.sizes),
        "exact": edits == 0,
    }


def ranking_marks(kind: str, ranked: np.ndarray, missing: Sets) -> dict[str, np.ndarray]:
    """Each [questions], for [questions, any] vertices that are best first."""
    found, possible = missing.holds(ranked[:, :TOP]), missing.sizes.clip(max=TOP)
    ndcg = found @ _DISCOUNTS[: found.shape[1]] / _DISCOUNTS.cumsum()[possible - 1]
    if kind == ONE_HIDDEN:
        hit = found.any(1)
        return {f"hits@{TOP}": hit, f"mrr@{TOP}": hit / (found.argmax(1) + 1), f"ndcg@{TOP}": ndcg}
    return {f"{kind}_recall@{TOP}": found.sum(1) / possible, f"{kind}_ndcg@{TOP}": ndcg}


def ranked_kinds(exam: Exam, answers: Answers) -> Iterator[tuple[str, np.ndarray, Suggestions]]:
    """Each kind of question that asks for suggestions, its rows, and theirs."""
    for kind in (ONE_HIDDEN, HALF_HIDDEN, ALL_HIDDEN):
        if answers.suggestions is not None and len(rows := exam.rows_of(kind)):
            yield kind, rows, Suggestions(*(part[rows] for part in answers.suggestions))


def mark_completions(exam: Exam, answers: Answers, resampling: Resampling) -> Estimates:
    marks = Estimates()
    if answers.added is not None and len(rows := exam.rows_of(SEVERAL_HIDDEN)):
        marks |= resampling.means(rows, completion_marks(answers.added.take(rows), exam.missing.take(rows)))
    for kind, rows, suggestions in ranked_kinds(exam, answers):
        marks |= resampling.means(rows, ranking_marks(kind, suggestions.vertices, exam.missing.take(rows)))
    return marks


def mark_variety(exam: Exam, answers: Answers, resampling: Resampling) -> Estimates:
    """The share of the known vertices that are ever suggested, and of suggestions for the commonest."""
    known = np.flatnonzero(exam.popularity)
    commonest, estimates = _commonest(exam, known), Estimates()
    for kind, rows, (vertices, _) in ranked_kinds(exam, answers):
        asking, places = np.nonzero(np.isin(vertices, known))
        distinct, indices = np.unique(vertices[asking, places], return_inverse=True)
        prefix, listed = "" if kind == ONE_HIDDEN else f"{kind}_", (vertices >= 0).sum(1)
        columns = {
            f"{prefix}coverage@{TOP}": (resampling.totals(rows[asking], indices, len(distinct)) > 0).sum(0)
            / len(known),
            f"{prefix}popular_share@{TOP}": ratio(
                resampling.total(rows, np.isin(vertices, commonest).sum(1)), resampling.total(rows, listed)
            ),
        }
        estimates |= resampling.estimates(rows, columns)
    return estimates


def _commonest(exam: Exam, known: np.ndarray) -> np.ndarray:
    """Names break the ties, since vertex numbers depend on who reads the exam."""
    count = math.ceil(_COMMONEST_SHARE * len(known))
    near = known[exam.popularity[known] >= np.sort(exam.popularity[known])[-count]]
    return near[np.lexsort((text_hashes([exam.names[v] for v in near]), -exam.popularity[near]))[:count]]


def scored_kinds(exam: Exam, answers: Answers) -> list[tuple[str, np.ndarray, Suggestions]]:
    """Those of `ranked_kinds` whose scores are probabilities of what is asked.

    Without owners or texts, a score assumes one missing member.
    """
    kinds = list(ranked_kinds(exam, answers))
    if not ((exam.query.owners >= 0).any() or (exam.query.texts != "").any()):
        kinds = kinds[:1]
    return [
        (kind, rows, suggestions)
        for kind, rows, suggestions in kinds
        if len(scores := suggestions.scores[suggestions.vertices >= 0])
        and 0 <= scores.min() <= scores.max() <= 1
    ]


def first_outcomes(exam: Exam, answers: Answers) -> Outcomes | None:
    """Of the first suggestions."""
    if not (kinds := scored_kinds(exam, answers)) or answers.suggestions is None:
        return None
    rows = np.concatenate([rows for _, rows, _ in kinds])
    vertices, scores = (part[rows, :1] for part in answers.suggestions)
    right = exam.missing.take(rows).holds(vertices)[:, 0]
    return Outcomes(rows, np.where(vertices >= 0, scores, 0)[:, 0], right, np.ones(len(rows)))
