"""What this owner has had: how often, how lately, at what intervals, with what; and what like owners had."""

from __future__ import annotations

from typing import ClassVar, NamedTuple

import numpy as np

from hyperset.core.events import NO_OWNER, Events
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.ballots import PEAKED, SUMMED, cast_ballots
from hyperset.sources.postings import Neighbours
from hyperset.sources.rows import firsts, greatest, shares, sums_by_member, totals
from hyperset.sources.source import Columns, Floors, Source
from hyperset.sources.timeline import OWN_EVENTS, Timeline, halved
from hyperset.sources.votes import most_voted, shared_weight, tally, tally_rows

_TASTE_READ, _LIKE_EVENTS = 1024, 32  # the owner's commonest vertices lead to like events
_PEERS, _PEER_EVENTS = 12, 6
_LATE = np.array([0.125])  # as a share of the span
_NAMING_EVENTS, _NAMING_HALF_LIFE = 32, 12  # the newest events that have the owner as a member
# What a vertex that the owner never had is given: an age in spans, and a number of sets since.
_NEVER_AGE, _NEVER_SETS = 2, 2 * OWN_EVENTS
_MOST_OVERDUE = 100  # intervals
_EXPLAINED_EVENTS = 10


class _Own(NamedTuple):
    """Each question's owner's events, newest first, and a value for each."""

    events: Sets
    weights: np.ndarray  # falling with the number of later ones
    ages: np.ndarray
    sizes: np.ndarray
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

    def __init__(self, events: Events, timeline: Timeline | None = None) -> None:
        super().__init__(events)
        self.timeline = timeline or Timeline(events)
        self.indexes = self.timeline.indexes

    def _owners_of(self, chosen: Sets) -> np.ndarray:
        owners = self.events.owners
        return np.full(len(chosen.members), NO_OWNER) if owners is None else owners[chosen.members]

    def _own(self, query: Query) -> _Own:
        (own, weights), given, sets = query.once(self.timeline.own_events), query.given, self.events.sets
        rarity = shares(given, self.indexes.by_vertex.rarity(given, query.horizons))
        shared, rare = (shared_weight(sets, own, given, w, len(self.events.names)) for w in (None, rarity))
        cosines = np.where(shared > query.own_members, np.sqrt(rare * shared) * self.timeline.scales(own), 0)
        return _Own(own, weights, self.timeline.ages(query, own), sets.sizes_of(own.members), shared, cosines)

    def most_frequent(self, query: Query, count: int, allowed: np.ndarray) -> np.ndarray:
        """[questions, count] what the owner has had most often."""
        own = query.once(self._own).events
        return most_voted(self.events, own, np.ones(len(own.members)), count, allowed)

    def _like_events(self, query: Query) -> Neighbours:
        """Others' events that hold the most of what this owner usually has."""
        tastes, strengths = query.once(self.timeline.tastes)
        like, scores = self.timeline.nearest(query, tastes, np.sqrt(strengths), _TASTE_READ, _LIKE_EVENTS)
        others = self._owners_of(like) != like.spread(query.owners)
        return Neighbours(like.keep(others), scores[others])

    def _peer_events(self, query: Query) -> Neighbours:
        """The newest events of the owners of the most like events."""
        like, scores = query.once(self._like_events)
        leading = like.positions < _PEERS
        peers, scores = like.keep(leading), scores[leading]
        theirs = self.indexes.by_owner.latest(
            self._owners_of(peers), peers.spread(query.horizons), _PEER_EVENTS
        )
        return Neighbours(theirs.grouped(peers), theirs.spread(scores) * self.timeline.scales(theirs))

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

    def _of_all_owners(self, query: Query, vertices: Sets) -> Columns:
        """Whether a vertex is one that owners come back to, or one that they try."""
        degrees, first_times = query.once(self.timeline.degrees, vertices), self.indexes.first_times.by_vertex
        ever = first_times.counts(vertices, query.horizons)
        earlier = first_times.counts(vertices, self.timeline.starts(query, _LATE)[0])
        return {"repeat_share": (degrees - ever) / (degrees + 1), "late_first_times": ever - earlier}

    def _of_own_events(self, query: Query, vertices: Sets) -> Columns:
        own, weights, ages, *likeness = query.once(self._own)
        seconds_before = own.spread(query.times) - self.events.clock[own.members]
        ballots = cast_ballots(
            own.offsets, weights, ages, seconds_before, *likeness, query.given.sizes, query.own_members
        )
        columns = dict(
            zip(SUMMED + PEAKED, tally_rows(self.events, own, vertices, ballots, len(SUMMED)), strict=True)
        )
        count, age = columns["times_had"], 1 / np.maximum(columns["inverse_age"], 1 / _NEVER_AGE)
        repeats, since = count > 1, age + vertices.spread(query.once(self.timeline.moments).gaps)
        interval = np.where(repeats, np.maximum(columns["age"] - age, 0) / np.maximum(count - 1, 1), 1)
        return columns | {
            "count": count,
            "sets_since": 1 / np.maximum(columns["inverse_rank"], 1 / _NEVER_SETS),
            "time_since": since,
            "interval": interval,
            "overdue": np.where(repeats, np.minimum(since / (interval + 1e-4), _MOST_OVERDUE), 0),
            "share_since_first": count / (columns["rank"] + 1),
        }

    def _as_vertices(self, owners: np.ndarray) -> np.ndarray:
        """The vertex with each known owner's name, or -1."""
        vertices = self.indexes.vertices_of_owners
        if not len(vertices):
            return np.full(len(owners), -1)
        return np.where(owners == NO_OWNER, -1, vertices.take(owners, mode="clip"))

    def _of_the_owner_as_vertex(self, query: Query, vertices: Sets) -> Columns:
        has_past, named = query.once(self._own).events.sizes > 0, np.zeros(len(vertices.members), np.float32)
        own = self._as_vertices(np.where(has_past, query.owners, NO_OWNER))
        if own.max() >= 0:
            naming = self.indexes.by_vertex.latest(own, query.horizons, _NAMING_EVENTS)
            senders = self._as_vertices(self._owners_of(naming))
            weights = shares(naming, halved(naming.positions, _NAMING_HALF_LIFE), 1)
            named = sums_by_member(naming.with_members(senders), weights, vertices)
        return {"is_the_owner": vertices.members == vertices.spread(own), "named_the_owner": named}

    def summarise(self, query: Query) -> Columns:
        own, weights, ages, sizes, _, cosines = query.once(self._own)
        given = query.given.with_members(np.minimum(query.given.members, len(self.events.names)))
        had = tally(self.events, own, given, {"had": weights}, {})["had"] > 0
        has_past = own.sizes > 0
        return {
            "absent": query.owners == NO_OWNER,
            "events": self.indexes.by_owner.counts(Sets.from_rows(query.owners[:, None]), query.horizons),
            "time_since": np.where(has_past, firsts(own, ages) + query.once(self.timeline.moments).gaps, 1),
            "interval": np.where(has_past, greatest(own, ages) / np.maximum(own.sizes, 1), 1),
            "usual_size": totals(own, shares(own, weights) * sizes),
            "last_size": firsts(own, sizes),
            "familiar_share": totals(given, had) / np.maximum(given.sizes, 1),
            "best_near": greatest(own, cosines),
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
