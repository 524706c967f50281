"""A log's negatives are made of what came before the event that each stands beside.

With vertices from the future, a classifier would learn that an unknown member marks a false set.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hyperset.core.events import Events
from hyperset.core.hypergraph import Hypergraph
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.data.negatives import NegativeSampler
from hyperset.data.samplers import without_repeats
from hyperset.settings.run import NegativesSettings


class PastNegativeSampler(NegativeSampler):
    """A negative may be a known set, or "is it known?" would give the answer away."""

    def __init__(self, events: Events, names: Sequence[str], settings: NegativesSettings) -> None:
        source, refused = (Hypergraph.of(s, len(events.names)) for s in (events.sets, events.sets.span(0, 0)))
        super().__init__(source, refused, settings.match_sizes, settings.plugin, names)
        self.events, self._held = events, np.flatnonzero(source.degrees)

    def for_query(
        self, sampler: str, real: Query, each: int, rng: np.random.Generator
    ) -> tuple[Sets, np.ndarray]:
        def propose(like: Sets, rows: np.ndarray) -> Sets:
            return self._from_the_past(sampler, like, np.maximum(real.horizons[rows], 1), rng)

        return self._draw(sampler, real.given, each, rng, propose)

    def _from_the_past(
        self, sampler: str, like: Sets, horizons: np.ndarray, rng: np.random.Generator
    ) -> Sets:
        events, known = self.events, self.events.vertices_before(horizons)

        def any_vertex(rows: np.ndarray) -> np.ndarray:
            return self._held[rng.integers(self._held.searchsorted(known[rows]))]

        def by_degree(rows: np.ndarray) -> np.ndarray:
            return events.sets.members[rng.integers(events.sets.offsets[horizons[rows]])]

        if sampler == "swap":
            members, rows = like.members.copy(), np.arange(len(like))
            members[like.offsets[:-1] + rng.integers(like.sizes)] = by_degree(rows)
            return like.with_members(members).sorted()
        if sampler not in ("uniform", "popular"):  # it knows no times, so what it took from the future goes
            drawn = self._propose(sampler, like, rng)
            is_future = drawn.members >= drawn.spread(known)
            if self.match_sizes:
                is_future &= ~drawn.within(like)
            return drawn.with_members(np.where(is_future, by_degree(drawn.set_index), drawn.members)).sorted()
        draw = any_vertex if sampler == "uniform" else by_degree
        # A member that comes with the real event stays, or any new name would make a set look real.
        is_new = (like.members >= like.spread(known)) & self.match_sizes
        return without_repeats(
            like.with_members(np.where(is_new, like.members, draw(like.set_index))), draw
        ).sorted()
