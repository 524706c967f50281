"""Is each set a real one?"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from hyperset.core.answers import Suggestions
from hyperset.core.dataset import NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.core.query import Query
from hyperset.inference.answers import (
    Answer,
    add_reasons,
    batched,
    begin,
    check_as_of,
    scored_vertices,
    with_titles,
)
from hyperset.inference.held import as_judged
from hyperset.inference.prefetching import prefetched
from hyperset.inference.trained import Trained
from hyperset.sources.features import Features

_SETS_A_BATCH = 2048


class _Described(NamedTuple):
    query: Query
    features: Features | None
    observed: np.ndarray  # [questions] bool
    answers: list[Answer]


def score_sets(
    trained: Trained, questions: Iterable[NamedQuestion], explain: int = 0, as_of: bool = False
) -> Iterator[Answer]:
    """`explain` is how many of each set's least fitting members to name."""
    if trained.settings.task.name != "classify":
        raise HypersetError("This model completes sets. To score them, train one with task=classify.")
    if explain and not trained.network.judges_members:
        raise HypersetError(
            "This model judges a set only as a whole. For explain, train one with model=hybrid."
        )
    check_as_of(trained, as_of)
    batches = prefetched(batched(questions, _SETS_A_BATCH), partial(_describe, trained, as_of))
    return (answer for described in batches for answer in _score(trained, described, explain))


def _describe(trained: Trained, as_of: bool, batch: list[NamedQuestion]) -> _Described:
    query, answers = begin(trained, batch, as_of)
    query, observed = as_judged(trained.sources, batch, query)
    features = trained.sources.of_sets(query) if trained.settings.reads_features else None
    return _Described(query, features, observed, answers)


def _score(trained: Trained, described: _Described, explain: int) -> list[Answer]:
    (query, features, observed, answers), network = described, trained.network
    logits, parts = network.judge(query.given, features)
    for answer, score, known in zip(
        answers, network.probability(logits).tolist(), observed.tolist(), strict=True
    ):
        answer["score"], answer["label"], answer["observed"] = score, score > network.threshold, known
    if trained.classes:
        rows = network.class_logits(query.given).double().softmax(1).tolist()
        for answer, row in zip(answers, rows, strict=True):
            by_class = dict(zip(trained.classes, row, strict=True))
            answer["class"], answer["probabilities"] = max(by_class, key=by_class.__getitem__), by_class
    if explain:
        _name_misfits(trained, query, network.member_fit(parts, query.given), answers, explain)
    return with_titles(trained, answers)


def _name_misfits(
    trained: Trained, query: Query, fits: np.ndarray, answers: list[Answer], count: int
) -> None:
    worst = Suggestions.best_of(query.given, -fits, count)
    entries = scored_vertices(trained, worst._replace(scores=-worst.scores), query.unknown_names)
    add_reasons(trained, query, worst.vertices, entries, whole=True)
    for answer, least_fitting in zip(answers, entries, strict=True):
        answer["least_fitting"] = least_fitting
