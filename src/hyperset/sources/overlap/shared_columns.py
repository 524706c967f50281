"""The statistics of vertices and of pairs that several kernels write.

`column` is `columns.Member` or `columns.Candidate`: both have these names, at different positions.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from hyperset.sources.compiled import inline_helper, lean_helper
from hyperset.sources.overlap.index import (
    ALONE,
    CLOSE,
    CLOSE_POINTS,
    RECENCY_POINTS,
    SIZE_CLASSES,
    TOGETHER,
    Index,
)
from hyperset.sources.overlap.lookup import LeftOut, find_pair, size_sum_of

_LIFT_SMOOTHING = 0.2  # added to both the observed and the expected count


@lean_helper
def _size_class(size: int) -> int:
    return SIZE_CLASSES[min(size, len(SIZE_CLASSES) - 1)]


@lean_helper
def write_vertex_columns(
    index: Index, left_out: LeftOut, vertices: np.ndarray, set_size: int, rows: np.ndarray, column: Any
) -> None:
    """A row for each vertex but -1, as a member of a set of `set_size`."""
    size_class = _size_class(set_size)
    left_out_is_alike = _size_class(left_out.size) == size_class
    for row, v in enumerate(vertices):
        if v >= 0:
            own = left_out.own[v]
            degree = index.degree[v] - own
            recent = index.recent_degree[v] - (index.recency[left_out.edge] if own else 0)
            same_size = index.size_counts[v, size_class] - own * left_out_is_alike
            rows[row, column.degree] = degree
            rows[row, column.recent_degree] = recent / RECENCY_POINTS
            rows[row, column.usual_size] = size_sum_of(index.size_sum, left_out, v) / max(degree, 1)
            rows[row, column.same_size_share] = same_size / (degree + 1)


class Pair(NamedTuple):
    together: Any  # the weight of the hyperedges that hold both vertices
    close: float  # the same, where small hyperedges weigh more
    alone: Any  # the weight of the pair as a hyperedge itself


@inline_helper
def read_pair(
    pair_offsets: np.ndarray, partners: np.ndarray, counts: np.ndarray, left_out: LeftOut, u: int, v: int
) -> Pair:
    return pair_at(counts, find_pair(pair_offsets, partners, u, v), left_out, u, v)


@inline_helper
def pair_at(counts: np.ndarray, pair: int, left_out: LeftOut, u: int, v: int) -> Pair:
    if pair < 0:
        return Pair(np.int64(0), 0.0, np.int64(0))
    together, close, alone = counts[TOGETHER, pair], counts[CLOSE, pair], counts[ALONE, pair]
    own = min(left_out.own[u], left_out.own[v])
    if own and left_out.is_paired:
        together -= own
        close -= own * (CLOSE_POINTS // (left_out.size - 1))
        alone -= own * (left_out.size == 2)
    return Pair(np.int64(together), close / CLOSE_POINTS, np.int64(alone))


@lean_helper
def lift_of(together: int, degree_product: float, total_weight: int) -> float:
    """How much more often two vertices were together than they would be at random."""
    return (together + _LIFT_SMOOTHING) / (degree_product / max(total_weight, 1) + _LIFT_SMOOTHING)


class PairSummary(NamedTuple):
    """Of one vertex's pairs with at most `MAX_COMPARED` others, so that the product cannot overflow."""

    met_share: np.float32  # summed in float32, which gives format 1's values to the last bit
    alone_share: np.float32
    product: float  # of 1 + together
    least: float
    most: float


NO_PAIRS = PairSummary(np.float32(0), np.float32(0), 1.0, np.inf, 0.0)


@lean_helper
def add_pair(summary: PairSummary, pair: Pair, pairs: int) -> PairSummary:
    """`pairs` is how many there will be in all."""
    return PairSummary(
        np.float32(summary.met_share + (pair.together > 0) / pairs),
        np.float32(summary.alone_share + (pair.alone > 0) / pairs),
        summary.product * (1 + pair.together),
        min(summary.least, pair.together),
        max(summary.most, pair.together),
    )


@inline_helper
def write_pair_columns(summary: PairSummary, pairs: int, row: np.ndarray, column: Any) -> None:
    row[column.met_share] = summary.met_share
    row[column.alone_share] = summary.alone_share
    row[column.typical_together] = max(summary.product ** (1 / pairs) - 1, 0)
    row[column.least_together] = summary.least
    row[column.most_together] = summary.most
