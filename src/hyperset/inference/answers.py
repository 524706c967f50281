"""What both tasks do with named questions: batch them, number them, and begin their answers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, islice
from typing import Any, TypeVar

import numpy as np

from hyperset.core.dataset import NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.core.events import NO_OWNER
from hyperset.core.names import clean_name
from hyperset.core.query import Query
from hyperset.core.vocabulary import Vocabulary
from hyperset.inference.trained import Trained

Answer = dict[str, Any]
T = TypeVar("T")
_MEMBERS_A_BATCH = 65_536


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


def prefetched(
    batches: Iterator[list[NamedQuestion]], prepare: Callable[[list[NamedQuestion]], T]
) -> Iterator[T]:
    """A worker prepares the next batches while this thread reads, runs the network and writes."""
    first = list(islice(batches, 2))
    if len(first) < 2:
        yield from map(prepare, first)
        return
    with ThreadPoolExecutor(2) as workers:
        pending = []
        for batch in chain(first, batches):
            pending.append(workers.submit(prepare, batch))
            if len(pending) > 2:
                yield pending.pop(0).result()
        yield from (future.result() for future in pending)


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


def begin(trained: Trained, batch: list[NamedQuestion]) -> tuple[Query, list[Answer]]:
    """The numbered questions, and the fields that both tasks give."""
    vocabulary = trained.vocabulary
    members = [question.members for question in batch]
    if len(trained.forgotten):
        members = [list(filter(clean_name, names)) for names in members]
    sets, unknown = vocabulary.encode(members)
    answers: list[Answer] = []
    for question, names in zip(batch, unknown, strict=True):
        answer: Answer = {} if question.key is None else {"key": question.key}
        answer["set"], answer["unknown"] = question.members, names
        if near := {name: close for name in names if (close := vocabulary.nearest(name))}:
            answer["did_you_mean"] = near
        answers.append(answer)
    context = _context(trained, batch) if trained.settings.log else {}
    return Query.now(trained.events, sets, unknown_names=list(chain(*unknown)), **context), answers


def _context(trained: Trained, batch: list[NamedQuestion]) -> dict[str, np.ndarray]:
    """A question that has no time, or one inside the log, still sees every event."""
    events, now = trained.events, trained.events.clock[-1]
    known, owners = events.owner_numbers, (clean_name(question.owner or "") for question in batch)
    times = (now if question.time is None or events.times is None else question.time for question in batch)
    return {
        "owners": np.array([known.get(owner, len(known)) if owner else NO_OWNER for owner in owners]),
        "times": np.array(list(times), np.float64),
        "texts": np.array([(question.text or "").strip() for question in batch], object),
    }
