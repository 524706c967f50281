"""From the rankings that sources propose to one shortlist. Each place on it is called a seat."""

from __future__ import annotations

import numpy as np

from hyperset.core.sets import Sets
from hyperset.sources.compiled import brief_kernel, kernel
from hyperset.sources.overlap.lookup import offer

EMPTY_SEAT = -1
_FLATTENING = 15  # added to each rank, so that agreement counts for more than one first place


def fuse(listed: np.ndarray, widths: list[int], weights: list[float], count: int, bound: int) -> np.ndarray:
    """[questions, count] by the weighted sum of reciprocal ranks.

    `listed` holds rankings of these `widths` side by side, each best first, of vertices below `bound` or -1.
    """
    fused = np.full((len(listed), count), EMPTY_SEAT, np.int32)
    _fuse(listed, np.array(widths, np.int64), np.array(weights, np.float64), np.zeros(bound), fused)
    return fused


def seat(leading: np.ndarray, invited: np.ndarray, given: Sets, width: int, bound: int) -> np.ndarray:
    """[questions, width]: the `leading` vertices, then the `invited` that are neither seated nor given.

    Where the leading ones take every seat, the invited displace them from the last seat backwards.
    """
    seats = np.full((len(leading), width), EMPTY_SEAT, np.int32)
    seats[:, : leading.shape[1]] = leading
    _seat(invited, given.offsets, np.minimum(given.members, bound - 1), leading.shape[1], bound, seats)
    return seats


def fill(seats: np.ndarray, spare: np.ndarray, given: Sets) -> np.ndarray:
    """`seats`, with the empty ones taken by the first of [questions, any] `spare` that are not there yet."""
    is_taken = Sets.from_padded(seats).holds(spare) | given.holds(spare)
    both = np.hstack([seats, np.where(is_taken, EMPTY_SEAT, spare)], dtype=np.int32)
    order = np.argsort(both == EMPTY_SEAT, axis=1, kind="stable")[:, : seats.shape[1]]
    return np.take_along_axis(both, order, 1)


@kernel
def _fuse(
    listed: np.ndarray, widths: np.ndarray, weights: np.ndarray, sums: np.ndarray, fused: np.ndarray
) -> None:
    for i in range(len(listed)):
        start = 0
        for ranking, width in enumerate(widths):
            for rank, v in enumerate(listed[i, start : start + width]):
                if v >= 0:
                    sums[v] += weights[ranking] / (rank + _FLATTENING)
            start += width
        scores, chosen = np.zeros(fused.shape[1]), fused[i]
        for v in listed[i]:
            if v >= 0:
                if sums[v] > scores[-1]:
                    offer(scores, chosen, sums[v], v)
                sums[v] = 0


@brief_kernel
def _seat(
    invited: np.ndarray, offsets: np.ndarray, given: np.ndarray, leading: int, bound: int, seats: np.ndarray
) -> None:
    width, taken_by = seats.shape[1], np.full(bound, -1, np.int32)  # the last question that had each vertex
    for i in range(len(seats)):
        for v in given[offsets[i] : offsets[i + 1]]:
            taken_by[v] = i
        for v in seats[i]:
            if v >= 0:
                taken_by[v] = i
        place, step = (leading, 1) if leading < width else (width - 1, -1)
        for v in invited[i]:
            if v >= 0 and taken_by[v] != i and 0 <= place < width:
                if seats[i, place] >= 0:
                    taken_by[seats[i, place]] = -1
                seats[i, place], taken_by[v] = v, i
                place += step
