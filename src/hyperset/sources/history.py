"""What this owner has had: how often, how lately, at what intervals, with what; and what like owners had."""

from __future__ import annotations

from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from hyperset.core.events import NO_OWNER, Events
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.postings import Neighbours, running_sums
from hyperset.sources.source import Columns, Floors, Source
from hyperset.sources.timeline import OWN_EVENTS, halved, timeline_of
from hyperset.sources.votes import firsts, most_voted, shared_weight, shares, tally, totals

_TASTE_READ, _LIKE_EVENTS = 1024, 32  # the owner's commonest vertices lead to like events
_PEERS, _PEER_EVENTS = 12, 6
_LATE = 0.125  # as a share of the span
_DAY = 86_400.0  # where times are no seconds, the hour of the day is only noise
_EXPLAINED_EVENTS = 10


class _Own(NamedTuple):
    """Each question's owner's events, newest first, and a value for each."""

    events: Sets
    weights: np.ndarray  # falling with the number of later ones
    shared: np.ndarray  # members in common with the question
    cosines: np.ndarray  # with the question; rare members weigh more


class History(Source):
    vertex_columns: ClassVar[Floors] = {
        "count": 0.5,
        **dict.fromkeys(
            ("share", "late_share", "later_share", "last_share", "month_share", "week_share"), 0.01
        ),
        **dict.fromkeys(("member_share", "like_size_share", "like_hour_share"), 3e-3),
        **dict.fromkeys(("near_share", "sharp_near_share", "late_near_share"), 3e-3),
        "near_votes": 0.01,
        "covering_votes": 0.1,  # own sets that hold the whole question
        "completing_votes": 0.1,  # own sets that are the question with this vertex, and no more
        "best_near": 0.05,
        "sets_since": 0.5,
        "time_since": 1e-4,
        "interval": 1e-3,
        "overdue": 0.05,  # the time since, in intervals
        "share_since_first": 0.03,
        "repeat_share": 0.03,  # of all the vertex's events, those whose owner had had it before
        "late_first_times": 0.5,  # owners who had it for the first time of late
        "like_events_share": 3e-3,
        "like_owners_share": 3e-3,
        "is_the_owner": 0.1,  # in mail, owners are vertices too
        "named_the_owner": 0.01,
    }
    query_columns: ClassVar[Floors] = {
        "absent": None,
        "events": 0.5,
        "time_since": 1e-4,
        "interval": 1e-4,
        "usual_size": 0.5,
        "last_size": 0.5,
        "familiar_share": 0.1,  # of the given members, those that the owner has had
        "best_near": 0.05,
    }

    def __init__(self, events: Events) -> None:
        super().__init__(events)
        self.timeline = timeline_of(events)

    @cached_property
    def _vertices_of_owners(self) -> np.ndarray:
        """[owners + 1] the vertex with each owner's name, or -1."""
        vertices = {name: vertex for vertex, name in enumerate(self.events.names)}
        return np.array([*(vertices.get(name, -1) for name in self.events.owner_names), -1])

    def _as_vertices(self, owners: np.ndarray) -> np.ndarray:
        return self._vertices_of_owners[self.timeline.by_owner.known(owners)]

    def _own(self, query: Query) -> _Own:
        (own, recency), given, sets = query.once(self.timeline.own_events), query.given, self.events.sets
        rarity = self.timeline.by_vertex.rarity(given, query.horizons)
        shared, rare = (
            shared_weight(sets, own, given, weights, len(self.events.names))
            for weights in (np.ones_like(rarity), shares(given, rarity))
        )
        cosines = np.sqrt(rare * shared) * self.timeline.scales[own.members] * (shared > query.whole)
        return _Own(own, recency, shared, cosines)

    def most_frequent(self, query: Query, count: int, allowed: np.ndarray) -> np.ndarray:
        """[questions, count] what the owner has had most often."""
        own = query.once(self._own).events
        return most_voted(self.events, own, np.ones(len(own.members)), count, allowed)

    def _like_events(self, query: Query) -> Neighbours:
        """Others' events that hold the most of what this owner usually has."""
        tastes, strengths = query.once(self.timeline.tastes)
        like, scores = self.timeline.nearest(query, tastes, np.sqrt(strengths), _TASTE_READ, _LIKE_EVENTS)
        others = self.timeline.owners[like.members] != np.repeat(query.owners, like.sizes)
        return Neighbours(like.keep(others), scores[others])

    def _peer_events(self, query: Query) -> Neighbours:
        """The newest events of the owners of the most like events."""
        like, scores = query.once(self._like_events)
        leading = like.positions < _PEERS
        peers, scores = like.keep(leading), scores[leading]
        theirs = self.timeline.by_owner.latest(
            self.timeline.owners[peers.members], query.horizons[peers.set_index], _PEER_EVENTS
        )
        weights = np.repeat(scores, theirs.sizes) * self.timeline.scales[theirs.members]
        return Neighbours(Sets(theirs.members, theirs.offsets[peers.offsets]), weights)

    def propose(self, query: Query, count: int, allowed: np.ndarray) -> list[np.ndarray]:
        own = query.once(self._own)
        near = (own.cosines**2 + 0.003) * (own.weights + 0.1)
        return [
            most_voted(self.events, own.events, own.weights, count, allowed),
            most_voted(self.events, own.events, near, count // 2, allowed),
        ]

    def describe(self, query: Query, vertices: Sets) -> Columns:
        columns = self._of_own_events(query, vertices) | self._of_the_owner_as_vertex(query, vertices)
        columns |= self._of_all_owners(query, vertices)
        for name, find in (
            ("like_events_share", self._like_events),
            ("like_owners_share", self._peer_events),
        ):
            voters, scores = query.once(find)
            columns |= tally(self.events, voters, vertices, {name: shares(voters, scores**2)}, {})
        return columns

    @cached_property
    def _first_times(self) -> np.ndarray:
        stars = self.timeline.by_vertex.lists
        pairs = (stars.set_index << 32) | (self.timeline.owners[stars.members] + 1)
        first = np.zeros(len(pairs), bool)
        first[np.unique(pairs, return_index=True)[1]] = True
        return running_sums(first)

    def _of_all_owners(self, query: Query, vertices: Sets) -> Columns:
        """Whether a vertex is one that owners come back to, or one that they try."""
        degrees, earlier = (self.timeline.degrees(query, vertices, window) for window in (None, _LATE))
        ever, lately = (
            self.timeline.by_vertex.total(self._first_times, vertices.members, start, degrees)
            for start in (0, earlier)
        )
        return {"repeat_share": (degrees - ever) / (degrees + 1), "late_first_times": lately}

    def _of_own_events(self, query: Query, vertices: Sets) -> Columns:
        own, weights, shared, cosines = query.once(self._own)
        ranks, ages = own.positions, self.timeline.ages(query, own)
        sizes, asked = self.events.sets.sizes[own.members], np.repeat(query.given.sizes, own.sizes)
        days = (np.repeat(query.times, own.sizes) - self.events.clock[own.members]) / _DAY
        hours_apart = 24 * np.abs(days - days.round())
        ones, covers = np.ones_like(weights), shared == asked
        sums = {
            "count": ones,
            "share": shares(own, ones, 1),
            "late_share": shares(own, weights, 1),
            "later_share": shares(own, halved(ranks, 5), 0.5),
            "last_share": halved(ranks, 1) / 2,
            "month_share": shares(own, halved(ages, 0.1), 0.5),
            "week_share": shares(own, halved(ages, 0.01), 0.5),
            "member_share": shares(own, weights, 1) / sizes,
            "like_size_share": shares(own, halved(np.abs(np.log2(sizes / (asked + 1))), 0.5), 0.5),
            "like_hour_share": shares(own, weights * halved(hours_apart, 1), 0.5),
            "near_share": shares(own, cosines**2, 0.03),
            "sharp_near_share": shares(own, cosines**8, 1e-5),
            "late_near_share": shares(own, cosines**3 * halved(ranks, 10), 1e-3),
            "near_votes": cosines**2 * weights,
            "covering_votes": covers * weights,
            "completing_votes": (covers & (sizes == asked + (not query.whole))) * weights,
        }
        peaks = {
            "best_near": cosines,
            "newest": 1 / (ranks + 1),
            "oldest": ranks + 1,
            "first": ages,
            "last": 1 / (ages + 1e-6),
        }
        columns = tally(self.events, own, vertices, sums, peaks)
        newest, oldest, first, last = (columns.pop(name) for name in ("newest", "oldest", "first", "last"))
        count, gaps = columns["count"], np.repeat(self.timeline.gaps(query), vertices.sizes)
        age = 1 / np.maximum(last, 0.5)  # twice the span, for a vertex that the owner never had
        interval = np.where(count > 1, (first - age).clip(min=0) / np.maximum(count - 1, 1), 1)
        return columns | {
            "sets_since": 1 / np.maximum(newest, 1 / (2 * OWN_EVENTS)),
            "time_since": age + gaps,
            "interval": interval,
            "overdue": (count > 1) * ((age + gaps) / (interval + 1e-4)).clip(max=100),
            "share_since_first": count / (oldest + 1),
        }

    def _of_the_owner_as_vertex(self, query: Query, vertices: Sets) -> Columns:
        own = self._as_vertices(query.owners)
        own = np.where(self.timeline.by_owner.counts(query.owners, query.horizons) > 0, own, -1)
        naming = self.timeline.by_vertex.latest(own, query.horizons, _LIKE_EVENTS)
        senders = self._as_vertices(self.timeline.owners[naming.members])
        wanted = (vertices.set_index << 32) | vertices.members
        keys, which = np.unique((naming.set_index << 32) | (senders & 0xFFFFFFFF), return_inverse=True)
        weights = np.append(np.bincount(which, shares(naming, halved(naming.positions, 12), 1), len(keys)), 0)
        found = np.searchsorted(keys, wanted)
        named = weights[found] * (np.append(keys, -1)[found] == wanted)
        return {"is_the_owner": vertices.members == np.repeat(own, vertices.sizes), "named_the_owner": named}

    def summarise(self, query: Query) -> Columns:
        own, weights, _, cosines = query.once(self._own)
        ages, sizes = self.timeline.ages(query, own), self.events.sets.sizes[own.members]
        given = self.timeline.known(query.given)
        had = tally(self.events, own, given, {"had": weights}, {})["had"] > 0
        best, longest = np.zeros((2, len(own)), np.float32)
        np.maximum.at(best, own.set_index, cosines)
        np.maximum.at(longest, own.set_index, ages)
        return {
            "absent": query.owners == NO_OWNER,
            "events": self.timeline.by_owner.counts(query.owners, query.horizons),
            "time_since": np.where(own.sizes > 0, firsts(own, ages) + self.timeline.gaps(query), 1),
            "interval": np.where(own.sizes > 0, longest / np.maximum(own.sizes, 1), 1),
            "usual_size": totals(own, shares(own, weights) * sizes),
            "last_size": firsts(own, sizes),
            "familiar_share": totals(given, had) / np.maximum(given.sizes, 1),
            "best_near": best,
        }

    def reasons(self, query: Query, vertices: Sets) -> list[str | None]:
        own = query.once(self._own).events
        sums = {"ever": np.ones(len(own.members)), "lately": own.positions < _EXPLAINED_EVENTS}
        counts = tally(self.events, own, vertices, sums, {})
        columns = (counts["lately"], counts["ever"], np.repeat(own.sizes, vertices.sizes))
        return [_reason(int(a), int(b), int(sets), query.whole) for a, b, sets in zip(*columns, strict=True)]


def _reason(lately: int, ever: int, sets: int, say_never: bool) -> str | None:
    if not sets or not (ever or say_never):
        return None
    if sets == 1:
        return f"{'in' if ever else 'not in'} this owner's only set"
    count, among = (lately, min(sets, _EXPLAINED_EVENTS)) if lately else (ever, sets)
    return f"in {count or 'none'} of this owner's last {among} sets"
