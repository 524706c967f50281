"""What is rising or fading, in real time and at several scales, for vertices and for pairs."""

from __future__ import annotations

from functools import cached_property
from typing import ClassVar

import numpy as np

from hyperset.core.events import Events
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.postings import Neighbours, running_sums
from hyperset.sources.source import Columns, Floors, Source
from hyperset.sources.timeline import halved, timeline_of
from hyperset.sources.votes import ASSOCIATIONS, associate, firsts, most_voted, shared_weight, shares, tally

# The newest part of the log, as shares of its span.
_WINDOWS = {"half": 0.5, "eighth": 0.125, "32nd": 1 / 32, "128th": 1 / 128, "1024th": 1 / 1024}
_MEMBER_WINDOWS = ("half", "eighth", "32nd")
_PAIR_EVENTS = {"last": 6, "late": 48}  # of each given member
_PAIRED = 12  # the rarest given members
_READ, _NEIGHBOURS = 2048, 48
_POPULAR_EVENTS = 2048
_EXPLAINED_EVENTS = 20


class Recency(Source):
    vertex_columns: ClassVar[Floors] = {
        "count": 0.5,
        **{f"share_of_last_{window}": 3e-4 for window in _WINDOWS},
        # The probability of being a member picked at random from an event.
        **{f"member_share_of_last_{window}": 3e-5 for window in _MEMBER_WINDOWS},
        "since_last": 1e-4,
        "since_first": 1e-3,
        **{f"{scale}_pairs_{name}": 0.01 for scale in _PAIR_EVENTS for name in ASSOCIATIONS},
        "near_votes": 3e-3,
        "sharp_near_votes": 3e-3,
        "late_near_votes": 1e-3,
        "last_near_votes": 1e-3,
        "completing_votes": 0.1,  # near events that are the question with this vertex, and no more
        "best_near": 0.05,
    }
    query_columns: ClassVar[Floors] = {"gap": 1e-4, "best_near": 0.05}
    ranking_weights = (1, 0.5)

    def __init__(self, events: Events) -> None:
        super().__init__(events)
        self.timeline = timeline_of(events)

    def _near(self, query: Query) -> Neighbours:
        ones = np.ones(len(query.given.members))
        return self.timeline.nearest(query, query.given, ones, _READ, _NEIGHBOURS)

    def propose(self, query: Query, count: int, allowed: np.ndarray) -> list[np.ndarray]:
        near, cosines = query.once(self._near)
        weights = cosines**2 * (0.1 + halved(self.timeline.ages(query, near), 0.1))
        return [
            most_voted(self.events, near, weights, count // 2, allowed),
            self.popular(query, count, allowed),
        ]

    def popular(self, query: Query, count: int, allowed: np.ndarray) -> np.ndarray:
        """[questions, count] the vertices that the newest events hold most often."""
        horizons, which = np.unique(query.horizons, return_inverse=True)
        sizes = np.minimum(horizons, _POPULAR_EVENTS)
        rows = Sets.from_sizes(np.empty(sizes.sum(), np.int32), sizes)
        newest = rows.with_members(np.repeat(horizons - 1, sizes) - rows.positions)
        weights = halved(rows.positions, _POPULAR_EVENTS / 4) * self.timeline.scales[newest.members]
        return most_voted(self.events, newest, weights, count, allowed)[which]

    def describe(self, query: Query, vertices: Sets) -> Columns:
        degrees = self.timeline.degrees(query, vertices)
        columns = self._of_vertices(query, vertices, degrees) | self._of_near_events(query, vertices)
        given = query.given.best(-self.timeline.degrees(query, query.given), _PAIRED)
        for scale, read in _PAIR_EVENTS.items():
            index = self.timeline.by_vertex
            pairs = associate(self.events, index, given, query.horizons, vertices, degrees, read, True)
            columns |= {f"{scale}_pairs_{name}": column for name, column in pairs.items()}
        return columns

    @cached_property
    def _member_shares(self) -> np.ndarray:
        return running_sums(1 / self.events.sets.sizes[self.timeline.by_vertex.lists.members])

    def _of_vertices(self, query: Query, vertices: Sets, degrees: np.ndarray) -> Columns:
        timeline, index, columns = self.timeline, self.timeline.by_vertex, {"count": degrees}
        for name, window in _WINDOWS.items():
            before = timeline.degrees(query, vertices, window)
            events = np.repeat(query.horizons - timeline.starts(query, window) + 1, vertices.sizes)
            columns[f"share_of_last_{name}"] = (degrees - before) / events
            if name in _MEMBER_WINDOWS:
                columns[f"member_share_of_last_{name}"] = (
                    index.total(self._member_shares, vertices.members, before, degrees) / events
                )
        for name, rank in (("since_last", degrees - 1), ("since_first", 0)):
            ages = self.timeline.ages(query, vertices.with_members(index.nth(vertices.members, rank)))
            columns[name] = np.where(degrees > 0, ages, 1)
        return columns

    def _of_near_events(self, query: Query, vertices: Sets) -> Columns:
        (near, cosines), given = query.once(self._near), query.given
        shared = shared_weight(
            self.events.sets, near, given, np.ones(len(given.members)), len(self.events.names)
        )
        cosines = cosines * (shared > query.whole)  # a member's own events say nothing of the rest
        ages, sizes = self.timeline.ages(query, near), np.repeat(given.sizes, near.sizes)
        sums = {
            "near_votes": shares(near, cosines**2),
            "sharp_near_votes": shares(near, cosines**8),
            "late_near_votes": shares(near, cosines**4 * halved(ages, 0.1), 1e-3),
            "last_near_votes": cosines**2 * halved(ages, 0.005),
            "completing_votes": (shared == sizes)
            & (self.events.sets.sizes[near.members] == sizes + (not query.whole)),
        }
        return tally(self.events, near, vertices, sums, {"best_near": cosines})

    def summarise(self, query: Query) -> Columns:
        return {"gap": self.timeline.gaps(query), "best_near": firsts(*query.once(self._near))}

    def reasons(self, query: Query, vertices: Sets) -> list[str | None]:
        """How often each vertex came with the given member that it most often came with, or at all."""
        index, names, reasons = self.timeline.by_vertex, self.events.names, list[str | None]()
        for given, asked, horizon in zip(
            query.given.to_lists(), vertices.to_lists(), query.horizons, strict=True
        ):
            latest = index.latest(np.array(given, np.int64), np.full(len(given), horizon), _EXPLAINED_EVENTS)
            rows = Sets.from_padded(np.tile(np.array(asked, np.int32), (len(given), 1)))
            met = tally(self.events, latest, rows, {"met": np.ones(len(latest.members))}, {})["met"]
            met = met.reshape(len(given), len(asked)) * np.not_equal.outer(given, asked)
            counts = index.counts(np.array(asked, np.int64), np.full(len(asked), horizon))
            last = "the last " * self.events.in_time_order
            for together, count in zip(met.T, counts, strict=True):
                if together.any():
                    best = int((together / (latest.sizes + 1)).argmax())
                    sets = f"{int(together[best])} of {last}{latest.sizes[best]} sets"
                    reasons.append(f"in {sets} with {names[given[best]]}")
                else:
                    apart = ", and seldom or never with the other members" * query.whole
                    reasons.append(
                        f"in {count:,} of all {horizon:,} sets{apart * bool(count and len(given) > 1)}"
                    )
        return reasons
