"""Pick the few vertices worth a close look as members missing from a set."""

from __future__ import annotations

import numpy as np

from hyperset.sources.compiled import helper, lean_helper
from hyperset.sources.overlap.index import MAX_PAIRED_SIZE, TOGETHER, Index
from hyperset.sources.overlap.lookup import is_known, is_walkable, offer

# Columns of the [vertices + 1, 4] scratch array `reach`.
VOTES, ONE_STEP, TWO_STEPS, LISTED = 0, 1, 2, 3
_MAX_PARTNERS = 32_768  # a member with more says too little about which of them is missing
_FAINT = 2048  # a partner with less than one part in this many of a vertex's company is passed over
_WAYPOINTS = 12  # two-step walks pass through this many of the set's partners


@lean_helper
def tie_break(vertex_hash: np.ndarray, v: int) -> float:
    """A factor near 1 that orders equal scores by something that no count has touched."""
    return 1 + 1e-5 * (np.float64(vertex_hash[v] >> np.uint64(44)) / 2**20)


@lean_helper
def step_from(
    index: Index,
    u: int,
    mass: float,
    column: int,
    target_size: int,
    own: np.ndarray,
    reach: np.ndarray,
    pool: np.ndarray,
    pooled: int,
) -> int:
    """Spread `mass` from u over its partners. Those that are new join `pool`, whose new length is given."""
    partners, together = index.partners, index.pair_counts[TOGETHER]
    shared = own[u] > 0 and target_size <= MAX_PAIRED_SIZE
    scale = np.float32(mass / (index.degree[u] - own[u] + 1))
    least = 1 + (index.size_sum[u] - own[u] * target_size) // _FAINT
    for j in range(np.uint64(index.pair_offsets[u]), np.uint64(index.pair_offsets[u + 1])):
        if together[j] >= least:
            v = np.uint32(partners[j])
            count = together[j] - own[v] if shared else together[j]
            if count >= least:
                reach[v, column] += np.float32(count) * scale
                if reach[v, LISTED] == 0:
                    reach[v, LISTED], pool[pooled] = 1, v
                    pooled += 1
    return pooled


@helper
def spread(
    index: Index,
    compared: np.ndarray,
    target_size: int,
    own: np.ndarray,
    rarity: np.ndarray,
    reach: np.ndarray,
    pool: np.ndarray,
    pooled: int,
) -> int:
    """Fill ONE_STEP and TWO_STEPS from the given members in `compared`."""
    pair_offsets, degree, vertex_hash = index.pair_offsets, index.degree, index.vertex_hash
    size_sum = index.size_sum
    for u in compared:
        if pair_offsets[u + 1] - pair_offsets[u] <= _MAX_PARTNERS:
            pooled = step_from(index, u, 1 / len(compared), ONE_STEP, target_size, own, reach, pool, pooled)
    scores, waypoints = np.zeros(_WAYPOINTS), np.full(_WAYPOINTS, -1, np.int32)
    for v in pool[:pooled]:
        if reach[v, ONE_STEP] ** 2 <= 5 * scores[-1]:
            continue
        score = reach[v, ONE_STEP] ** 2 / (degree[v] - own[v] + 5)
        if score * 1.001 > scores[-1] and rarity[v] == 0 and is_walkable(size_sum, v, own, target_size):
            score *= tie_break(vertex_hash, v)
            if score > scores[-1]:
                offer(scores, waypoints, score, v)
    total = 1e-9
    for v in waypoints:
        total += reach[v, ONE_STEP] if v >= 0 else 0
    for v in waypoints:
        if v >= 0:
            mass = reach[v, ONE_STEP] / total
            pooled = step_from(index, np.int32(v), mass, TWO_STEPS, target_size, own, reach, pool, pooled)
    return pooled


@lean_helper
def shortlist_score(reach: np.ndarray, v: int, votes: float, commonness: float) -> float:
    return reach[v, VOTES] / votes + reach[v, ONE_STEP] + 0.2 * reach[v, TWO_STEPS] + 0.05 * commonness


@helper
def choose(
    index: Index,
    target: int,
    given_hash: np.uint64,
    one_missing: bool,
    votes: float,
    total: int,
    own: np.ndarray,
    rarity: np.ndarray,  # above zero on the given members
    allowed: np.ndarray,
    reach: np.ndarray,
    pool: np.ndarray,
    pooled: int,
    chosen: np.ndarray,  # [width], -1 where there are too few vertices
) -> int:
    """Fill `chosen` with the best of the pool and the busiest vertices."""
    degree, vertex_hash = index.degree, index.vertex_hash
    slot_hashes, slot_edges = index.slot_hashes, index.slot_edges
    wanted = 2 * len(chosen)
    for v in index.by_degree:
        if wanted == 0:
            break
        if allowed[v] and rarity[v] == 0:
            wanted -= 1
            if reach[v, LISTED] == 0:
                reach[v, LISTED], pool[pooled] = 1, v
                pooled += 1
    scores = np.zeros(len(chosen))
    for v in pool[:pooled]:
        # A vertex that only the target holds must not be found, as it would not be for a new set.
        if allowed[v] and rarity[v] == 0 and (degree[v] > own[v] or own[v] == 0):
            score = shortlist_score(reach, v, votes, (degree[v] - own[v] + 1e-3) / max(total, 1))
            if score * 1.001 <= scores[-1]:
                continue
            score *= tie_break(vertex_hash, v)
            if one_missing:
                # The set sought is a new one, so a vertex that gives a known one comes last.
                known = is_known(slot_hashes, slot_edges, given_hash + vertex_hash[v], target)
                score *= 1e-12 if known else 1.0
            if score > scores[-1]:
                offer(scores, chosen, score, v)
    return pooled
