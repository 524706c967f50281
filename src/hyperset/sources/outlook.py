"""The evidence for a forecast: candidates for each owner, and what the log says of them at one moment.

The other sources describe the next set. These columns are about owners: how active each is, what each has
had, how many have had a vertex lately or for the first time, and what like owners have.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from hyperset.core.events import Events
from hyperset.core.sets import Sets
from hyperset.sources.borrowing import borrow
from hyperset.sources.listing import Listing
from hyperset.sources.pairs import Pairs, Tallies
from hyperset.sources.peers import Peers
from hyperset.sources.postings import Neighbours

SEATS = 96  # for what an owner has had, and as many for what is new to them
_WINDOWS = (0.02, 0.08, 0.3, 1)  # in the unit of the ages, like the next two
_OLDEST = 1.5  # the ages in training are hardly greater, so a greater one would mean nothing to the network
_ACTIVE = 1
_MOST_OVERDUE = 20  # intervals


class Candidates(NamedTuple):
    vertices: Sets  # for each owner
    columns: np.ndarray  # [len(vertices.members), columns]


def _log(values: np.ndarray, floor: float) -> np.ndarray:
    return np.log(values + np.float32(floor), dtype=np.float32)


def _of_tallies(tallies: Tallies) -> list[np.ndarray]:
    ages = (np.minimum(ages, _OLDEST) for ages in (tallies.first_ages, tallies.last_ages))
    return [*_log(tallies.counts[1:], 0.05), *(_log(some, 0.01) for some in ages)]


class Outlook:
    def __init__(self, events: Events, horizon: int, unit: float, listing: Listing | None = None) -> None:
        """It sees the events before the `horizon`, and measures ages in the `unit`."""
        self.events, self.unit, self.listing, self.now = events, unit, listing, events.clock[horizon - 1]
        self.pairs, self.num_vertices = Pairs(events, horizon, unit), len(events.names)
        self.is_active = self.pairs.of_owners.last_ages <= max(_ACTIVE, self.pairs.of_owners.last_ages.min())
        self.num_active = int(self.is_active.sum())
        self.is_offered = events.is_available(np.arange(self.num_vertices), self.now)
        self.is_offered[int(events.vertices_before(np.array(horizon))) :] = False
        self.is_offered[events.forgotten] = False

    @cached_property
    def peers(self) -> Peers:
        return Peers(self.pairs, self.num_vertices)

    def _by_vertex(self, values: np.ndarray) -> np.ndarray:
        """[pairs] summed to [vertices]."""
        return np.bincount(self.pairs.had.members, values, self.num_vertices).astype(np.float32)

    def reach(self, window: float) -> np.ndarray:
        """[vertices] the share of the active owners who had each in the newest `window`, given in units."""
        return self._by_vertex(self.pairs.of_pairs.last_ages <= window) / self.num_active

    @cached_property
    def _trials(self) -> np.ndarray:
        """[_WINDOWS, vertices] as `reach`, of the owners who had each for the first time."""
        firsts = self.pairs.of_pairs.first_ages
        return np.array([self._by_vertex(firsts <= window) for window in _WINDOWS]) / self.num_active

    @cached_property
    def _of_vertices(self) -> np.ndarray:
        """[vertices, columns]"""
        (counts, first_ages, last_ages), had = self.pairs.of_pairs, self.pairs.had.members
        owners, oldest, newest = self._by_vertex(np.ones(len(had))), *np.zeros((2, self.num_vertices))
        np.maximum.at(oldest, had, first_ages)
        np.maximum.at(newest, had, _OLDEST - last_ages)
        repeats = (self._by_vertex(counts[0]) + 1) / (owners + 1)
        # A busy week says little of the next month, so only each vertex's share of a window counts.
        lately = (*map(self.reach, _WINDOWS), *self._trials, *map(self._by_vertex, counts[2:]))
        usual = self.reach(_ACTIVE).sum()
        columns = [
            *(_log(some / (some.sum() + 1e-9) * usual, 1e-3) for some in lately),
            _log(repeats, 0),
            _log(self._by_vertex(counts[0] > 1) / (owners + 2), 0.02),
            _log(np.minimum(oldest, _OLDEST), 0.01),
            _log(_OLDEST - newest, 0.003),
        ]
        return np.stack(columns, 1)

    @cached_property
    def _of_owners(self) -> np.ndarray:
        """[rows, columns]"""
        pairs, had = self.pairs, self.pairs.had
        sets, (counts, first_ages, last_ages) = pairs.of_owners, pairs.of_pairs

        def by_owner(values: np.ndarray) -> np.ndarray:
            return np.add.reduceat(values.astype(np.float32), had.offsets[:-1])

        interval = (sets.first_ages - sets.last_ages + 0.3) / sets.counts[0]
        columns = [
            *_of_tallies(sets),
            _log(interval, 0.003),
            _log(by_owner(pairs.of_pairs.usual) / (sets.usual + 1e-6), 0.5),  # the size of a set
            _log(by_owner(counts[0]) / had.sizes, 0),  # how often a vertex comes again
            *(
                _log(by_owner(ages <= window), 0.5)
                for ages in (first_ages, last_ages)
                for window in _WINDOWS[2:]
            ),
        ]
        return np.stack(columns, 1)

    def _of_pairs(self, rows: np.ndarray, vertices: Sets) -> list[np.ndarray]:
        pairs, found = self.pairs, self.pairs.find(rows, vertices)
        own, sets = pairs.of_pairs.take(found, _OLDEST), pairs.of_owners.counts[:, vertices.spread(rows)]
        repeats = own.counts[0] > 1
        interval = np.where(repeats, (own.first_ages - own.last_ages) / np.maximum(own.counts[0] - 1, 1), 1)
        overdue = np.where(repeats, np.minimum(own.last_ages / (interval + 1e-3), _MOST_OVERDUE), 1)
        return [
            found >= 0,
            *_of_tallies(own),
            *_log(own.counts[:3] / (sets[:3] + 0.5), 0.01),
            _log(np.where(found >= 0, pairs.sets_since[found], sets[0]), 0.5),
            _log(np.minimum(interval, _OLDEST), 0.01),
            _log(overdue, 0.1),
        ]

    def _of_kin(self, rows: np.ndarray, vertices: Sets) -> list[np.ndarray]:
        """The share of an owner's vertices that have a candidate's values, and that of everybody's."""
        if (listing := self.listing) is None:
            return []
        pairs, columns = self.pairs, list[np.ndarray]()
        own = Neighbours(Sets.from_rows(rows[:, None]), np.ones(len(rows)))
        everybody = Neighbours(
            Sets.from_rows(np.arange(len(pairs.had))[None]), self.is_active / self.num_active
        )
        together = Sets.from_rows(vertices.members[None])
        for values in (listing.values, listing.words)[: 1 + listing.has_words]:
            columns += [
                *borrow(values, pairs.had, own, vertices),
                *borrow(values, pairs.had, everybody, together),
            ]
        ages = (self.now - listing.first_days.take(vertices.members, mode="clip")) / self.unit
        return [*(_log(column, 1e-3) for column in columns), _log(ages.clip(0, _OLDEST), 0.01)]

    def candidates(
        self, rows: np.ndarray, allowed: np.ndarray, new: bool, seats: int = SEATS, also: Sets | None = None
    ) -> Candidates:
        """For the owners in these rows of `pairs`, from the [vertices] `allowed`: `new` ones, or any.

        Whatever is in an owner's row of `also` is a candidate too.
        """
        scores, allowed = self.peers.scores(rows), allowed & self.is_offered
        parts = [self._untried(rows, scores, allowed, seats)]
        if not new:
            had, faded = self.pairs.had.take(rows), self.pairs.of_pairs.usual
            is_allowed = allowed[had.members]
            parts.append(
                had.keep(is_allowed).best(faded[self.pairs.had.member_indices(rows)][is_allowed], seats)
            )
        if also is not None:
            parts.append(also.keep(allowed[also.members]))
        vertices = parts[0]
        for part in parts[1:]:
            vertices = vertices.union(part).distinct()
        fit, *shares = scores[:, vertices.set_index, self.peers.places[vertices.members]]
        best_fit = vertices.spread(scores[0].max(1))
        of_peers = [
            np.arcsinh(20 * fit),
            (fit / (best_fit + 1e-3)).clip(min=-1),
            *_log(np.array(shares), 2e-3),
        ]
        columns = [
            np.stack([*self._of_pairs(rows, vertices), *of_peers, *self._of_kin(rows, vertices)], 1),
            self._of_vertices[vertices.members],
            self._of_owners[vertices.spread(rows)],
        ]
        return Candidates(vertices, np.concatenate(columns, 1, dtype=np.float32))

    def _untried(self, rows: np.ndarray, scores: np.ndarray, allowed: np.ndarray, seats: int) -> Sets:
        """What like owners have and what many are trying, among the vertices that each owner never had."""
        appeal = self._trials[1:].sum(0) + 1e-3 * self.reach(np.inf)
        had, pool = self.pairs.had.take(rows), np.flatnonzero(allowed)
        enough = max(len(self.peers.vertices), seats + int(had.sizes.max()))
        pool = pool[np.argsort(-appeal[pool], kind="stable")[:enough]]
        fit, _, lately = scores[:, :, self.peers.places[pool]]
        places = np.full(self.num_vertices, len(pool))
        places[pool] = np.arange(len(pool))
        is_new = np.ones((len(rows), len(pool) + 1), bool)
        is_new[had.set_index, places[had.members]] = False
        is_new = is_new[:, :-1]
        merit = np.zeros(is_new.shape, np.float32)
        for signal in (fit, lately, self._trials[1, pool], appeal[pool]):
            signal = np.maximum(signal, 0) * is_new
            merit += signal / (signal.max(1, keepdims=True, initial=0) + 1e-9)
        best = np.broadcast_to(np.arange(len(pool)), is_new.shape)
        if len(pool) > seats:
            best = np.argpartition(np.where(is_new, -merit, 1), seats, axis=1)[:, :seats]
        return Sets.from_padded(np.where(np.take_along_axis(is_new, best, 1), pool[best], -1))
