"""Scored vertices under their names, with what speaks for or against each."""

from __future__ import annotations

from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from hyperset.core.answers import Suggestions
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.inference.trained import Trained

Entries = list[list[dict[str, Any]]]  # for each question, a `vertex` and its `score`, best first


def scored_vertices(trained: Trained, query: Query, scored: Suggestions) -> Entries:
    names, known = trained.events.names, len(trained.events.names)
    return [
        [
            {"vertex": names[v] if v < known else query.unknown_names[v - known], "score": score}
            for v, score in zip(vertices, scores, strict=True)
            if v >= 0
        ]
        for vertices, scores in zip(scored.vertices.tolist(), scored.scores.tolist(), strict=True)
    ]


def add_reasons(trained: Trained, query: Query, vertices: np.ndarray, entries: Entries, whole: bool) -> None:
    """The [questions, any] `vertices` of the `entries` are members if `whole`, and otherwise candidates."""
    query = query if query.whole == whole else replace(query, whole=whole)
    reasons = trained.sources.reasons(query, Sets.from_padded(vertices))
    for entry, why in zip(chain.from_iterable(entries), reasons, strict=True):
        entry["reasons"] = why


def add_evidence(trained: Trained, query: Query, vertices: np.ndarray, entries: Entries, count: int) -> None:
    """Up to `count` known sets for each candidate."""
    sets, counts = trained.sources.support(query, vertices, count)
    support = iter(trained.vocabulary.decode(sets))
    for entry, found in zip(chain.from_iterable(entries), counts[vertices >= 0].tolist(), strict=True):
        entry["evidence"] = [next(support) for _ in range(found)]
