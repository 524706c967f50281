"""The evidence for a forecast: candidates for each owner, and what the log says of them at one moment.

The other sources describe the next set. These columns are about owners: how active each is, what each has
had, how many have had a vertex lately or for the first time, and what like owners have.
"""

from __future__ import annotations

from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from hyperset.core.catalogue import NO_ROW
from hyperset.core.events import Events
from hyperset.core.sets import Sets
from hyperset.sources.borrowing import borrow
from hyperset.sources.listing import Listing, Values, word_values
from hyperset.sources.pairs import Pairs, Tallies
from hyperset.sources.peers import Peers
from hyperset.sources.postings import Neighbours
from hyperset.sources.prospects import SEATS, Prospects
from hyperset.sources.tokens import is_code

_WINDOWS = (0.02, 0.08, 0.3, 1)  # in the unit of the ages, like the next three
_OLDEST = 1.5  # the ages in training are hardly greater, so a greater one would mean nothing to the network
_ACTIVE = 1
_KIN_WINDOWS = (0.25, 2)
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
        self.num_known = int(events.vertices_before(np.array(horizon)))
        self.is_offered[self.num_known :] = False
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

    @cached_property
    def _values(self) -> list[Values]:
        """What vertices share: a catalogue's values, and the words of its rows or else of their names."""
        listing, known = self.listing, self.events.names[: self.num_known]
        if listing is not None and listing.has_words:
            return [listing.values, listing.words]
        words = word_values(
            ["" if is_code(name) else name for name in known], np.append(np.arange(len(known)), NO_ROW)
        )
        return [words] if listing is None else [listing.values, words]

    @cached_property
    def _had_lately(self) -> list[Sets]:
        """`pairs.had` within each of _KIN_WINDOWS."""
        return [self.pairs.had.keep(self.pairs.of_pairs.last_ages < window) for window in _KIN_WINDOWS]

    @cached_property
    def _of_everybodys_kin(self) -> np.ndarray:
        """[vertices, columns] as `_of_own_kin` for all the owners together, and any age."""
        all_rows = Sets.from_rows(np.arange(len(self.pairs.had))[None])
        vertices, columns = Sets.from_rows(np.arange(self.num_vertices)[None]), list[np.ndarray]()
        for values, had in product(self._values, self._had_lately):
            everybody = Neighbours(all_rows, had.sizes / max(len(had.members), 1))
            columns += [*borrow(values, had, everybody, vertices)]
        if self.listing is not None:
            ages = (self.now - self.listing.first_days.take(vertices.members, mode="clip")) / self.unit
            columns.append(ages.clip(0, _OLDEST))
        return _log(np.stack(columns, 1), 1e-3)

    def _of_own_kin(self, rows: np.ndarray, vertices: Sets) -> list[np.ndarray]:
        """The share of an owner's vertices that have a candidate's values."""
        own = Neighbours(Sets.from_rows(rows[:, None]), np.ones(len(rows)))
        kinds = product(self._values, self._had_lately)
        return [_log(row, 1e-3) for values, had in kinds for row in borrow(values, had, own, vertices)]

    @cached_property
    def _prospects(self) -> Prospects:
        listed = np.zeros(0, int) if self.listing is None else self.listing.by_age
        return Prospects(self.peers, self._trials[1:], self.reach(np.inf), listed[listed < self.num_vertices])

    def candidates(
        self, rows: np.ndarray, allowed: np.ndarray, new: bool, seats: int = SEATS, also: Sets | None = None
    ) -> Candidates:
        """For the owners in these rows of `pairs`, from the [vertices] `allowed`: `new` ones, or any.

        Whatever is in an owner's row of `also` is a candidate too.
        """
        scores, allowed = self.peers.scores(rows), allowed & self.is_offered
        vertices = self._prospects.untried(rows, allowed, seats, scores)
        vertices = vertices.union(self._prospects.newcomers(rows, allowed))
        if not new:
            vertices = vertices.union(self._prospects.usual(rows, allowed, seats))
        if also is not None:
            vertices = vertices.union(also.keep(allowed[also.members]))
        vertices = vertices.distinct()
        fit, *shares = scores[:, vertices.set_index, self.peers.places[vertices.members]]
        best_fit = vertices.spread(scores[0].max(1))
        of_peers = [
            np.arcsinh(20 * fit),
            (fit / (best_fit + 1e-3)).clip(min=-1),
            *_log(np.array(shares), 2e-3),
        ]
        columns = [
            np.stack([*self._of_pairs(rows, vertices), *of_peers, *self._of_own_kin(rows, vertices)], 1),
            self._of_vertices[vertices.members],
            self._of_everybodys_kin[vertices.members],
            self._of_owners[vertices.spread(rows)],
        ]
        return Candidates(vertices, np.concatenate(columns, 1, dtype=np.float32))
