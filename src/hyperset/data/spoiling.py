"""Questions for a check: sets as they are, sets that have lost a member, and sets that have gained one."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hyperset.core.events import Events
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.data.masking import hide
from hyperset.sources.company import LATELY

UNTOUCHED, MISSING, MISPLACED = "untouched", "missing", "misplaced"
_ANY_VERTEX_SHARE = 0.04  # of the wrong members are drawn evenly, or a rare one would never be doubted
_TRIES = 8


class Spoiled(NamedTuple):
    query: Query
    kinds: np.ndarray  # [questions] UNTOUCHED, MISSING or MISPLACED
    faults: np.ndarray  # [questions] the vertex that was lost or gained, or -1

    def take(self, rows: np.ndarray) -> Spoiled:
        return Spoiled(self.query.take(rows), self.kinds[rows], self.faults[rows])


def spoil(whole: Query, kinds: np.ndarray, events: Events, rng: np.random.Generator, lately: bool) -> Spoiled:
    """A wrong member comes from the `events` that its question sees, or only from those of `lately`.

    A set that cannot be spoiled as its kind says stays untouched.
    """
    given, lost = hide(whole.given, ((kinds == MISSING) & (whole.given.sizes > 1)).astype(np.int64), rng)
    gained = np.where(kinds == MISPLACED, _wrong_members(whole, events, lately, rng), -1)
    faults = gained.copy()
    faults[lost.set_index] = lost.members
    query = replace(whole, given=given.union(Sets.from_padded(gained[:, None])))
    return Spoiled(query, np.where(faults < 0, UNTOUCHED, kinds), faults)


def _wrong_members(whole: Query, events: Events, lately: bool, rng: np.random.Generator) -> np.ndarray:
    """[questions] a vertex that each set lacks, the likelier the commoner it is; -1 if none was found."""
    horizons, shape = whole.horizons[:, None], (len(whole), _TRIES)
    start = events.sets.offsets[np.maximum(horizons - LATELY, 0)] if lately else 0
    places = start + rng.random(shape) * (events.sets.offsets[horizons] - start)
    drawn = np.where(
        rng.random((len(whole), 1)) < _ANY_VERTEX_SHARE,
        (rng.random(shape) * events.vertices_before(horizons)).astype(np.int64),
        events.sets.members[places.astype(np.int64)],
    )
    usable = ~whole.given.holds(drawn) & (horizons > 0)
    return np.where(usable.any(1), drawn[np.arange(len(whole)), usable.argmax(1)], -1)
