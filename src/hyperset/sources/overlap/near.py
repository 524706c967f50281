"""Find the known sets that overlap a set, 64 hyperedges to a machine word."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from hyperset.sources.compiled import helper, lean_helper
from hyperset.sources.overlap.index import WORD_BITS, WORD_SHIFT, Index

_instruction: Callable[[Callable[..., Any]], Any] = intrinsic

LEVELS = 6  # overlaps of this many or more are one level
_PLANES = 8  # LEVELS, padded to a cache line
LEAST_READ = 32  # of each level, however many the higher ones took


@_instruction
def _count_bits(_: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, signature, values: builder.ctpop(values[0])


@_instruction
def _leading_zeros(_: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ctlz(values[0], context.get_constant(types.boolean, False))

    return types.int64(types.uint64), emit


@lean_helper
def _bit_of(edge: int) -> np.uint64:
    return np.uint64(1) << np.uint64(edge & (WORD_BITS - 1))


@helper
def make_room(index: Index) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The scratch arrays of `gather_near`."""
    edges = len(index.weight)
    words = edges // WORD_BITS + 1
    planes, touched = np.zeros((words, _PLANES), np.uint64), np.empty(2 * (words + 1), np.uint32)
    return planes, touched, np.empty(edges, np.int32), np.empty(edges, np.float32)


@lean_helper
def gather_near(
    index: Index,
    given: np.ndarray,
    target: int,
    most: int,
    window: int,
    planes: np.ndarray,  # [words, planes] plane p marks hyperedges with over p of `given`; left as zeros
    touched: np.ndarray,
    near: np.ndarray,
    weights: np.ndarray,
) -> int:
    """List about `most` hyperedges that hold two or more of `given`, the largest overlaps first.

    This is what bounds the work on hubs. Of a level with too many, the newest stand for all, and their
    `weights` grow to match. Then come those of each member's `window` newest that hold it alone.
    """
    words, word_bits, weight = index.words, index.word_bits, index.weight
    used, levels = 0, min(len(given), LEVELS)
    for u in given:
        for j in range(index.word_offsets[u], index.word_offsets[u + 1]):
            # Unsigned indices skip the check for negative ones.
            word, bits = np.uint32(words[np.uint64(j)]), word_bits[np.uint64(j)]
            touched[np.uint32(used)] = word
            used += planes[word, 0] == 0
            for plane in range(LEVELS - 1, 0, -1):  # a fixed count, so the loop unrolls
                planes[word, plane] |= planes[word, plane - 1] & bits
            planes[word, 0] |= bits
    if target >= 0:
        for plane in range(LEVELS):
            planes[target >> WORD_SHIFT, plane] &= ~_bit_of(target)

    shared, sharing = touched[len(touched) // 2 :], 0  # the words with an overlap of two or more
    for word in touched[:used]:
        shared[np.uint32(sharing)] = word
        sharing += planes[word, 1] != 0

    count = 0
    for plane in range(levels - 1, 0, -1):
        total = 0
        for word in shared[:sharing]:
            total += _count_bits(planes[word, plane] & ~planes[word, plane + 1])
        taken = min(total, max(most - count, LEAST_READ))
        stop, step = count + taken, 0
        while count < stop:
            word = shared[step] if taken == total else np.uint32(len(planes) - 1 - step)
            bits = planes[word, plane] & ~planes[word, plane + 1]
            step += 1
            while bits and count < stop:
                bit = WORD_BITS - 1 - _leading_zeros(bits)
                bits ^= np.uint64(1) << np.uint64(bit)
                near[count] = WORD_BITS * word + bit
                weights[count] = weight[WORD_BITS * word + bit] * total / taken
                count += 1

    stars = index.stars
    for u in given:
        left, j = window, index.star_offsets[u + 1] - 1
        while left > 0 and j >= index.star_offsets[u]:
            e = stars[j]
            left -= e != target
            j -= 1
            if e != target and not planes[e >> WORD_SHIFT, 1] & _bit_of(e):
                near[count], weights[count] = e, weight[e]
                count += 1
    for word in touched[:used]:
        for plane in range(_PLANES):  # a whole cache line is one store
            planes[word, plane] = 0
    return count
