"""Distinct subsets of a pool, drawn uniformly."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hyperset.core.sets import Sets

Randomness = Callable[[int, int], np.ndarray]  # [pools, count] numbers from 0 to 1, for a count and a use
_EXACT = 2.0**50  # doubles count exactly below this


def draw_subsets(pools: Sets, sizes: np.ndarray, most: int, random: Randomness) -> np.ndarray:
    """[pools, most, largest size]: min(C(pool, size), most) distinct subsets of each pool, padded with -1.

    A rank is drawn from each of `most` equal stretches, and decoded in the combinatorial number system.
    """
    largest = max(int(sizes.max()), 1)
    choose = np.zeros((largest + 1, pools.sizes.max() + 1))  # [j, n] = C(n, j)
    choose[0] = 1
    for j in range(1, largest + 1):
        choose[j, 1:] = choose[j - 1, :-1].cumsum()
    totals = np.where(sizes > 0, choose[sizes, pools.sizes], 0)[:, None]
    drawn = np.minimum(totals, most)
    bounds = np.floor(np.arange(most + 1) * (totals / np.maximum(drawn, 1)))
    ranks = bounds[:, :-1] + np.floor(random(most, 0) * np.diff(bounds))
    wanted = np.arange(most) < drawn

    # Past `_EXACT` the lower digits are rounded away, so they are drawn afresh.
    is_rounded = totals > _EXACT
    subsets = np.full((len(pools), most, largest), -1, np.int32)
    below = np.broadcast_to(pools.sizes[:, None], ranks.shape)
    members = np.append(pools.members, -1)
    for j in range(largest, 0, -1):
        active = wanted & (sizes >= j)[:, None]
        indices = np.minimum(np.searchsorted(choose[j], ranks, "right"), below) - 1
        subsets[..., j - 1] = members[np.where(active, pools.offsets[:-1, None] + indices, -1)]
        rest = ranks - choose[j, indices]
        if is_rounded.any():
            rest = np.where(is_rounded, np.floor(random(most, j) * choose[j - 1, indices]), rest)
        ranks, below = np.where(active, rest, ranks), np.where(active, indices, below)
    return subsets
