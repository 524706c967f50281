"""Look up the known sets behind an answer. Of a hub's sets, only the newest are read."""

from __future__ import annotations

import numpy as np

from hyperset.sources.compiled import kernel
from hyperset.sources.overlap.index import Index
from hyperset.sources.overlap.lookup import offer

_MAX_READ = 32_768
_DISTINCT, _OCCURRENCES = range(2)  # the columns of `totals`


@kernel
def find_supersets(
    index: Index,
    counts: np.ndarray,
    offsets: np.ndarray,
    members: np.ndarray,
    fewest: int,
    most: int,
    found: np.ndarray,  # [sets, few], -1 to fill
    totals: np.ndarray,  # [sets, 2], zeros to fill
) -> None:
    """The commonest known sets that hold each set and add `fewest` to `most` members."""
    edge_offsets, edge_members, star_offsets = index.offsets, index.members, index.star_offsets
    marked = np.zeros(len(index.degree), np.uint8)
    for i in range(len(found)):
        given, start, stop = members[offsets[i] : offsets[i + 1]], 0, 0
        for position, u in enumerate(given):
            marked[u] = 1
            if position == 0 or star_offsets[u + 1] - star_offsets[u] < stop - start:
                start, stop = star_offsets[u], star_offsets[u + 1]
        best = np.zeros(found.shape[1])
        for e in index.stars[max(start, stop - _MAX_READ) : stop]:
            if fewest <= edge_offsets[e + 1] - edge_offsets[e] - len(given) <= most:
                overlap = 0
                for j in range(edge_offsets[e], edge_offsets[e + 1]):
                    overlap += marked[edge_members[j]]
                if overlap == len(given):
                    totals[i, _DISTINCT] += 1
                    totals[i, _OCCURRENCES] += counts[e]
                    if counts[e] > best[-1]:
                        offer(best, found[i], np.float64(counts[e]), e)
        for u in given:
            marked[u] = 0


@kernel
def find_support(
    index: Index, offsets: np.ndarray, members: np.ndarray, vertices: np.ndarray, found: np.ndarray
) -> None:
    """Fill [sets, vertices, few] `found` with the known sets that hold a vertex and are most like its set."""
    edge_offsets, edge_members, star_offsets = index.offsets, index.members, index.star_offsets
    marked = np.zeros(len(index.degree), np.uint8)
    for i in range(len(found)):
        given = members[offsets[i] : offsets[i + 1]]
        for u in given:
            marked[u] = 1
        for slot, v in enumerate(vertices[i]):
            if v < 0:
                continue
            best, stop = np.zeros(found.shape[2]), star_offsets[v + 1]
            for e in index.stars[max(star_offsets[v], stop - _MAX_READ) : stop]:
                overlap = 0
                for j in range(edge_offsets[e], edge_offsets[e + 1]):
                    overlap += marked[edge_members[j]]
                # More members in common first; then the commoner and the smaller set.
                closeness = index.weight[e] * overlap / (edge_offsets[e + 1] - edge_offsets[e])
                score = overlap + closeness / (1 + closeness)
                if score > best[-1]:
                    offer(best, found[i, slot], score, e)
        for u in given:
            marked[u] = 0
