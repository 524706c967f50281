"""Evidence from vertex features. It needs no hyperedge, so it also speaks for vertices that are in none."""

from __future__ import annotations

import numpy as np

from hyperset.core.sets import Sets

LIKENESS = 3  # mean cosine with the set's members; cosine with their centre; whether there are features
_MAX_CELLS = 1 << 24  # of a questions × vertices block


class Likeness:
    def __init__(self, features: np.ndarray | None, num_vertices: int) -> None:
        """[vertices, features], with zeros where a vertex has none."""
        self.width = 0 if features is None else LIKENESS
        self.directions = np.zeros(
            (num_vertices + 1, 0 if features is None else features.shape[1]), np.float32
        )
        if features is not None:
            self.directions[:-1] = _unit(features)

    def _sums(self, sets: Sets) -> np.ndarray:
        sums = np.zeros((len(sets), self.directions.shape[1]), np.float32)
        filled = sets.sizes > 0
        sums[filled] = np.add.reduceat(self.directions[sets.members], sets.offsets[:-1][filled])
        return sums

    def of_members(self, sets: Sets) -> np.ndarray:
        """[incidences, width] each member against the rest of its set."""
        if not self.width:
            return np.zeros((len(sets.members), 0), np.float32)
        own, set_index = self.directions[sets.members], sets.set_index
        return _compare(own, self._sums(sets)[set_index] - own, sets.sizes[set_index] - 1)

    def of_candidates(self, given: Sets, vertices: np.ndarray) -> np.ndarray:
        """[questions, shortlist, width]"""
        if not self.width:
            return np.zeros((*vertices.shape, 0), np.float32)
        return _compare(self.directions[vertices], self._sums(given)[:, None], given.sizes[:, None])

    def most_alike(self, given: Sets, count: int, allowed: np.ndarray) -> np.ndarray:
        """[questions, count] the allowed vertices nearest to each set's centre; -1 where none is alike."""
        count = min(count, len(self.directions) - 1) if self.width else 0
        best = np.full((len(given), count), -1, np.int32)
        if count:
            sums, step = self._sums(given), max(1, _MAX_CELLS // len(self.directions))
            for start in range(0, len(given), step):
                cosines = sums[start : start + step] @ self.directions.T * allowed
                top = np.argpartition(-cosines, count - 1, axis=1)[:, :count]
                best[start : start + step] = np.where(np.take_along_axis(cosines, top, 1) > 0, top, -1)
        return best


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-4)


def _compare(own: np.ndarray, others: np.ndarray, count: np.ndarray) -> np.ndarray:
    mean = (own * others).sum(-1) / np.maximum(count, 1)
    return np.stack([4 * mean, 4 * (own * _unit(others)).sum(-1), own.any(-1)], -1, dtype=np.float32)
