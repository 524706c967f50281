"""Which questions are about events that a log's model already holds. None may be evidence for itself."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hyperset.core.dataset import NamedQuestion
from hyperset.core.query import Query
from hyperset.sources.sources import NOT_HELD, Sources
from hyperset.updates.removing import joined_key, key_spellings

_MOST_COMPARED = 4096  # events of a question's rarest member


def as_judged(sources: Sources, batch: list[NamedQuestion], query: Query) -> tuple[Query, np.ndarray]:
    """As `Sources.to_judge`. `query` is the numbered `batch`."""
    held = np.full(len(batch), NOT_HELD)
    if sources.reads_context:
        held = held_events(sources, batch, query)
        takes_its_time = (held != NOT_HELD) & [question.time is None for question in batch]
        query = replace(query, times=np.where(takes_its_time, sources.events.clock[held], query.times))
    return sources.to_judge(query, held)


def held_events(sources: Sources, batch: list[NamedQuestion], query: Query) -> np.ndarray:
    """[questions] the event that each one is, or NOT_HELD."""
    held = _by_key(sources, batch, query)
    return np.where(held == NOT_HELD, _by_content(sources, batch, query), held)


def _by_key(sources: Sources, batch: list[NamedQuestion], query: Query) -> np.ndarray:
    """An event that shares no member cannot vouch for the set, and may have its key by chance."""
    events, keys = sources.events, [key_spellings(joined_key(list((q.key or {}).values()))) for q in batch]
    found = events.with_keys(set().union(*keys) - {""})[::-1]
    if events.keys is None or not len(found):
        return np.full(len(batch), NOT_HELD)
    first = dict(zip(events.keys[found].tolist(), found.tolist(), strict=True))
    held = np.array([next((first[key] for key in spellings if key in first), NOT_HELD) for spellings in keys])
    given = query.given
    shared = given.keep(given.within(events.sets.take(np.maximum(held, 0)))).sizes
    return np.where(shared > 0, held, NOT_HELD)


def _by_content(sources: Sources, batch: list[NamedQuestion], query: Query) -> np.ndarray:
    """The newest event with the same members, owner and time. Where a log has no times, the same text."""
    events, held, hashes = sources.events, np.full(len(batch), NOT_HELD), query.given.hashes()
    if events.times is None:  # with nothing else to tell a repeat from the event itself, a new key does
        may_be_held = np.array([question.key is None or events.keys is None for question in batch])
    else:
        may_be_held = np.array([question.time is not None for question in batch])
        may_be_held &= query.times <= events.times[-1]
    rows = np.flatnonzero(may_be_held & events.holds(hashes))
    if not len(rows):
        return held
    asked, index = query.take(rows), sources.timeline.indexes.by_vertex
    ends, most = np.full(len(rows), len(events)), _MOST_COMPARED
    if events.times is not None:
        ends = events.times.searchsorted(asked.times, "right")
        most = min(most, int((ends - events.times.searchsorted(asked.times)).max()))
    rarest = asked.given.best(-index.counts(asked.given, ends), 1).members
    alike = index.latest(rarest, ends, most)
    for column, wanted in ((events.owners, asked.owners), (events.times, asked.times)):
        if column is not None:
            alike = alike.keep(column[alike.members] == alike.spread(wanted))
    if events.times is None and events.texts is not None:
        alike = alike.keep(events.texts[alike.members] == alike.spread(asked.texts))
    alike = alike.keep(events.sets.take(alike.members).hashes() == alike.spread(hashes[rows]))
    np.maximum.at(held, rows[alike.set_index], alike.members)
    return held
