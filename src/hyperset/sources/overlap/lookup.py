"""Small compiled steps that the kernels share. `target` is the hyperedge to leave out, or -1."""

from __future__ import annotations

import numpy as np

from hyperset.sources.compiled import lean_helper
from hyperset.sources.overlap.index import (
    ALONE,
    CLOSE,
    CLOSE_POINTS,
    MAX_PAIRED_SIZE,
    SIZE_CLASSES,
    TOGETHER,
    Index,
)

MAX_COMPARED = 32  # pair counts compare a vertex with at most this many members of a set
MAX_WALKED = 3072  # the summed sizes of a vertex's hyperedges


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
def read_pair(counts: np.ndarray, pair: int, own: int, target_size: int) -> tuple[int, float, int]:
    """TOGETHER, CLOSE and ALONE of a pair, less the `own` weight of a target that holds both vertices."""
    if pair < 0:
        return 0, 0.0, 0
    together, close, alone = counts[TOGETHER, pair], counts[CLOSE, pair], counts[ALONE, pair]
    if own and target_size <= MAX_PAIRED_SIZE:
        together -= own
        close -= own * (CLOSE_POINTS // (target_size - 1))
        alone -= own * (target_size == 2)
    return together, close / CLOSE_POINTS, alone


@lean_helper
def mark_target(index: Index, target: int, own: np.ndarray, on: bool) -> tuple[int, int]:
    """Set [vertices + 1] `own` to the target's weight on its members, or back to 0. Gives size and weight."""
    if target < 0:
        return 0, 0
    for j in range(index.offsets[target], index.offsets[target + 1]):
        own[index.members[j]] = index.weight[target] * on
    return index.offsets[target + 1] - index.offsets[target], index.weight[target]


@lean_helper
def size_class(size: int) -> int:
    return SIZE_CLASSES[min(size, len(SIZE_CLASSES) - 1)]


@lean_helper
def is_walkable(size_sum: np.ndarray, v: int, own: np.ndarray, target_size: int) -> bool:
    """Two-step walks avoid busy vertices, which cost the most and say the least."""
    return size_sum[v] - own[v] * target_size <= MAX_WALKED


@lean_helper
def offer(scores: np.ndarray, items: np.ndarray, score: float, item: int) -> None:
    """Insert into a list kept best first, dropping its last entry. Callers first check that it is better."""
    place = len(scores) - 1
    while place > 0 and scores[place - 1] < score:
        scores[place], items[place] = scores[place - 1], items[place - 1]
        place -= 1
    scores[place], items[place] = score, item
