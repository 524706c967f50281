"""Hide members of sets, to make questions with known answers."""

from __future__ import annotations

import numpy as np

from hyperset.core.sets import Sets

_LEAST_LARGE_SETS = 5


def missing_range(sets: Sets, wanted: tuple[int, ...], from_nothing: bool = False) -> tuple[int, int]:
    """`wanted`, lowered until some sets can lose that many and, unless asked for `from_nothing`, keep one."""
    sizes = np.sort(sets.sizes)
    fewest = min(wanted[0], max(int(sizes[-min(_LEAST_LARGE_SETS, len(sizes))]) - 1, 1))
    if fewest < wanted[0]:
        return fewest, fewest
    most = int(sizes[-1]) if from_nothing else int(sizes[-1]) - 1
    return fewest, max(min(wanted[1], most), fewest)


def draw_counts(sets: Sets, missing: tuple[int, int], rng: np.random.Generator) -> np.ndarray:
    """[sets] a uniform count in the range that leaves a member; the low end for a set too small for that."""
    return rng.integers(missing[0], (sets.sizes - 1).clip(*missing) + 1)


def hide(sets: Sets, counts: np.ndarray, rng: np.random.Generator) -> tuple[Sets, Sets]:
    """What is given and what is missing, when `counts` members of each set are hidden at random."""
    set_index = sets.set_index
    hidden = np.empty(len(set_index), bool)
    hidden[np.argsort(set_index + rng.random(len(set_index)) * 0.5)] = sets.positions < counts[set_index]
    return sets.keep(~hidden), sets.keep(hidden)
