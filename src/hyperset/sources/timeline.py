"""What the sources of a log share: the age of an event, an owner's events, and the events like a set."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hyperset.core.events import Events
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.compiled import brief_kernel
from hyperset.sources.indexes import Indexes
from hyperset.sources.postings import Neighbours
from hyperset.sources.rows import shares
from hyperset.sources.votes import most_voted, tally

OWN_EVENTS, _OWN_HALF_LIFE = 192, 24  # the newest events of an owner
_TASTES = 40
_LONGEST_GAP = 0.15  # as a share of the log's span: training asks nothing later after the last event
MOST_HALVINGS = 30  # a smaller weight would only slow the arithmetic down
OLDEST = 1e6  # in spans


def halved(ages: np.ndarray, half_life: float) -> np.ndarray:
    return np.exp2(np.maximum(ages * np.float32(-1 / half_life), -MOST_HALVINGS), dtype=np.float32)


class Moments(NamedTuple):
    """Where each question stands in time."""

    last: np.ndarray  # [questions] the time of the last visible event
    spans: np.ndarray  # [questions] of the visible events
    gaps: np.ndarray  # [questions] from that event to the question, as a share of the span


class Timeline:
    """Times are given as shares of the span of the visible events, so that their unit does not matter."""

    def __init__(self, events: Events) -> None:
        self.events, self.indexes = events, Indexes(events)

    def extended(self, events: Events, unmoved: int) -> Timeline:
        later = Timeline(events)
        later.indexes = self.indexes.extended(events, unmoved)
        return later

    def moments(self, query: Query) -> Moments:
        last, spans = self.events.last_times(query.horizons), self.events.spans(query.horizons)
        return Moments(
            last,
            spans,
            np.minimum(np.maximum((query.times - last) / spans, 0), _LONGEST_GAP, dtype=np.float32),
        )

    def ages(self, query: Query, chosen: Sets) -> np.ndarray:
        """[len(chosen.members)] from each chosen event to its question's last visible one."""
        last, spans, _ = query.once(self.moments)
        return _ages(self.events.clock, chosen.offsets, chosen.members, last, spans)

    def starts(self, query: Query, windows: np.ndarray) -> np.ndarray:
        """[windows, questions] the first event of each newest window, which is a share of the span."""
        last, spans, _ = query.once(self.moments)
        return np.minimum(self.events.clock.searchsorted(last - windows[:, None] * spans), query.horizons)

    def known_vertices(self, query: Query) -> np.ndarray:
        """[questions] how many vertices each may know of."""
        return self.events.vertices_before(query.horizons)

    def degrees(self, query: Query, vertices: Sets) -> np.ndarray:
        """[len(vertices.members)] in how many visible events each vertex is."""
        return self.indexes.by_vertex.counts(vertices, query.horizons)

    def own_events(self, query: Query) -> Neighbours:
        """Each question's owner's events, newest first, with weights that fall in that order."""
        own = self.indexes.by_owner.latest(query.owners, query.horizons, OWN_EVENTS)
        return Neighbours(own, halved(own.positions, _OWN_HALF_LIFE))

    def scales(self, chosen: Sets) -> np.ndarray:
        """[len(chosen.members)] what turns a count of members shared with each event into a cosine."""
        return self.indexes.by_vertex.scales[chosen.members]

    def tastes(self, query: Query) -> tuple[Sets, np.ndarray]:
        """What each question's owner usually has, commonest first, and the share of their sets with it."""
        (own, weights), anything = query.once(self.own_events), np.ones(len(self.events.names) + 1, bool)
        tastes = Sets.from_padded(most_voted(self.events, own, weights * self.scales(own), _TASTES, anything))
        return tastes, tally(self.events, own, tastes, {"share": shares(own, weights, 1)}, {})["share"]

    def nearest(
        self, query: Query, vertices: Sets, weights: np.ndarray | float, read: int, count: int
    ) -> Neighbours:
        """The visible events most like each row of weighted vertices, with rare ones weighing more."""
        weights = weights * self.indexes.by_vertex.rarity(vertices, query.horizons)
        weights = np.sqrt(shares(vertices, weights * weights, 1e-18))  # a unit vector
        return self.indexes.by_vertex.nearest(vertices, weights, query.horizons, read, count)


@brief_kernel
def _ages(
    clock: np.ndarray, offsets: np.ndarray, events: np.ndarray, last: np.ndarray, spans: np.ndarray
) -> np.ndarray:
    ages = np.empty(len(events), np.float32)
    for i in range(len(last)):
        for j in range(offsets[i], offsets[i + 1]):
            ages[j] = min((last[i] - clock[events[j]]) / spans[i], OLDEST)
    return ages
