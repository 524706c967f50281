"""Arrays and tables that grow at little cost, while whoever holds an earlier state still sees that state."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from threading import Lock
from weakref import finalize

import numpy as np

_FILLED: dict[int, int] = {}  # how many rows are in use, by the id of each buffer that `appended` made
_FILLING = Lock()
_LEAST_TAIL, _TAIL_PER_ROOT = 1024, 4
_FEW = 32  # keys, between which whole stretches of a table are copied


def appended(values: np.ndarray, more: np.ndarray) -> np.ndarray:
    """`np.concatenate([values, more])`, in the spare room behind `values` if an earlier call left some."""
    buffer, start, stop = values.base, len(values), len(values) + len(more)
    with _FILLING:
        if buffer is None or _FILLED.get(id(buffer)) != start or stop > len(buffer):
            buffer = np.empty((stop + stop // 8 + 64, *values.shape[1:]), values.dtype)
            buffer[:start] = values
            finalize(buffer, _FILLED.pop, id(buffer))
        _FILLED[id(buffer)] = stop
    buffer[start:stop] = more
    return buffer[:stop]


def tail_is_full(tail: int, base: int) -> bool:
    """Every addition copies an index's tail and every merge copies its base: the root balances the two."""
    return tail > _LEAST_TAIL + _TAIL_PER_ROOT * math.isqrt(base)


def _no_pairs() -> np.ndarray:
    return np.zeros((2, 0), np.int64)


@dataclass(frozen=True, eq=False)
class Lookup:
    """From 64-bit keys to numbers of zero or more, in a frozen base and a small tail."""

    base: np.ndarray = field(default_factory=_no_pairs)  # [2, keys] ascending keys, and their values
    tail: np.ndarray = field(default_factory=_no_pairs)  # likewise
    base_highest: int = -1  # no value in the base is higher
    highest: int = -1  # nor any at all

    def __len__(self) -> int:
        return self.base.shape[1] + self.tail.shape[1]

    def find(self, keys: np.ndarray) -> np.ndarray:
        """The value of each key, or -1."""
        keys, found = keys.astype(np.int64, copy=False), np.array(-1)
        for pairs in (self.base, self.tail):
            if pairs.size:
                nearest = pairs.take(pairs[0].searchsorted(keys), 1, mode="clip")
                found = np.where(nearest[0] == keys, nearest[1], found)
        return found if len(self) else np.full(keys.shape, -1)

    def with_new(self, keys: np.ndarray, values: np.ndarray) -> Lookup:
        """`keys` ascend, and this has none of them."""
        if not len(keys):
            return self
        tail = _merged(self.tail, np.array([keys, values], np.int64))
        highest = max(self.highest, int(values.max()))
        if tail_is_full(tail.shape[1], self.base.shape[1]):
            return Lookup(_merged(self.base, tail), _no_pairs(), highest, highest)
        return Lookup(self.base, tail, self.base_highest, highest)

    def with_firsts(self, keys: np.ndarray, values: np.ndarray) -> tuple[Lookup, np.ndarray]:
        """A key keeps the first value that it is given. Also gives the places in `keys` that were new."""
        keys = keys.astype(np.int64, copy=False)
        new = (self.find(keys) < 0).nonzero()[0]
        if len(new) > 1:
            new = new[np.unique(keys[new], return_index=True)[1]]
        return self.with_new(keys[new], values[new]), new

    def below(self, limit: int) -> Lookup:
        """Only the keys whose values are less than `limit`."""
        if self.highest < limit:
            return self
        base = self.base if self.base_highest < limit else self.base.compress(self.base[1] < limit, 1)
        return Lookup(
            base, self.tail.compress(self.tail[1] < limit, 1), min(self.base_highest, limit - 1), limit - 1
        )


def _merged(pairs: np.ndarray, more: np.ndarray) -> np.ndarray:
    if not pairs.size:
        return more
    places = pairs[0].searchsorted(more[0])
    if len(places) > _FEW:
        return np.array([np.insert(old, places, new) for old, new in zip(pairs, more, strict=True)])
    pieces, start = [], 0
    for column, place in enumerate(places.tolist()):
        pieces += [pairs[:, start:place], more[:, column : column + 1]]
        start = place
    return np.concatenate([*pieces, pairs[:, start:]], 1)
