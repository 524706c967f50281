"""The interface of a negative sampler, and the built-in ones.

`Motif` and `Clique` follow the clique expansion (Patil, Sharma and Murty, 2020), in compiled loops.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from hyperset.core.hypergraph import Hypergraph
from hyperset.core.sets import Sets
from hyperset.sources.compiled import kernel
from hyperset.sources.overlap.index import partners_of
from hyperset.sources.overlap.lookup import find_pair

_REDRAWS = 40
_STEPS_PER_MEMBER = 20
_CLIQUE_LOOKS = 200


class Sampler(Protocol):
    """Built as `cls(graph, names, **arguments)`: the real sets, and each vertex's name."""

    def propose(self, like: Sets, rng: np.random.Generator) -> Sets | Sequence[Sequence[int]]:
        """One made-up set of vertex indices for each real set in `like`, drawn with `rng` alone.

        A proposal that is a real set, has a member twice or has fewer than two is asked for again.
        In a log it may be a real set, and a set of one for a set of one.
        """


class Uniform:
    """Every vertex that is in a set is as likely as any other."""

    def __init__(self, graph: Hypergraph, names: Sequence[str]) -> None:
        self.pool = np.flatnonzero(graph.degrees)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return self.pool[rng.integers(len(self.pool), size=count)]

    def propose(self, like: Sets, rng: np.random.Generator) -> Sets:
        drawn = like.with_members(self.draw(len(like.members), rng))
        return without_repeats(drawn, lambda rows: self.draw(len(rows), rng))


class Popular(Uniform):
    """Vertices are drawn in proportion to their degrees."""

    def __init__(self, graph: Hypergraph, names: Sequence[str]) -> None:
        self.pool = graph.edges.members


class Swap(Popular):
    """The real set, with one member replaced by a popular vertex."""

    def propose(self, like: Sets, rng: np.random.Generator) -> Sets:
        members, leaving = like.members.copy(), like.offsets[:-1] + rng.integers(like.sizes)
        members[leaving] = self.draw(len(like), rng)
        return like.with_members(members)


class Motif:
    """A set that is connected by pairs which occur together."""

    def __init__(self, graph: Hypergraph, names: Sequence[str]) -> None:
        self.partners = partners_of(graph)

    def propose(self, like: Sets, rng: np.random.Generator) -> Sets:
        members = np.zeros_like(like.members)
        grow_motifs(self.partners.offsets, self.partners.members, like.offsets, members, rng.integers(2**31))
        return like.with_members(members)


class Clique:
    """Any real set of the same size, with one member replaced by a neighbour of all the others."""

    def __init__(self, graph: Hypergraph, names: Sequence[str]) -> None:
        self.edges, self.partners = graph.edges, partners_of(graph)
        self.by_size = np.argsort(self.edges.sizes, kind="stable")
        self.sizes = self.edges.sizes[self.by_size]

    def propose(self, like: Sets, rng: np.random.Generator) -> Sets:
        first, last = (np.searchsorted(self.sizes, like.sizes, side) for side in ("left", "right"))
        exists = last > first
        members = np.zeros_like(like.members)  # all one vertex, and so refused, where no set has the size
        bases = self.edges.take(self.by_size[rng.integers(first[exists], last[exists])])
        swapped, partners = bases.members.copy(), self.partners
        swap_in_cliques(partners.offsets, partners.members, bases.offsets, swapped, rng.integers(2**31))
        members[exists[like.set_index]] = swapped
        return like.with_members(members)


BUILT_IN: dict[str, Callable[[Hypergraph, Sequence[str]], Sampler]] = {
    "uniform": Uniform,
    "popular": Popular,
    "swap": Swap,
    "motif": Motif,
    "clique": Clique,
}


def repeated(sets: Sets) -> np.ndarray:
    """[incidences] marks the second and later copies of a member in sorted sets."""
    repeated = np.zeros(len(sets.members) + 1, bool)
    repeated[1:-1] = sets.members[1:] == sets.members[:-1]
    repeated[sets.offsets] = False
    return repeated[:-1]


def without_repeats(drawn: Sets, draw: Callable[[np.ndarray], np.ndarray]) -> Sets:
    """Only clashing members are drawn again: a large set always has some. `draw` is given the set of each."""
    result, unsettled = drawn.with_members(drawn.members.copy()), np.arange(len(drawn))
    for _ in range(_REDRAWS):
        sets = result.take(unsettled).sorted()
        clashes = repeated(sets)
        if not clashes.any():
            break
        sets.members[clashes] = draw(unsettled[sets.set_index[clashes]])
        result.members[result.member_indices(unsettled)] = sets.members
        unsettled = unsettled[np.unique(sets.set_index[clashes])]
    return result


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
