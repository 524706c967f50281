"""The counts that every kernel reads, built once for a hypergraph."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hyperset.core.hypergraph import Hypergraph
from hyperset.core.sets import Sets, offsets_of, vertex_hashes
from hyperset.sources.compiled import kernel

# A hyperedge of s members adds s² pairs. Larger ones than this speak through their overlap alone.
MAX_PAIRED_SIZE = 256
# `close` shares this many points among a member's partners. Integers make leaving a set out exact.
CLOSE_POINTS = 240
TOGETHER, CLOSE, ALONE = range(3)  # the rows of `pair_counts`
SIZE_CLASSES = np.array([0, 0, 0, 1, 2, 3, 3, 4, 4, 4, 4, 5], np.int64)  # by size; the last for larger
RECENCY_POINTS = 1000  # the newest hyperedge's recency, which is an integer too
_RECENCY_SPAN = 0.1  # recency falls by a factor of e over this share of the hyperedges
WORD_SHIFT = 6
WORD_BITS = 1 << WORD_SHIFT  # hyperedges to a machine word


class Index(NamedTuple):
    """Vertex arrays have one more row, which every unknown vertex shares."""

    offsets: np.ndarray  # [edges + 1]
    members: np.ndarray  # [incidences]
    weight: np.ndarray  # [edges] 1 + ⌊log₂ count⌋
    recency: np.ndarray  # [edges] RECENCY_POINTS for the newest, falling towards 0; all 0 with no time order
    star_offsets: np.ndarray  # [vertices + 2]
    stars: np.ndarray  # [incidences]
    word_offsets: np.ndarray  # [vertices + 2] the stars again, as words of 64 hyperedges
    words: np.ndarray  # [star words] which 64
    word_bits: np.ndarray  # [star words] which of them
    degree: np.ndarray  # [vertices + 1] weighted
    recent_degree: np.ndarray  # [vertices + 1]
    size_sum: np.ndarray  # [vertices + 1] weighted sum of the sizes of a vertex's hyperedges
    size_counts: np.ndarray  # [vertices + 1, size classes]
    pair_offsets: np.ndarray  # [vertices + 2]
    partners: np.ndarray  # [pairs] ascending for each vertex
    pair_counts: np.ndarray  # [3, pairs] TOGETHER, CLOSE, and ALONE: the pair is a hyperedge itself
    vertex_hash: np.ndarray  # [vertices + 1]
    slot_hashes: np.ndarray  # [slots] an open-addressed table of the hyperedges' hashes
    slot_edges: np.ndarray  # [slots] -1 where empty
    by_degree: np.ndarray  # [vertices] busiest first
    total_weight: int


def partners_of(graph: Hypergraph) -> Sets:
    """Each vertex's neighbours in the clique expansion, stored once for a pair, not for each hyperedge."""
    incidence = (graph.edges.offsets, graph.edges.members, graph.stars.offsets, graph.stars.members)
    sizes = np.zeros(graph.num_vertices + 1, np.int64)
    _list_partners(*incidence, sizes, np.empty(0, np.int32))
    offsets = offsets_of(sizes)
    partners = np.empty(offsets[-1], np.int32)
    _list_partners(*incidence, offsets[:-1].copy(), partners)
    return Sets(partners, offsets)


