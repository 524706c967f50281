"""Each vertex regressed on all the others (EASE; Steck, 2019), with the target left out exactly.

Pair counts cannot tell a direct tie from one that a third member explains. A regression can. With
P = (XᵀX + λI)⁻¹, the weight of u in predicting v is −P[u, v] / P[v, v]. Leaving out a hyperedge x of weight
w adds w·Px(Px)ᵀ / (1 − w·xᵀPx) to P (Sherman and Morrison), and only a few entries of that are needed.
"""

from __future__ import annotations

import numpy as np
import torch

from hyperset.sources.compiled import kernel
from hyperset.sources.overlap.index import MAX_PAIRED_SIZE, TOGETHER, Index
from hyperset.sources.overlap.lookup import mark_target

MAX_REGRESSED = 2048  # P is dense, so it covers only this many of the busiest vertices
REGRESSION = 4  # columns that `columns_of` gives


def penalty_for(index: Index) -> float:
    """λ grows with the data, in steps of two so that one set more or less seldom moves it."""
    return 2.0 ** round(0.4 * np.log2(index.total_weight) - 1)


def fit_regression(index: Index) -> tuple[np.ndarray, np.ndarray, int]:
    """[vertices + 1] each vertex's place in P, or -1; P; and the least degree that earns a place."""
    beyond = index.by_degree[MAX_REGRESSED : MAX_REGRESSED + 1]
    least_degree = 1 + int(index.degree[beyond].sum())
    busiest = index.by_degree[: max((index.degree >= least_degree).sum(), 1)]
    places = np.full(len(index.degree), -1, np.int32)
    places[busiest] = np.arange(len(busiest))
    gram = np.zeros((len(busiest), len(busiest)), np.float32)
    _fill_gram(index, busiest, places, gram)
    gram[np.diag_indices_from(gram)] += penalty_for(index)
    inverse = torch.cholesky_inverse(torch.linalg.cholesky(torch.from_numpy(gram)))
    return places, np.ascontiguousarray(inverse.numpy()), least_degree


def columns_of(values: np.ndarray) -> np.ndarray:
    """Fitted values and P[v, v] from `regress`, as [..., REGRESSION] network inputs. Fits may be negative."""
    fitted, own = values[..., 0], values[..., 1]
    # P[v, v] is about 1 / (degree + λ), so the second is a fit against the vertex's own frequency.
    scales = (fitted * 100, fitted * own * 2e4, fitted * np.sqrt(own) * 300)
    return np.stack([*(np.arcsinh(scaled) / 2 for scaled in scales), own > 0], -1, dtype=np.float32)


@kernel
def _fill_gram(index: Index, busiest: np.ndarray, places: np.ndarray, gram: np.ndarray) -> None:
    partners, together, offsets, weight = (
        index.partners,
        index.pair_counts[TOGETHER],
        index.offsets,
        index.weight,
    )
    for row, u in enumerate(busiest):
        for j in range(index.pair_offsets[u], index.pair_offsets[u + 1]):
            if places[partners[j]] >= 0:
                gram[row, places[partners[j]]] = together[j]
        for e in index.stars[index.star_offsets[u] : index.star_offsets[u + 1]]:
            gram[row, row] += weight[e] * (offsets[e + 1] - offsets[e] <= MAX_PAIRED_SIZE)


@kernel
def regress(
    index: Index,
    places: np.ndarray,
    inverse: np.ndarray,
    least_degree: int,
    offsets: np.ndarray,
    members: np.ndarray,
    targets: np.ndarray,
    asked_offsets: np.ndarray,
    asked: np.ndarray,  # for each set, the vertices to predict from its other members; -1 for none
    values: np.ndarray,  # [asked, 2], zeros to fill
) -> None:
    left_out, given = np.empty(MAX_PAIRED_SIZE, np.uint32), np.empty(len(inverse), np.uint32)
    is_given = np.zeros(len(inverse), np.uint8)
    own = np.zeros(len(index.degree), np.int32)
    degree = index.degree
    for i in range(len(targets)):
        target, out, known, leverage = targets[i], 0, 0, 0.0
        # A vertex that owes its place to the target has none, or having one would give the target away.
        mark_target(index, target, own, True)
        if target >= 0 and index.offsets[target + 1] - index.offsets[target] <= MAX_PAIRED_SIZE:
            for u in index.members[index.offsets[target] : index.offsets[target + 1]]:
                if places[u] >= 0:
                    left_out[out] = places[u]
                    out += 1
        for u in members[offsets[i] : offsets[i + 1]]:
            if degree[u] - own[u] >= least_degree and not is_given[places[u]]:
                given[known], is_given[places[u]] = places[u], 1
                known += 1
        given_pull = 0.0
        for a in range(out):
            for b in range(out):
                leverage += inverse[left_out[a], left_out[b]]
            for b in range(known):
                given_pull += inverse[left_out[a], given[b]]
        gain = index.weight[target] / max(1 - index.weight[target] * leverage, 1e-6)
        for j in range(asked_offsets[i], asked_offsets[i + 1]):
            v = places[asked[j]]
            if degree[asked[j]] - own[asked[j]] >= least_degree:
                pull = total = 0.0
                for a in range(out):
                    pull += inverse[left_out[a], v]
                for b in range(known):
                    total += inverse[given[b], v]
                diagonal = inverse[v, v] + gain * pull * pull
                values[j, 0] = is_given[v] - (total + gain * pull * given_pull) / diagonal
                values[j, 1] = diagonal
        for b in range(known):
            is_given[given[b]] = 0
        mark_target(index, target, own, False)
