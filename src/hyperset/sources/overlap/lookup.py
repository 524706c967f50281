"""Small compiled steps that the kernels share. `target` is the hyperedge to leave out, or -1."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hyperset.sources.compiled import helper, inline_helper, lean_helper
from hyperset.sources.overlap.index import MAX_PAIRED_SIZE, Index

MAX_COMPARED = 32  # pair counts compare a vertex with at most this many members of a set
MAX_WALKED = 3072  # the summed sizes of a vertex's hyperedges
_TIE_SPREAD, _TIE_BITS = 1e-5, 20
TIE_MARGIN = 1.001  # more than breaking a tie can raise a score


class LeftOut(NamedTuple):
    """The hyperedge that a query must not see. Every count is read less its part."""

    edge: int  # -1 for none
    size: int
    is_paired: bool  # whether it is small enough to be in the pair counts
    own: np.ndarray  # [vertices + 1] its weight on its members, and 0 elsewhere
    remaining_weight: int  # of all the other hyperedges


@lean_helper
def mark_target(index: Index, target: int, own: np.ndarray, on: bool) -> tuple[int, int]:
    """Set [vertices + 1] `own` to the target's weight on its members, or back to 0. Gives size and weight."""
    if target < 0:
        return 0, 0
    for j in range(index.offsets[target], index.offsets[target + 1]):
        own[index.members[j]] = index.weight[target] if on else 0
    return index.offsets[target + 1] - index.offsets[target], index.weight[target]


@helper
def leave_out(index: Index, target: int, own: np.ndarray) -> LeftOut:
    """`own` is scratch, all zeros, as it is again after `put_back`."""
    size, weight = mark_target(index, target, own, np.bool_(True))
    return LeftOut(target, size, size <= MAX_PAIRED_SIZE, own, index.total_weight - weight)


@inline_helper
def put_back(index: Index, left_out: LeftOut) -> None:
    mark_target(index, left_out.edge, left_out.own, np.bool_(False))


@lean_helper
def is_known(slot_hashes: np.ndarray, slot_edges: np.ndarray, value: np.uint64, target: int) -> bool:
    """Whether the set with this hash is a hyperedge other than the target."""
    last = len(slot_edges) - 1
    slot = np.int64(value >> np.uint64(1)) & last
    while slot_edges[slot] >= 0:
        if slot_hashes[slot] == value:
            return slot_edges[slot] != target
        slot = (slot + 1) & last
    return False


@lean_helper
def find_pair(pair_offsets: np.ndarray, partners: np.ndarray, u: int, v: int) -> int:
    """Where the pair's counts lie, or -1."""
    low, length = pair_offsets[u], pair_offsets[u + 1] - pair_offsets[u]
    if length == 0:
        return -1
    while length > 1:
        half = length >> 1
        low += half * (partners[low + half] <= v)
        length -= half
    return low if partners[low] == v else -1


@lean_helper
def find_pairs(
    pair_offsets: np.ndarray, partners: np.ndarray, u: int, vertices: np.ndarray, places: np.ndarray
) -> None:
    """Fill `places` with `find_pair` of each vertex. They go in step, so no read waits for the last."""
    length = pair_offsets[u + 1] - pair_offsets[u]
    for slot in range(len(vertices)):
        places[slot] = pair_offsets[u] if length else -1
    while length > 1:
        half = length >> 1
        for slot in range(len(vertices)):
            places[slot] += half * (partners[np.uint64(places[slot] + half)] <= vertices[slot])
        length -= half
    for slot in range(len(vertices) if length else 0):
        if partners[np.uint64(places[slot])] != vertices[slot]:
            places[slot] = -1


@inline_helper
def size_sum_of(size_sum: np.ndarray, left_out: LeftOut, v: int) -> int:
    return size_sum[v] - left_out.own[v] * left_out.size


@inline_helper
def is_walkable(size_sum: np.ndarray, left_out: LeftOut, v: int) -> bool:
    """Two-step walks avoid busy vertices, which cost the most and say the least."""
    return size_sum_of(size_sum, left_out, v) <= MAX_WALKED


@lean_helper
def tie_break(vertex_hash: np.ndarray, v: int) -> float:
    """A factor near 1 that orders equal scores by something that no count has touched."""
    return 1 + _TIE_SPREAD * (np.float64(vertex_hash[v] >> np.uint64(64 - _TIE_BITS)) / 2**_TIE_BITS)


@lean_helper
def offer(scores: np.ndarray, items: np.ndarray, score: float, item: int) -> None:
    """Insert into a list kept best first, dropping its last entry. Callers first check that it is better."""
    rank = len(scores) - 1
    while rank > 0 and scores[rank - 1] < score:
        scores[rank], items[rank] = scores[rank - 1], items[rank - 1]
        rank -= 1
    scores[rank], items[rank] = score, item
