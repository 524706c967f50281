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
    base_highest: int = -1  # value

    def __len__(self) -> int:
        return self.base.shape[1] + self.tail.shape[1]

    def find(self, keys: np.ndarray) -> np.ndarray:
        """The value of each key, or -1."""
        keys, found = keys.astype(np.int64, copy=False), np.full(keys.shape, -1)
        for known, values in (self.base, self.tail):
            if len(known):
                places = known.searchsorted(keys)
                found = np.where(
                    known.take(places, mode="clip") == keys, values.take(places, mode="clip"), found
                )
        return found

    def with_new(self, keys: np.ndarray, values: np.ndarray) -> Lookup:
        """`keys` ascend, and this has none of them."""
        if not len(keys):
            return self
        tail = _merged(self.tail, np.array([keys, values], np.int64))
        if not tail_is_full(tail.shape[1], self.base.shape[1]):
            return Lookup(self.base, tail, self.base_highest)
        return Lookup(_merged(self.base, tail), base_highest=max(self.base_highest, int(tail[1].max())))

    def with_firsts(self, keys: np.ndarray, values: np.ndarray) -> tuple[Lookup, np.ndarray]:
        """A key keeps the first value that it is given. Also gives the places in `keys` that were new."""
        keys = keys.astype(np.int64, copy=False)
        new = (self.find(keys) < 0).nonzero()[0]
        if len(new) > 1:
            new = new[np.unique(keys[new], return_index=True)[1]]
        return self.with_new(keys[new], values[new]), new

    def below(self, limit: int) -> Lookup:
        """Only the keys whose values are less than `limit`."""
        base = self.base if self.base_highest < limit else self.base.compress(self.base[1] < limit, 1)
        return Lookup(base, self.tail.compress(self.tail[1] < limit, 1), min(self.base_highest, limit - 1))


def _merged(pairs: np.ndarray, more: np.ndarray) -> np.ndarray:
    if not pairs.shape[1]:
        return more
    merged = np.empty((2, pairs.shape[1] + more.shape[1]), np.int64)
    places = pairs[0].searchsorted(more[0]) + np.arange(more.shape[1])
    is_old = np.ones(merged.shape[1], bool)
    is_old[places] = False
    for row, old, new in zip(merged, pairs, more, strict=True):
        row[is_old], row[places] = old, new
    return merged
