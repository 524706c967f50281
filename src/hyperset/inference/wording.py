"""Scored vertices under their names, with what speaks for or against each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from hyperset.core.answers import Suggestions
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.inference.trained import Trained

Entries = list[list[dict[str, Any]]]  # for each question, a `vertex` and its `score`, best first


def scored_vertices(trained: Trained, scored: Suggestions, unknown_names: Sequence[str] = ()) -> Entries:
    names, known, titles = trained.events.names, len(trained.events.names), trained.events.titles

    def entry(vertex: int, score: float) -> dict[str, Any]:
        name = names[vertex] if vertex < known else unknown_names[vertex - known]
        if name in titles:
            return {"vertex": name, "title": titles[name], "score": score}
        return {"vertex": name, "score": score}

    return [
        [entry(vertex, score) for vertex, score in zip(vertices, scores, strict=True) if vertex >= 0]
        for vertices, scores in zip(scored.vertices.tolist(), scored.scores.tolist(), strict=True)
    ]


def with_titles(trained: Trained, answers: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Give each answer the `titles` of the vertices in its plain lists of names, if the catalogue has any."""
    titles = trained.events.titles
    for answer in answers if titles else ():
        lists = [answer["set"], answer.get("added", ())]
        lists += [completion["added"] for completion in answer.get("completions", ())]
        for entry in answer.get("suggestions") or answer.get("missing", ()):
            lists += entry.get("evidence", ())
        answer["titles"] = {name: titles[name] for name in chain.from_iterable(lists) if name in titles}
    return answers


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
