"""Each vertex regressed on all the others (EASE; Steck, 2019), with the target left out exactly.

Pair counts cannot tell a direct tie from one that a third member explains. A regression can. With
P = (XᵀX + λI)⁻¹, the weight of u in predicting v is −P[u, v] / P[v, v]. Leaving out a hyperedge x of weight
w adds w·Px(Px)ᵀ / (1 − w·xᵀPx) to P (Sherman and Morrison), and only a few entries of that are needed.
"""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.compiled import kernel
from hyperset.sources.overlap.index import MAX_PAIRED_SIZE, TOGETHER, Index
from hyperset.sources.overlap.lookup import mark_target
from hyperset.sources.ridge import invert
from hyperset.sources.snapshots import Snapshot, Snapshots
from hyperset.sources.source import Columns, Floors, Source

MAX_REGRESSED = 2048  # P is dense, so it covers only this many of the busiest vertices
# What brings a typical fit to about 1: alone, times P[v, v], and times its root.
_FIT_SCALE, _RELATIVE_SCALE, _BALANCED_SCALE = 100, 2e4, 300
_FITTED, _DIAGONAL = 0, 1


class Ease(Source):
    vertex_columns: ClassVar[Floors] = dict.fromkeys(("fit", "relative_fit", "balanced_fit", "covered"))

    def __init__(self, snapshots: Snapshots) -> None:
        super().__init__(snapshots.events)
        self.snapshots = snapshots

    def describe(self, query: Query, vertices: Sets) -> Columns:
        values = np.zeros((len(vertices.members), 2), np.float32)

        def work(snapshot: Snapshot, span: slice) -> None:
            given, some = snapshot.rows(query.given, span), snapshot.rows(vertices, span)
            asked = (given.offsets, given.members, query.left_out[span], some.offsets, some.members)
            theirs = values[vertices.offsets[span.start] :]
            regress(snapshot.index, *snapshot.once(fit_regression), *asked, theirs)

        self.snapshots.map(query, work)
        # P[v, v] is about 1 / (degree + λ), so it sets a fit against the vertex's own frequency.
        fit, diagonal = values[:, _FITTED], values[:, _DIAGONAL]
        fits = {
            "fit": fit * _FIT_SCALE,
            "relative_fit": fit * diagonal * _RELATIVE_SCALE,
            "balanced_fit": fit * np.sqrt(diagonal) * _BALANCED_SCALE,
        }
        return {name: np.arcsinh(scaled) / 2 for name, scaled in fits.items()} | {"covered": diagonal > 0}


def penalty_for(index: Index) -> float:
    """λ grows with the data, in steps of two so that one set more or less seldom moves it."""
    return 2.0 ** round(0.4 * np.log2(max(index.total_weight, 1)) - 1)


def fit_regression(snapshot: Snapshot) -> tuple[np.ndarray, np.ndarray, int]:
    """[vertices + 1] each vertex's row of P, or -1; P; and the least degree that earns a row."""
    index = snapshot.index
    beyond = index.by_degree[MAX_REGRESSED : MAX_REGRESSED + 1]
    least_degree = 1 + int(index.degree[beyond].sum())
    busiest = index.by_degree[: max((index.degree >= least_degree).sum(), 1)]
    rows_of = np.full(len(index.degree), -1, np.int32)
    rows_of[busiest] = np.arange(len(busiest))
    gram = np.zeros((len(busiest), len(busiest)), np.float32)
    _fill_gram(index, busiest, rows_of, gram)
    gram[np.diag_indices_from(gram)] += penalty_for(index)
    invert(gram)
    return rows_of, gram, least_degree


@kernel
def _fill_gram(index: Index, busiest: np.ndarray, rows_of: np.ndarray, gram: np.ndarray) -> None:
    partners, together, offsets, weight = (
        index.partners,
        index.pair_counts[TOGETHER],
        index.offsets,
        index.weight,
    )
    for row, u in enumerate(busiest):
        for j in range(index.pair_offsets[u], index.pair_offsets[u + 1]):
            if rows_of[partners[j]] >= 0:
                gram[row, rows_of[partners[j]]] = together[j]
        for e in index.stars[index.star_offsets[u] : index.star_offsets[u + 1]]:
            if offsets[e + 1] - offsets[e] <= MAX_PAIRED_SIZE:
                gram[row, row] += weight[e]


@kernel
def regress(
    index: Index,
    rows_of: np.ndarray,
    inverse: np.ndarray,
    least_degree: int,
    offsets: np.ndarray,
    members: np.ndarray,
    targets: np.ndarray,
    asked_offsets: np.ndarray,
    asked: np.ndarray,  # for each set, the vertices to predict from its other members
    values: np.ndarray,  # [asked, 2], zeros to fill
) -> None:
    left_out, given = np.empty(MAX_PAIRED_SIZE, np.uint32), np.empty(len(inverse), np.uint32)
    is_given = np.zeros(len(inverse), np.uint8)
    own = np.zeros(len(index.degree), np.int32)
    degree = index.degree
    for i in range(len(targets)):
        target, out, known, leverage = targets[i], 0, 0, 0.0
        # A vertex that owes its row to the target has none, or having one would give the target away.
        mark_target(index, target, own, True)
        if target >= 0 and index.offsets[target + 1] - index.offsets[target] <= MAX_PAIRED_SIZE:
            for u in index.members[index.offsets[target] : index.offsets[target + 1]]:
                if rows_of[u] >= 0:
                    left_out[out] = rows_of[u]
                    out += 1
        for u in members[offsets[i] : offsets[i + 1]]:
            if degree[u] - own[u] >= least_degree and not is_given[rows_of[u]]:
                given[known], is_given[rows_of[u]] = rows_of[u], 1
                known += 1
        given_pull = 0.0
        for a in range(out):
            for b in range(out):
                leverage += inverse[left_out[a], left_out[b]]
            for b in range(known):
                given_pull += inverse[left_out[a], given[b]]
        weight = index.weight[target] if target >= 0 else 0
        gain = weight / max(1 - weight * leverage, 1e-6)
        for j in range(asked_offsets[i], asked_offsets[i + 1]):
            v = rows_of[asked[j]]
            if degree[asked[j]] - own[asked[j]] >= least_degree:
                pull = total = 0.0
                for a in range(out):
                    pull += inverse[left_out[a], v]
                for b in range(known):
                    total += inverse[given[b], v]
                diagonal = inverse[v, v] + gain * pull * pull
                values[j, _FITTED] = is_given[v] - (total + gain * pull * given_pull) / diagonal
                values[j, _DIAGONAL] = diagonal
        for b in range(known):
            is_given[given[b]] = 0
        mark_target(index, target, own, False)
