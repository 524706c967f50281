"""What the sources of a log share: each vertex's and each owner's events, and the age of an event."""

from __future__ import annotations

from functools import cached_property
from weakref import WeakKeyDictionary, proxy

import numpy as np

from hyperset.core.events import NO_OWNER, Events
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.postings import Neighbours, Postings
from hyperset.sources.votes import most_voted, shares, tally, totals

OWN_EVENTS, _OWN_HALF_LIFE = 192, 24  # the newest events of an owner
_TASTES = 40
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
    def owners(self) -> np.ndarray:
        """[events]"""
        return np.full(len(self.events.sets), NO_OWNER) if self.events.owners is None else self.events.owners

    @cached_property
    def by_owner(self) -> Postings:
        owned = self.owners != NO_OWNER
        return Postings.of(Sets.from_sizes(self.owners[owned], owned), len(self.events.owner_names))

    def known(self, sets: Sets) -> Sets:
        return sets.with_members(self.by_vertex.known(sets.members))

    def own_events(self, query: Query) -> Neighbours:
        """Each question's owner's events, newest first, with weights that fall in that order."""
        own = self.by_owner.latest(query.owners, query.horizons, OWN_EVENTS)
        return Neighbours(own, halved(own.positions, _OWN_HALF_LIFE))

    def tastes(self, query: Query) -> tuple[Sets, np.ndarray]:
        """What each question's owner usually has, commonest first, and the share of their sets with it."""
        (own, weights), anything = query.once(self.own_events), np.ones(len(self.events.names) + 1, bool)
        tastes = Sets.from_padded(
            most_voted(self.events, own, weights * self.scales[own.members], _TASTES, anything)
        )
        return tastes, tally(self.events, own, tastes, {"share": shares(own, weights, 1)}, {})["share"]

    @cached_property
    def scales(self) -> np.ndarray:
        """[events] what turns a count of shared members into a cosine."""
        return (1 / np.sqrt(self.events.sets.sizes)).astype(np.float32)

    def degrees(self, query: Query, vertices: Sets, window: float | None = None) -> np.ndarray:
        """[len(vertices.members)] in how many visible events each vertex is, before the newest `window`."""
        return query.once(self._degrees, vertices, window)

    def _degrees(self, query: Query, vertices: Sets, window: float | None) -> np.ndarray:
        horizons = query.horizons if window is None else self.starts(query, window)
        return self.by_vertex.counts(vertices.members, np.repeat(horizons, vertices.sizes))

    def starts(self, query: Query, window: float) -> np.ndarray:
        """[questions] the first event of the newest `window`, which is a share of the span."""
        since = self.events.last_times(query.horizons) - window * self.events.spans(query.horizons)
        return np.searchsorted(self.events.clock, since).clip(max=query.horizons)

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
