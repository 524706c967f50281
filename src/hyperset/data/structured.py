"""Compiled proposals for the negatives that follow the clique expansion (Patil, Sharma and Murty, 2020)."""

from __future__ import annotations

import numpy as np

from hyperset.sources.compiled import kernel
from hyperset.sources.overlap.lookup import find_pair

_STEPS_PER_MEMBER = 20
_CLIQUE_LOOKS = 200


@kernel
def grow_motifs(
    pair_offsets: np.ndarray, partners: np.ndarray, offsets: np.ndarray, members: np.ndarray, seed: int
) -> None:
    """Grow each set along uniformly chosen boundary edges. One that gets stuck repeats a member."""
    np.random.seed(seed)  # numba's own generator, not numpy's
    chosen_for = np.full(len(pair_offsets), -1)
    for i in range(len(offsets) - 1 if len(partners) else 0):
        chosen = members[offsets[i] : offsets[i + 1]]
        v = partners[np.random.randint(len(partners))]
        chosen[:] = v
        edges_so_far, count = np.zeros(len(chosen) + 1, np.int64), 0
        for _ in range(_STEPS_PER_MEMBER * len(chosen)):
            if chosen_for[v] != i:
                chosen_for[v], chosen[count] = i, v
                edges_so_far[count + 1] = edges_so_far[count] + pair_offsets[v + 1] - pair_offsets[v]
                count += 1
                if count == len(chosen):
                    break
            edge, place = np.random.randint(edges_so_far[count]), 0
            while edges_so_far[place + 1] <= edge:
                place += 1
            v = partners[pair_offsets[chosen[place]] + edge - edges_so_far[place]]


@kernel
def swap_in_cliques(
    pair_offsets: np.ndarray, partners: np.ndarray, offsets: np.ndarray, members: np.ndarray, seed: int
) -> None:
    """Swap one member of each set for a neighbour of all the others, or leave the set as it is."""
    np.random.seed(seed)
    for i in range(len(offsets) - 1):
        chosen = members[offsets[i] : offsets[i + 1]]
        leaving = np.random.randint(len(chosen))
        start, length = 0, len(partners) + 1
        for place, u in enumerate(chosen):
            if place != leaving and pair_offsets[u + 1] - pair_offsets[u] < length:
                start, length = pair_offsets[u], pair_offsets[u + 1] - pair_offsets[u]
        for _ in range(min(_CLIQUE_LOOKS, 3 * length)):
            v = partners[start + np.random.randint(length)]
            fits = v != chosen[leaving]
            for place, u in enumerate(chosen):
                fits = fits and (place == leaving or find_pair(pair_offsets, partners, u, v) >= 0)
            if fits:
                chosen[leaving] = v
                break
