"""What owners with like histories have: by a regression over whole histories, and by the nearest ones."""

from __future__ import annotations

import numpy as np

from hyperset.sources.pairs import Pairs
from hyperset.sources.ridge import ease_weights

MOST_OWNERS = MOST_VERTICES = 1536  # the most lately seen, and the most widely had
_PENALTY, _LEAST_PENALTY = 5, 50  # the first times the mean of the Gram matrix's diagonal
_LATELY = 0.3  # in the unit of the ages


class Peers:
    def __init__(self, pairs: Pairs, num_vertices: int) -> None:
        self.pairs, self.strengths = pairs, np.sqrt(pairs.of_pairs.usual)
        breadths = np.bincount(pairs.had.members, self.strengths, num_vertices)
        self.vertices = np.argsort(-breadths, kind="stable")[: min(MOST_VERTICES, np.count_nonzero(breadths))]
        # The last place stands for every vertex that is left out.
        self.places = np.full(num_vertices, len(self.vertices))
        self.places[self.vertices] = np.arange(len(self.vertices))
        self.rows = np.argsort(pairs.of_owners.last_ages, kind="stable")[:MOST_OWNERS]
        tastes = self._dense(self.rows, self.strengths)
        self.directions = _unit(tastes)
        self.ever = (tastes > 0).astype(np.float32)
        self.lately = self._dense(self.rows, pairs.of_pairs.last_ages < _LATELY)
        self.weights = ease_weights(tastes, max(_PENALTY * float((tastes**2).sum(0).mean()), _LEAST_PENALTY))

    def _dense(self, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        """[rows, vertices + 1] from [pairs]."""
        had, table = self.pairs.had.take(rows), np.zeros((len(rows), len(self.vertices) + 1), np.float32)
        table[had.set_index, self.places[had.members]] = values[self.pairs.had.member_indices(rows)]
        table[:, -1] = 0
        return table

    def scores(self, rows: np.ndarray) -> np.ndarray:
        """[3, rows, vertices + 1]: the fit, and the shares of like owners who had each, ever and lately."""
        tastes = self._dense(rows, self.strengths)
        cosines = _unit(tastes) @ self.directions.T
        likeness = cosines * cosines * cosines * (rows[:, None] != self.rows)  # no owner is its own peer
        likeness /= likeness.sum(1, keepdims=True) + 1e-9
        return np.stack([tastes @ self.weights, likeness @ self.ever, likeness @ self.lately])


def _unit(rows: np.ndarray) -> np.ndarray:
    return np.asarray(rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-9))
