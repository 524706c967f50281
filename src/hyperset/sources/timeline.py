"""What the sources of a log share: each vertex's events, and the age of an event."""

from __future__ import annotations

from functools import cached_property
from weakref import WeakKeyDictionary, proxy

import numpy as np

from hyperset.core.events import Events
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.postings import Neighbours, Postings
from hyperset.sources.votes import totals

_LONGEST_GAP = 0.15  # as a share of the log's span: training asks nothing later after the last event
_TIMELINES: WeakKeyDictionary[Events, Timeline] = WeakKeyDictionary()


def timeline_of(events: Events) -> Timeline:
    """One for all the sources of these events."""
    return _TIMELINES.setdefault(events, Timeline(proxy(events)))


def halved(ages: np.ndarray, half_life: float) -> np.ndarray:
    return np.exp2(np.maximum(ages * np.float32(-1 / half_life), -30), dtype=np.float32)


class Timeline:
    """Times are given as shares of the span of the visible events, so that their unit does not matter."""

    def __init__(self, events: Events) -> None:
        self.events = events

    @cached_property
    def by_vertex(self) -> Postings:
        return Postings.of(self.events.sets, len(self.events.names))

    @cached_property
    def scales(self) -> np.ndarray:
        """[events] what turns a count of shared members into a cosine."""
        return (1 / np.sqrt(self.events.sets.sizes)).astype(np.float32)

    def degrees(self, query: Query, vertices: Sets) -> np.ndarray:
        """[len(vertices.members)] in how many visible events each vertex is."""
        return self.by_vertex.counts(vertices.members, np.repeat(query.horizons, vertices.sizes))

    def gaps(self, query: Query) -> np.ndarray:
        """[questions] from the last visible event to the question."""
        waited = query.times - self.events.last_times(query.horizons)
        return (waited / self.events.spans(query.horizons)).clip(0, _LONGEST_GAP).astype(np.float32)

    def ages(self, query: Query, chosen: Sets) -> np.ndarray:
        """[len(chosen.members)] from each chosen event to its question's last visible one."""
        last, spans = self.events.last_times(query.horizons), self.events.spans(query.horizons)
        elapsed = np.repeat(last, chosen.sizes) - self.events.clock[chosen.members]
        return (elapsed / np.repeat(spans, chosen.sizes)).clip(0, 1e6).astype(np.float32)

    def nearest(self, query: Query, vertices: Sets, weights: np.ndarray, read: int, count: int) -> Neighbours:
        """The visible events most like each row of weighted vertices, with rare ones weighing more."""
        weights = weights * self.by_vertex.rarity(vertices, query.horizons)
        weights = weights / np.repeat(np.sqrt(totals(vertices, weights**2)) + 1e-9, vertices.sizes)
        return self.by_vertex.nearest(vertices, weights, query.horizons, self.scales, read, count)
