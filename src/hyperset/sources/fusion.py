"""Merge several rankings of candidates into one, by the sum of their reciprocal ranks."""

from __future__ import annotations

import numpy as np

from hyperset.sources.compiled import kernel
from hyperset.sources.overlap.lookup import offer

_FLATTENING = 15  # added to each rank, so that agreement counts for more than one first place


def fuse(rankings: list[tuple[np.ndarray, float]], count: int, num_vertices: int) -> np.ndarray:
    """[questions, count] from some weighted [questions, any] that are best first, with -1 for none."""
    listed = np.concatenate([ranking for ranking, _ in rankings], 1, dtype=np.int32)
    gains = np.concatenate(
        [weight / (np.arange(ranking.shape[1]) + _FLATTENING) for ranking, weight in rankings]
    )
    fused = np.full((len(listed), count), -1, np.int32)
    _fuse(listed, gains, np.zeros(num_vertices), fused)
    return fused


@kernel
def _fuse(listed: np.ndarray, gains: np.ndarray, sums: np.ndarray, fused: np.ndarray) -> None:
    for i in range(len(listed)):
        for j, v in enumerate(listed[i]):
            if v >= 0:
                sums[v] += gains[j]
        scores, chosen = np.zeros(fused.shape[1]), fused[i]
        for v in listed[i]:
            if v >= 0:
                if sums[v] > scores[-1]:
                    offer(scores, chosen, sums[v], v)
                sums[v] = 0
