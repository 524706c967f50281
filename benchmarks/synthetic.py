"""A seeded generator of hypergraphs with heavy-tailed degrees and planted communities."""

from __future__ import annotations

import numpy as np

from hyperset.core.dataset import Dataset
from hyperset.core.sets import Sets

COMMUNITY = 100  # vertices; vertex v is in community v // COMMUNITY
_OUTSIDERS = 0.15  # the share of members drawn from the whole hypergraph


def _zipf_ranks(count: int, draws: int, exponent: float, rng: np.random.Generator) -> np.ndarray:
    running = np.cumsum(np.arange(1, count + 1) ** -exponent)
    return np.searchsorted(running, rng.random(draws) * running[-1])


def synthetic(hyperedges: int, vertices: int, seed: int = 0) -> Dataset:
    """That many distinct sets of 2 to 20, about 4 on average."""
    rng, communities, drawn = np.random.default_rng(seed), vertices // COMMUNITY, round(1.15 * hyperedges)
    sizes = np.minimum(1 + rng.geometric(0.33, drawn), 20)
    total = int(sizes.sum())
    members = np.repeat(_zipf_ranks(communities, drawn, 0.4, rng), sizes) * COMMUNITY
    members += _zipf_ranks(COMMUNITY, total, 0.8, rng)
    outside = rng.random(total) < _OUTSIDERS
    ranks = _zipf_ranks(communities * COMMUNITY, int(outside.sum()), 1.0, rng)
    members[outside] = ranks % communities * COMMUNITY + ranks // communities  # hubs lead their communities
    sets = Sets.from_sizes(members, sizes).sorted()
    sets = sets.keep((np.diff(sets.members, prepend=-1) != 0) | (sets.positions == 0))
    first = np.sort(np.unique(sets.hashes(), return_index=True)[1])
    sets = sets.take(first[sets.sizes[first] > 1][:hyperedges])
    names = [f"v{vertex}" for vertex in range(communities * COMMUNITY)]
    return Dataset(names, sets, f"synthetic: {len(sets):,} sets")
