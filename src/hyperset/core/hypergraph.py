"""Distinct hyperedges over numbered vertices, indexed both ways."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hyperset.core.sets import Sets


def transpose(sets: Sets, num_elements: int) -> Sets:
    """For each element, the sets that hold it, in ascending order."""
    keys = np.sort((sets.members.astype(np.int64) << 32) | sets.set_index)
    return Sets.from_sizes(keys & 0xFFFFFFFF, np.bincount(sets.members, minlength=num_elements))


@dataclass(frozen=True, eq=False)
class Hypergraph:
    """A vertex number of `num_vertices` or more stands for a vertex that this hypergraph does not know."""

    num_vertices: int
    edges: Sets  # distinct and canonical
    counts: np.ndarray  # [edges] how often each occurred
    in_time_order: bool = False  # later hyperedges are newer

    @classmethod
    def of(cls, edges: Sets, num_vertices: int) -> Hypergraph:
        return cls(num_vertices, edges, np.ones(len(edges), np.int32))

    @cached_property
    def stars(self) -> Sets:
        """The hyperedges of each vertex, then an empty star for every unknown vertex to share."""
        return transpose(self.edges, self.num_vertices + 1)

    @cached_property
    def degrees(self) -> np.ndarray:
        """[vertices + 1]"""
        return np.bincount(self.edges.members, minlength=self.num_vertices + 1)

    @cached_property
    def hash_table(self) -> tuple[np.ndarray, np.ndarray]:
        """The hyperedges' hashes in ascending order, and the hyperedge of each."""
        hashes = self.edges.hashes()
        order = np.argsort(hashes)
        return hashes[order], order

    def find(self, sets: Sets) -> np.ndarray:
        """[sets] the hyperedge that equals each set, or -1."""
        return self.find_hashes(sets.hashes())

    def find_hashes(self, wanted: np.ndarray) -> np.ndarray:
        """Likewise for `Sets.hashes` of any shape."""
        hashes, edges = self.hash_table
        if not len(hashes):
            return np.full(wanted.shape, -1)
        indices = np.searchsorted(hashes, wanted).clip(max=len(hashes) - 1)
        return np.where(hashes[indices] == wanted, edges[indices], -1)

    def take(self, indices: np.ndarray) -> Hypergraph:
        """The same vertices with only these hyperedges."""
        return Hypergraph(
            self.num_vertices, self.edges.take(indices), self.counts[indices], self.in_time_order
        )

    def two_hop_pools(self, sets: Sets) -> Sets:
        """For each set, the other vertices within two hops of it in the clique expansion."""
        pools = [self._reach(sets.span(start, start + 64)) for start in range(0, len(sets), 64)]
        return Sets.join(pools)

    def _reach(self, sets: Sets) -> Sets:
        # One bit for each of up to 64 sets, so that they all spread in the same four passes.
        bits = np.uint64(1) << np.arange(len(sets), dtype=np.uint64)
        given = np.zeros(self.num_vertices + 1, np.uint64)
        np.bitwise_or.at(given, sets.members.clip(max=self.num_vertices), bits[sets.set_index])
        reached, linked = given.copy(), np.flatnonzero(self.degrees)
        for _ in range(2):
            touched = np.bitwise_or.reduceat(reached[self.edges.members], self.edges.offsets[:-1])
            reached[linked] = np.bitwise_or.reduceat(touched[self.stars.members], self.stars.offsets[linked])
        reached &= ~given
        set_index, vertices = np.nonzero(reached & bits[:, None])
        return Sets.from_sizes(vertices, np.bincount(set_index, minlength=len(sets)))
