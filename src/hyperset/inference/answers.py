"""What all tasks do with named questions: batch and number them, and put their answers under names."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from hyperset.core.answers import Suggestions
from hyperset.core.context import packed
from hyperset.core.dataset import NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.core.events import NO_OWNER, Events
from hyperset.core.names import clean_name, spellings_of
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.core.vocabulary import Vocabulary
from hyperset.inference.trained import Trained
from hyperset.io.times.format import written_time

Answer = dict[str, Any]
_MEMBERS_A_BATCH = 65_536
Entries = list[list[dict[str, Any]]]  # for each question, a `vertex` and its `score`, best first


def batched(questions: Iterable[NamedQuestion], size: int) -> Iterator[list[NamedQuestion]]:
    batch, members = [], 0
    for question in questions:
        batch.append(question)
        members += len(question.members)
        if len(batch) == size or members >= _MEMBERS_A_BATCH:
            yield batch
            batch, members = [], 0
    if batch:
        yield batch


def known_vertices(vocabulary: Vocabulary, names: Sequence[str], option: str) -> list[int]:
    """The vertices that an option names, all of which must exist."""
    vertices = []
    for name in names:
        vertex = vocabulary.find(name)
        if vertex is None or not clean_name(name):  # a forgotten vertex has a blank name
            close = vocabulary.nearest(name)
            advice = f"Did you mean {close!r}?" if close else "Check the spelling."
            raise HypersetError(f"{option} names {name!r}, which the model does not know. {advice}")
        vertices.append(vertex)
    return vertices


def is_timed(trained: Trained) -> bool:
    return trained.sources.reads_context and trained.events.times is not None


def check_as_of(trained: Trained, as_of: bool) -> None:
    if as_of and not is_timed(trained):
        raise HypersetError(
            "as_of needs a model of a log with times. Leave it out, or train one with dataset.time=COLUMN "
            "and model.recency=true."
        )


def begin(trained: Trained, batch: list[NamedQuestion], as_of: bool = False) -> tuple[Query, list[Answer]]:
    """The numbered questions, and the fields that both tasks give."""
    events, members = trained.events, [question.members for question in batch]
    if len(events.forgotten):
        members = [list(filter(clean_name, names)) for names in members]
    sets, unknown = events.vocabulary.encode(members)
    context = _context(events, batch, as_of) if trained.sources.reads_context else {}
    query = Query.now(events, sets, unknown_names=list(chain(*unknown)), **context)
    known = [len(events.names)] * len(batch)
    if as_of:
        known = events.vertices_before(query.horizons).tolist()
        for names, vertices, count in zip(unknown, sets.to_lists(), known, strict=True):
            names += [events.names[vertex] for vertex in vertices if count <= vertex < len(events.names)]
    return query, [_begun(trained, *asked) for asked in zip(batch, unknown, known, strict=True)]


def _begun(trained: Trained, question: NamedQuestion, unknown: list[str], known_vertices: int) -> Answer:
    events, vocabulary = trained.events, trained.vocabulary
    time = None if question.time is None else written_time(question.time, trained.settings.dataset)
    asked = {
        "key": question.key,
        "owner": question.owner or None,
        "time": time,
        "text": question.text or None,
        "context": question.context or None,
    }
    answer: Answer = {field: value for field, value in asked.items() if value is not None}
    answer["set"], answer["unknown"] = question.members, unknown
    near = {
        name: close
        for name in unknown
        if (close := _meant(events, name)) and (vocabulary.number_of(close) or 0) < known_vertices
    }
    if near:
        answer["did_you_mean"] = near
    if events.owners is not None and trained.sources.reads_context:
        answer["unknown_owner"] = owner_number(events, question) == len(events.owner_names)
    return answer


def _meant(events: Events, name: str) -> str | None:
    """The vertex with this title, or one whose name it may be a slip for."""
    titled = events.catalogue and events.catalogue.ids_by_title.get(clean_name(name).casefold())
    if titled and events.vocabulary.number_of(titled) is not None:
        return titled
    return events.vocabulary.nearest(name)


def owner_number(events: Events, question: NamedQuestion) -> int:
    if not (name := clean_name(question.owner or "")):
        return NO_OWNER
    numbers = map(events.owner_vocabulary.number_of, spellings_of(name))
    return next((number for number in numbers if number is not None), len(events.owner_names))


def _context(events: Events, batch: list[NamedQuestion], as_of: bool) -> dict[str, np.ndarray]:
    """A question with no time is asked just after the last event, and sees every one."""
    context = {
        "owners": np.array([owner_number(events, question) for question in batch]),
        "texts": np.array([(question.text or "").strip() for question in batch], object),
        "contexts": np.array([packed(question.context) for question in batch], object),
    }
    if events.times is not None:
        times = np.array(
            [np.inf if question.time is None else question.time for question in batch], np.float64
        )
        context["times"] = np.where(times < np.inf, times, events.clock[-1])
        if as_of:
            context["horizons"] = events.times.searchsorted(times)
    return context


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
