"""Count a model's distinct sets of two or more as events join it, without going over the old ones again."""

from __future__ import annotations

import numpy as np

from hyperset.core.sets import Sets


class DistinctSets:
    def __init__(self, sets: Sets) -> None:
        self._first = np.unique(_hashes(sets))
        self._later: set[int] = set()

    def __len__(self) -> int:
        return len(self._first) + len(self._later)

    def add(self, sets: Sets) -> None:
        hashes = _hashes(sets)
        is_new = np.searchsorted(self._first, hashes, "left") == np.searchsorted(self._first, hashes, "right")
        self._later.update(hashes[is_new].tolist())


def _hashes(sets: Sets) -> np.ndarray:
    return sets.hashes()[sets.sizes > 1]
