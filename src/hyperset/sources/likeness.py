"""Likeness of vertex features. It needs no event, so it also speaks for vertices that are in none."""

from __future__ import annotations

from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.source import Columns, Floors, Source

_MAX_CELLS = 1 << 24  # of a questions × vertices block
_COSINE_SCALE = 4
_PROPOSED = 16


class Likeness(Source):
    vertex_columns: ClassVar[Floors] = dict.fromkeys(("mean_cosine", "centre_cosine", "has_features"))

    @cached_property
    def directions(self) -> np.ndarray:
        """[vertices + 1, features]. The last row, all zeros, also serves any vertex that is added later."""
        assert self.events.vertex_features is not None
        return np.pad(_unit(self.events.vertex_features), ((0, 1), (0, 0)))

    def continue_from(self, earlier: Self, unmoved: int) -> None:
        if "directions" in vars(earlier):
            self.directions = earlier.directions

    def _sums(self, query: Query) -> np.ndarray:
        sets, sums = query.given, np.zeros((len(query), self.directions.shape[1]), np.float32)
        filled, members = sets.sizes > 0, sets.members.clip(max=len(self.directions) - 1)
        sums[filled] = np.add.reduceat(self.directions[members], sets.offsets[:-1][filled])
        return sums

    def describe(self, query: Query, vertices: Sets) -> Columns:
        own, which = self.directions.take(vertices.members, 0, mode="clip"), vertices.set_index
        others = query.once(self._sums)[which]
        num_others = query.given.sizes[which]
        if query.whole:
            others, num_others = others - own, num_others - 1
        products = _COSINE_SCALE * np.einsum("ij,ij->i", own, others)
        return {
            "mean_cosine": products / np.maximum(num_others, 1),
            "centre_cosine": products / _length(others)[:, 0],
            "has_features": own.any(1),
        }

    def propose(self, query: Query, count: int, allowed: np.ndarray) -> list[np.ndarray]:
        count, allowed = min(count, _PROPOSED, len(self.directions) - 1), allowed[: len(self.directions)]
        best = np.full((len(query), count), -1, np.int32)
        sums, step = query.once(self._sums), max(1, _MAX_CELLS // len(self.directions))
        for start in range(0, len(query), step):
            cosines = np.where(allowed, sums[start : start + step] @ self.directions.T, 0)
            top = np.argpartition(-cosines, count - 1, axis=1)[:, :count]
            best[start : start + step] = np.where(np.take_along_axis(cosines, top, 1) > 0, top, -1)
        return [best]


def _length(vectors: np.ndarray) -> np.ndarray:
    return np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-4)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return (vectors / _length(vectors)).astype(np.float32)
