"""Each owner's past with each vertex, at one moment of a log."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hyperset.core.events import NO_OWNER, Events
from hyperset.core.sets import Sets
from hyperset.sources.timeline import halved

HALF_LIVES = (np.inf, 1, 0.3, 0.08, 0.02)  # in the unit of the ages
_LEAST_GATHERED = 0.25


class Tallies(NamedTuple):
    """Of groups of events. Ages count back from the newest event, in some unit."""

    counts: np.ndarray  # [HALF_LIVES, groups] with each event fading by its age
    first_ages: np.ndarray  # [groups]
    last_ages: np.ndarray  # [groups]

    @classmethod
    def of(cls, ages: np.ndarray, starts: np.ndarray) -> Tallies:
        """The `ages` come group by group, oldest first, and each group begins at one of `starts`."""
        counts = [np.add.reduceat(halved(ages, life), starts) for life in HALF_LIVES]
        # A young log has had less time to gather counts, which would make the same habit look weaker in it.
        for row, life in enumerate(HALF_LIVES[1:], 1):
            counts[row] /= max(1 - 0.5 ** (float(ages.max()) / life), _LEAST_GATHERED)
        return cls(np.array(counts, np.float32), ages[starts], ages[np.append(starts[1:], len(ages)) - 1])

    @property
    def usual(self) -> np.ndarray:
        """[groups] the counts that fade slowly, and so stand for what is usual."""
        return np.asarray(self.counts[1])

    def take(self, groups: np.ndarray, never: float) -> Tallies:
        """For -1, no events and the age `never`."""
        is_there = groups >= 0
        ages = (np.where(is_there, some[groups], np.float32(never)) for some in self[1:])
        return Tallies(self.counts[:, groups] * is_there, *ages)


class Pairs:
    """The pairs of an owner and a vertex among the events before a horizon. Some event must have an owner."""

    def __init__(self, events: Events, horizon: int, unit: float) -> None:
        assert events.owners is not None
        chosen = np.flatnonzero(events.owners[:horizon] != NO_OWNER)
        chosen = chosen[np.argsort(events.owners[chosen], kind="stable")]
        owners, sets = events.owners[chosen].astype(np.int64), events.sets.take(chosen)
        ages = ((events.clock[horizon - 1] - events.clock[chosen]) / unit).astype(np.float32)
        starts = np.flatnonzero(np.diff(owners, prepend=-1))
        self.owners = owners[starts]  # ascending. An owner's place among these is its row
        self.of_owners = Tallies.of(ages, starts)
        rows = np.searchsorted(self.owners, owners)
        later_sets = np.append(starts[1:], len(chosen))[rows] - 1 - np.arange(len(chosen))

        keys = (sets.spread(rows) << 32) | sets.members
        order = np.argsort(keys, kind="stable")
        keys, of_members = keys[order], sets.set_index[order]
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        self._keys, self.of_pairs = keys[starts], Tallies.of(ages[of_members], starts)
        self.sets_since = np.minimum.reduceat(later_sets[of_members], starts)  # [pairs] of the owner's
        self.had = Sets.from_sizes(self._keys & 0xFFFFFFFF, np.bincount(self._keys >> 32))  # by row

    def rows_of(self, owners: np.ndarray) -> np.ndarray:
        """-1 for an owner with no event."""
        return _places(self.owners, owners)

    def find(self, rows: np.ndarray, vertices: Sets) -> np.ndarray:
        """[len(vertices.members)] the pair of each row with each of its vertices, or -1."""
        return _places(self._keys, (vertices.spread(rows).astype(np.int64) << 32) | vertices.members)


def _places(ascending: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    places = np.minimum(ascending.searchsorted(wanted), len(ascending) - 1)
    return np.where(ascending[places] == wanted, places, -1)
