"""Walks of one and two steps from a set, along pairs that occur together."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hyperset.sources.compiled import helper, inline_helper, lean_helper
from hyperset.sources.overlap.columns import numbered
from hyperset.sources.overlap.index import TOGETHER, Index
from hyperset.sources.overlap.lookup import TIE_MARGIN, LeftOut, is_walkable, offer, size_sum_of, tie_break

Reach = numbered("Reach", ["votes", "one_step", "two_steps", "is_pooled"])  # the columns of `Pool.reach`

_MAX_PARTNERS = 32_768  # a member with more says too little about which of them is missing
_FAINT = 2048  # a partner with less than one part in this many of a vertex's company is passed over
_WAYPOINTS = 12  # two-step walks pass through this many of the set's partners
_WAYPOINT_SMOOTHING = 5  # added to a waypoint's degree


class Given(NamedTuple):
    """The set to be completed."""

    members: np.ndarray
    compared: np.ndarray  # its rarest known members, rarest first
    rarity: np.ndarray  # [vertices + 1] above zero on its members alone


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
        if score * TIE_MARGIN > scores[-1] and rarity[v] == 0 and is_walkable(size_sum, left_out, v):
            score *= tie_break(vertex_hash, v)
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
