"""Negative samplers. Each proposes sets; `NegativeSampler.draw` keeps those that are real negatives."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from hyperset.core.hypergraph import Hypergraph
from hyperset.core.sets import Sets, vertex_hashes
from hyperset.data.structured import grow_motifs, swap_in_cliques
from hyperset.sources.overlap.index import partners_of

SAMPLERS = ("uniform", "popular", "swap", "motif", "clique")
_TRIES = 12
_REDRAWS = 40


class NegativeSampler:
    def __init__(self, source: Hypergraph, known: Hypergraph | None = None, match_sizes: bool = True) -> None:
        """Negatives are built from `source`, and are no hyperedge of `known`, which must include it.

        Without `match_sizes`, sizes are drawn as in the code of Hwang et al. (SIGIR 2022).
        """
        self.match_sizes = match_sizes
        self.source = source
        self.known = known or source
        self._vertices = np.flatnonzero(source.degrees)

    def draw(self, sampler: str, like: Sets, each: int, rng: np.random.Generator) -> tuple[Sets, np.ndarray]:
        """Up to `each` distinct negatives of each set's size, and the place in `like` of each."""
        propose: Callable[[Sets, np.random.Generator], Sets] = getattr(self, f"_{sampler}")
        if not self.match_sizes and sampler != "swap":
            like = self._of_drawn_sizes(sampler, len(like), rng)
        pending = np.repeat(np.arange(len(like)), each)
        found, origins, taken = [like.span(0, 0)], [pending[:0]], np.empty(0, np.uint64)
        for _ in range(_TRIES):
            if not len(pending):
                break
            drawn = propose(like.take(pending), rng).sorted()
            keys = drawn.hashes() ^ vertex_hashes(pending)
            good = np.zeros(len(drawn), bool)
            good[np.unique(keys, return_index=True)[1]] = True
            good &= np.bincount(drawn.set_index, _repeated(drawn), len(drawn)) == 0
            good &= (self.known.find(drawn) < 0) & ~np.isin(keys, taken)
            found.append(drawn.take(np.flatnonzero(good)))
            origins.append(pending[good])
            taken, pending = np.concatenate([taken, keys[good]]), pending[~good]
        return Sets.join(found), np.concatenate(origins)

    def _of_drawn_sizes(self, sampler: str, count: int, rng: np.random.Generator) -> Sets:
        """Random known sets. Only `clique` takes pairs, unless there is nothing else."""
        sizes = self.source.edges.sizes
        least = 2 if sampler == "clique" else min(3, sizes.max())
        return self.source.edges.take(rng.choice(np.flatnonzero(sizes >= least), count))

    def _by_degree(self, count: int, rng: np.random.Generator) -> np.ndarray:
        members = self.source.edges.members
        return members[rng.integers(len(members), size=count)]

    def _uniform(self, like: Sets, rng: np.random.Generator) -> Sets:
        return _distinct(like, lambda count: self._vertices[rng.integers(len(self._vertices), size=count)])

    def _popular(self, like: Sets, rng: np.random.Generator) -> Sets:
        return _distinct(like, lambda count: self._by_degree(count, rng))

    def _swap(self, like: Sets, rng: np.random.Generator) -> Sets:
        members = like.members.copy()
        places, newcomers = like.offsets[:-1] + rng.integers(like.sizes), self._by_degree(len(like), rng)
        members[places] = newcomers
        return like.with_members(members)

    @cached_property
    def _partners(self) -> Sets:
        return partners_of(self.source)

    @cached_property
    def _by_size(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(self.source.edges.sizes, kind="stable")
        return order, self.source.edges.sizes[order]

    def _motif(self, like: Sets, rng: np.random.Generator) -> Sets:
        members = np.zeros_like(like.members)
        grow_motifs(
            self._partners.offsets, self._partners.members, like.offsets, members, rng.integers(2**31)
        )
        return like.with_members(members)

    def _clique(self, like: Sets, rng: np.random.Generator) -> Sets:
        order, sizes = self._by_size
        first, last = np.searchsorted(sizes, like.sizes), np.searchsorted(sizes, like.sizes, "right")
        exists = last > first
        members = np.zeros_like(like.members)  # all one vertex, and so refused, where no set has the size
        bases = self.source.edges.take(order[rng.integers(first[exists], last[exists])])
        swapped = bases.members.copy()
        partners = self._partners
        swap_in_cliques(partners.offsets, partners.members, bases.offsets, swapped, rng.integers(2**31))
        members[exists[like.set_index]] = swapped
        return like.with_members(members)


def _repeated(sets: Sets) -> np.ndarray:
    """[incidences] marks the second and later copies of a member in sorted sets."""
    repeated = np.zeros(len(sets.members) + 1, bool)
    repeated[1:-1] = sets.members[1:] == sets.members[:-1]
    repeated[sets.offsets] = False
    return repeated[:-1]


def _distinct(like: Sets, draw: Callable[[int], np.ndarray]) -> Sets:
    """Sets of the same sizes. Only clashing members are drawn again: a large set always has some."""
    result = like.with_members(draw(len(like.members)))
    unsettled = np.arange(len(like))
    for _ in range(_REDRAWS):
        sets = result.take(unsettled).sorted()
        clashes = _repeated(sets)
        if not clashes.any():
            break
        sets.members[clashes] = draw(int(clashes.sum()))
        result.members[result.member_indices(unsettled)] = sets.members
        unsettled = unsettled[np.unique(sets.set_index[clashes])]
    return result