def build_index(graph: Hypergraph) -> Index:
    edges, stars, rows = graph.edges, graph.stars, graph.num_vertices + 1
    weight = (1 + np.log2(graph.counts)).astype(np.int32)
    age = np.arange(len(edges))[::-1] / (_RECENCY_SPAN * len(edges))
    recency = (RECENCY_POINTS * np.exp(-age) if graph.in_time_order else np.zeros(len(edges))).astype(
        np.int32
    )

    def per_vertex(values: np.ndarray) -> np.ndarray:
        return np.bincount(edges.members, np.repeat(values, edges.sizes), rows).astype(np.int64)

    degree = per_vertex(weight)
    classes = SIZE_CLASSES[edges.sizes.clip(max=len(SIZE_CLASSES) - 1)]
    size_counts = np.stack([per_vertex(weight * (classes == c)) for c in range(SIZE_CLASSES[-1] + 1)], 1)

    incidence = (edges.offsets, edges.members, stars.offsets, stars.members)
    neighbours = partners_of(graph)
    pair_offsets, partners = neighbours.offsets, neighbours.members
    pair_counts = np.zeros((3, len(partners)), np.int32)
    _count_pairs(*incidence, weight, pair_offsets, partners, pair_counts)

    opens_word = (np.diff(stars.members >> WORD_SHIFT, prepend=-1) != 0) | (stars.positions == 0)
    bits = np.uint64(1) << (stars.members % WORD_BITS).astype(np.uint64)
    slots = 1 << (2 * len(edges)).bit_length()
    slot_hashes, slot_edges = np.zeros(slots, np.uint64), np.full(slots, -1, np.int32)
    _fill_table(edges.hashes(), slot_hashes, slot_edges)
    return Index(
        offsets=edges.offsets,
        members=edges.members,
        weight=weight,
        recency=recency,
        star_offsets=stars.offsets,
        stars=stars.members,
        word_offsets=offsets_of(opens_word)[stars.offsets],
        words=stars.members[opens_word] >> WORD_SHIFT,
        word_bits=np.bitwise_or.reduceat(bits, np.flatnonzero(opens_word)),
        degree=degree,
        recent_degree=per_vertex(recency),
        size_sum=per_vertex(weight * edges.sizes),
        size_counts=size_counts,
        pair_offsets=pair_offsets,
        partners=partners,
        pair_counts=pair_counts,
        vertex_hash=vertex_hashes(np.arange(rows)),
        slot_hashes=slot_hashes,
        slot_edges=slot_edges,
        by_degree=np.argsort(-degree[:-1], kind="stable"),
        total_weight=int(weight.sum()),
    )


@kernel
def _list_partners(
    offsets: np.ndarray,
    members: np.ndarray,
    star_offsets: np.ndarray,
    stars: np.ndarray,
    cursors: np.ndarray,
    partners: np.ndarray,
) -> None:
    """Advance each vertex's cursor once for each partner, and write the partner if there is room.

    Vertices are visited in ascending order and written into their partners' rows, so rows come out sorted.
    """
    last_partner = np.full(len(cursors), -1, np.int32)
    for u in range(len(cursors)):
        for e in stars[star_offsets[u] : star_offsets[u + 1]]:
            if offsets[e + 1] - offsets[e] <= MAX_PAIRED_SIZE:
                for j in range(offsets[e], offsets[e + 1]):
                    v = members[j]
                    if v != u and last_partner[v] != u:
                        last_partner[v] = u
                        if len(partners):
                            partners[cursors[v]] = u
                        cursors[v] += 1


@kernel
def _count_pairs(
    offsets: np.ndarray,
    members: np.ndarray,
    star_offsets: np.ndarray,
    stars: np.ndarray,
    weight: np.ndarray,
    pair_offsets: np.ndarray,
    partners: np.ndarray,
    counts: np.ndarray,
) -> None:
    pair_with = np.zeros(len(star_offsets), np.int64)
    for u in range(len(star_offsets) - 1):
        for j in range(pair_offsets[u], pair_offsets[u + 1]):
            pair_with[partners[j]] = j
        for e in stars[star_offsets[u] : star_offsets[u + 1]]:
            size = offsets[e + 1] - offsets[e]
            if size <= MAX_PAIRED_SIZE:
                close = weight[e] * (CLOSE_POINTS // (size - 1))
                for j in range(offsets[e], offsets[e + 1]):
                    if members[j] != u:
                        pair = pair_with[members[j]]
                        counts[TOGETHER, pair] += weight[e]
                        counts[CLOSE, pair] += close
                        if size == 2:
                            counts[ALONE, pair] += weight[e]


@kernel
def _fill_table(hashes: np.ndarray, slot_hashes: np.ndarray, slot_edges: np.ndarray) -> None:
    last = len(slot_edges) - 1
    for e in range(len(hashes)):
        slot = np.int64(hashes[e] >> np.uint64(1)) & last
        while slot_edges[slot] >= 0:
            slot = (slot + 1) & last
        slot_hashes[slot], slot_edges[slot] = hashes[e], e
