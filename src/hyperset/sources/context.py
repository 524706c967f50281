"""An event's further context: what is usual in this store or this channel, and what this owner has there.

This is the one place that gives such a value a meaning. Everything else passes it on as `core.context`
packed it.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Self

import numpy as np

from hyperset.core.context import unpacked
from hyperset.core.events import Events
from hyperset.core.names import checksums
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.postings import Neighbours
from hyperset.sources.rows import shares, totals
from hyperset.sources.source import Columns, Source
from hyperset.sources.timeline import Timeline, halved
from hyperset.sources.tokens import TokenIndex
from hyperset.sources.votes import most_voted, tally

_EVENTS, _HALF_LIFE = 192, 32  # the newest events with a value
_LENDING_EVENTS = 32  # of those, the ones that vote for a catalogue's values
_PRIOR_EVENTS = 4  # a value with few events says little
_VERTEX_FLOORS = {"share": 3e-3, "late_share": 3e-3, "own_share": 0.01}
_QUERY_FLOORS = {"absent": None, "events": 0.5, "share_of_own": 0.05}
_LEAST_FOR_A_REASON = 3  # sets


def _values(column: str, contexts: Sequence[str]) -> Sets:
    """For each context, the hash of its value in this column, if it has one."""
    numbers = {context: number for number, context in enumerate(dict.fromkeys(contexts))}
    values = [unpacked(context).get(column, "").casefold() for context in numbers]
    hashes = np.where(list(map(bool, values)), checksums(values).astype(np.int64) >> 1, -1)
    return Sets.from_padded(hashes[[numbers[context] for context in contexts], None])


class Context(Source):
    """Each of the user's `columns` has source columns of its own, numbered in that order."""

    def __init__(self, events: Events, timeline: Timeline, columns: Sequence[str]) -> None:
        super().__init__(events)
        self.timeline, self.columns = timeline, columns
        places = range(len(columns))
        vars(self).update(
            vertex_columns={f"{name}_{n}": floor for n in places for name, floor in _VERTEX_FLOORS.items()},
            query_columns={f"{name}_{n}": floor for n in places for name, floor in _QUERY_FLOORS.items()},
            ranking_weights=(0.5,) * len(columns),
        )

    def _contexts(self, start: int) -> list[str]:
        assert self.events.contexts is not None
        return self.events.contexts[start:].tolist()

    @cached_property
    def indexes(self) -> list[TokenIndex]:
        """For each column, the events by their value."""
        return [TokenIndex(partial(_values, column)).extended(self._contexts(0)) for column in self.columns]

    def continue_from(self, earlier: Self, unmoved: int) -> None:
        if "indexes" in vars(earlier):
            self.indexes = [index.extended(self._contexts(unmoved), unmoved) for index in earlier.indexes]

    def _asked(self, query: Query, place: int) -> np.ndarray:
        """[questions] the number of each one's value in its index; -1 if it has none."""
        index = self.indexes[place]
        values, numbers = index.numbered(index.tokenise(query.contexts.tolist())), np.full(len(query), -1)
        numbers[values.set_index] = values.members
        return numbers

    def _alike(self, query: Query, place: int) -> Sets:
        """The newest events with the question's value, newest first."""
        return self.indexes[place].postings.latest(query.once(self._asked, place), query.horizons, _EVENTS)

    def like_events(self, query: Query) -> Neighbours:
        """The newest of each column's, all of one weight."""
        alike = Sets.join(query.once(self._alike, place) for place in range(len(self.columns)))
        alike = alike.keep(alike.positions < max(_LENDING_EVENTS // len(self.columns), 1))
        by_question = np.arange(len(alike)).reshape(len(self.columns), -1).T
        events = alike.take(by_question.ravel()).grouped(Sets.from_rows(by_question))
        return Neighbours(events, np.ones(len(events.members)))

    def _own(self, query: Query, place: int) -> Neighbours:
        """The owner's events. Those with another value weigh nothing."""
        (own, weights), asked = query.once(self.timeline.own_events), query.once(self._asked, place)
        theirs, is_alike = self.indexes[place].documents.take(own.members), np.zeros(len(weights), bool)
        is_alike[theirs.set_index] = theirs.members == theirs.spread(own.spread(asked))
        return Neighbours(own, weights * is_alike)

    def propose(self, query: Query, count: int, allowed: np.ndarray) -> list[np.ndarray]:
        alike = (query.once(self._alike, place) for place in range(len(self.columns)))
        return [
            most_voted(self.events, some, self.timeline.scales(some), max(count // 4, 1), allowed)
            for some in alike
        ]

    def describe(self, query: Query, vertices: Sets) -> Columns:
        columns: Columns = {}
        for place in range(len(self.columns)):
            alike, (own, weights) = query.once(self._alike, place), query.once(self._own, place)
            sums = {
                f"share_{place}": shares(alike, np.ones(len(alike.members)), _PRIOR_EVENTS),
                f"late_share_{place}": shares(alike, halved(alike.positions, _HALF_LIFE), _PRIOR_EVENTS),
            }
            columns |= tally(self.events, alike, vertices, sums, {})
            columns |= tally(self.events, own, vertices, {f"own_share_{place}": shares(own, weights, 1)}, {})
        return columns

    def summarise(self, query: Query) -> Columns:
        columns, all_own = {}, totals(*query.once(self.timeline.own_events))
        for place in range(len(self.columns)):
            columns[f"absent_{place}"] = query.once(self._asked, place) < 0
            columns[f"events_{place}"] = query.once(self._alike, place).sizes
            columns[f"share_of_own_{place}"] = totals(*query.once(self._own, place)) / (all_own + 1e-3)
        return columns

    def reasons(self, query: Query, vertices: Sets) -> list[str | None]:
        """Where a candidate is at least twice as common with a value as it is overall."""
        reasons, questions = super().reasons(query, vertices), vertices.set_index
        overall = query.once(self.timeline.degrees, vertices) / np.maximum(query.horizons[questions], 1)
        for place, column in enumerate(() if query.whole else self.columns):
            alike = query.once(self._alike, place)
            counts = tally(self.events, alike, vertices, {"sets": np.ones(len(alike.members))}, {})["sets"]
            among = alike.sizes[questions]
            for at in np.flatnonzero((counts >= _LEAST_FOR_A_REASON) & (counts >= 2 * overall * among)):
                value = unpacked(query.contexts[questions[at]])[column]
                reason = f"in {int(counts[at])} of the last {among[at]} sets with {column} {value}"
                reasons[at] = reasons[at] or reason
        return reasons
