"""Pick the few vertices worth a close look as members missing from a set."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hyperset.sources.compiled import helper, inline_helper, lean_helper
from hyperset.sources.overlap.columns import numbered
from hyperset.sources.overlap.index import TOGETHER, Index
from hyperset.sources.overlap.lookup import LeftOut, is_known, is_walkable, offer, size_sum_of

Reach = numbered("Reach", ["votes", "one_step", "two_steps", "is_pooled"])  # the columns of `Pool.reach`

_MAX_PARTNERS = 32_768  # a member with more says too little about which of them is missing
_FAINT = 2048  # a partner with less than one part in this many of a vertex's company is passed over
_WAYPOINTS = 12  # two-step walks pass through this many of the set's partners
_WAYPOINT_SMOOTHING = 5  # added to a waypoint's degree
_TWO_STEP_WEIGHT, _POPULARITY_WEIGHT = 0.2, 0.05  # in the shortlist's score, where votes and one step have 1
_LEAST_DEGREE = 1e-3  # so that a vertex in no set scores above an empty seat
_POPULAR_PER_SEAT = 2  # how many of the busiest vertices join the pool
_KNOWN_SET_PENALTY = 1e-12
_TIE_SPREAD, _TIE_BITS = 1e-5, 20
_TIE_MARGIN = 1.001  # more than breaking a tie can raise a score


class Given(NamedTuple):
    """The set to be completed."""

    members: np.ndarray
    compared: np.ndarray  # its rarest known members, rarest first
    hash: np.uint64
    rarity: np.ndarray  # [vertices + 1] above zero on its members alone
    one_missing: bool  # one member is missing, and the whole is a new set


class Pool(NamedTuple):
    """The vertices that a question has reached. A step that adds some takes and gives their number."""

    vertices: np.ndarray  # [vertices + 1] only the first `pooled` count
    reach: np.ndarray  # [vertices + 1, Reach] zeros outside the pool


@helper
def make_pool(vertices: int) -> Pool:
    return Pool(np.empty(vertices, np.int32), np.zeros((vertices, len(Reach)), np.float32))


@inline_helper
def join(pool: Pool, pooled: int, v: int) -> int:
    if pool.reach[v, Reach.is_pooled] == 0:
        pool.reach[v, Reach.is_pooled], pool.vertices[pooled] = 1, v
        pooled += 1
    return pooled


@lean_helper
def empty(pool: Pool) -> None:
    for v in pool.vertices:
        for column in range(len(Reach)):
            pool.reach[v, column] = 0


@lean_helper
def _tie_break(vertex_hash: np.ndarray, v: int) -> float:
    """A factor near 1 that orders equal scores by something that no count has touched."""
    return 1 + _TIE_SPREAD * (np.float64(vertex_hash[v] >> np.uint64(64 - _TIE_BITS)) / 2**_TIE_BITS)


@lean_helper
def _step_from(
    index: Index, left_out: LeftOut, u: int, mass: float, column: int, pool: Pool, pooled: int
) -> int:
    """Spread `mass` from u over its partners, in one column of their reach."""
    partners, together, own = index.partners, index.pair_counts[TOGETHER], left_out.own
    in_left_out = own[u] > 0 and left_out.is_paired
    scale = np.float32(mass / (index.degree[u] - own[u] + 1))
    least = 1 + size_sum_of(index.size_sum, left_out, u) // _FAINT
    for j in range(np.uint64(index.pair_offsets[u]), np.uint64(index.pair_offsets[u + 1])):
        if together[j] >= least:
            v = np.uint32(partners[j])
            count = together[j] - own[v] if in_left_out else together[j]
            if count >= least:
                pool.reach[v, column] += np.float32(count) * scale
                pooled = join(pool, pooled, v)
    return pooled


@helper
def add_walks(index: Index, left_out: LeftOut, given: Given, pool: Pool, pooled: int) -> int:
    """Pool the vertices that are one or two steps from the compared members."""
    pair_offsets, degree, size_sum, vertex_hash = (
        index.pair_offsets,
        index.degree,
        index.size_sum,
        index.vertex_hash,
    )
    reach, rarity, own = pool.reach, given.rarity, left_out.own
    for u in given.compared:
        if pair_offsets[u + 1] - pair_offsets[u] <= _MAX_PARTNERS:
            pooled = _step_from(index, left_out, u, 1 / len(given.compared), Reach.one_step, pool, pooled)
    scores, waypoints = np.zeros(_WAYPOINTS), np.full(_WAYPOINTS, -1, np.int32)
    for v in pool.vertices[:pooled]:
        if reach[v, Reach.one_step] ** 2 <= _WAYPOINT_SMOOTHING * scores[-1]:
            continue  # too weak at any degree
        score = reach[v, Reach.one_step] ** 2 / (degree[v] - own[v] + _WAYPOINT_SMOOTHING)
        if score * _TIE_MARGIN > scores[-1] and rarity[v] == 0 and is_walkable(size_sum, left_out, v):
            score *= _tie_break(vertex_hash, v)
            if score > scores[-1]:
                offer(scores, waypoints, score, v)
    total = 1e-9
    for v in waypoints:
        total += reach[v, Reach.one_step] if v >= 0 else 0
    for v in waypoints:
        if v >= 0:
            mass = reach[v, Reach.one_step] / total
            pooled = _step_from(index, left_out, np.int32(v), mass, Reach.two_steps, pool, pooled)
    return pooled


@lean_helper
def add_popular(index: Index, given: Given, allowed: np.ndarray, seats: int, pool: Pool, pooled: int) -> int:
    """Pool the busiest vertices, so that a set that reaches few others still fills its `seats`."""
    wanted = _POPULAR_PER_SEAT * seats
    for v in index.by_degree:
        if wanted == 0:
            break
        if allowed[v] and given.rarity[v] == 0:
            wanted -= 1
            pooled = join(pool, pooled, v)
    return pooled


@lean_helper
def shortlist_score(reach: np.ndarray, v: int, all_votes: float, popularity: float) -> float:
    near = reach[v, Reach.votes] / all_votes + reach[v, Reach.one_step]
    return near + _TWO_STEP_WEIGHT * reach[v, Reach.two_steps] + _POPULARITY_WEIGHT * popularity


@helper
def choose(
    index: Index,
    left_out: LeftOut,
    given: Given,
    allowed: np.ndarray,
    pool: Pool,  # cut to its length
    all_votes: float,
    chosen: np.ndarray,  # [seats], left as -1 where there are too few vertices
) -> None:
    """Fill `chosen` with the best of the pool, best first."""
    degree, vertex_hash = index.degree, index.vertex_hash
    slot_hashes, slot_edges = index.slot_hashes, index.slot_edges
    reach, rarity, own, total = pool.reach, given.rarity, left_out.own, max(left_out.remaining_weight, 1)
    scores = np.zeros(len(chosen))
    for v in pool.vertices:
        # A vertex that only the left-out set holds must not be found, as it would not be for a new set.
        if allowed[v] and rarity[v] == 0 and (degree[v] > own[v] or own[v] == 0):
            score = shortlist_score(reach, v, all_votes, (degree[v] - own[v] + _LEAST_DEGREE) / total)
            if score * _TIE_MARGIN <= scores[-1]:
                continue
            score *= _tie_break(vertex_hash, v)
            # The set sought is a new one, so a vertex that gives a known one comes last.
            if given.one_missing and is_known(
                slot_hashes, slot_edges, given.hash + vertex_hash[v], left_out.edge
            ):
                score *= _KNOWN_SET_PENALTY
            if score > scores[-1]:
                offer(scores, chosen, score, v)


@lean_helper
def seat_invited(
    given: Given, invited: np.ndarray, reserved: int, chosen: np.ndarray, seats: np.ndarray
) -> None:
    """Add the invited vertices that `chosen` lacks, and number all its vertices in `seats`, from 1.

    They follow the `reserved` seats. With none reserved, they displace the last of `chosen` instead.
    """
    for seat, v in enumerate(chosen):
        if v >= 0:
            seats[v] = seat + 1
    seat, step = (reserved, 1) if reserved else (len(chosen) - 1, -1)
    for v in invited:
        if v >= 0 and seats[v] == 0 and given.rarity[v] == 0 and 0 <= seat < len(chosen):
            if chosen[seat] >= 0:
                seats[chosen[seat]] = 0
            chosen[seat], seats[v] = v, seat + 1
            seat += step
