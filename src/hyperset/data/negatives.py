"""Draw negatives: a sampler proposes sets, and those that are real negatives are kept."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.events import Events
from hyperset.core.hypergraph import Hypergraph
from hyperset.core.query import Query
from hyperset.core.sets import Sets, vertex_hashes
from hyperset.data.samplers import BUILT_IN, Sampler, repeated, without_repeats
from hyperset.settings.plugin import PlugIn, path_of
from hyperset.settings.run import OWN_SAMPLER, NegativesSettings
from hyperset.sources.sources import Sources

Proposer = Callable[[Sets, np.ndarray], Sets]  # is given some of the real sets, and the index of each
_TRIES = 12
# A random fifth of a family, held out, takes with it a fifth of the vertices that one set alone holds.
_UNSEEN_SHARE = 0.2


def draw_unseen(drawn: Sets, originals: Sets, degrees: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """[incidences] the members of negatives that are to be vertices which training never saw.

    Real new sets have such members. If no negative had, a model would learn that unseen means real.
    """
    is_rare = ~drawn.within(originals) & (degrees[drawn.members] == 1)
    return is_rare & (rng.random(len(is_rare)) < _UNSEEN_SHARE)


class NegativeSampler:
    def __init__(
        self,
        source: Hypergraph,
        known: Hypergraph | None = None,
        match_sizes: bool = True,
        plugin: PlugIn | None = None,
        names: Sequence[str] = (),
        unseen: np.ndarray | None = None,
    ) -> None:
        """Negatives are built from `source`, and are no hyperedge of `known`, which must include it.

        `unseen` vertices, which `source` lacks, take the places that `draw_unseen` gives them.
        Without `match_sizes`, sizes are drawn as in the code of Hwang et al. (SIGIR 2022).
        """
        self.source, self.known, self.match_sizes = source, known or source, match_sizes
        self._plugin, self._names = plugin, names[: source.num_vertices]
        self._unseen = np.zeros(0, np.int32) if unseen is None else unseen
        self._samplers: dict[str, Sampler] = {}

    def _sampler(self, name: str) -> Sampler:
        if name not in self._samplers:
            build = self._plugin.build if self._plugin and name == OWN_SAMPLER else BUILT_IN[name]
            self._samplers[name] = build(self.source, self._names)
        return self._samplers[name]

    def _propose(self, name: str, like: Sets, rng: np.random.Generator) -> Sets:
        """Checked, since the compiled kernels that read these sets check no index."""
        sampler, vertices = self._sampler(name), self.source.num_vertices
        wanted = f"{path_of(type(sampler))} needs a method propose(like, rng) that gives"
        drawn = sampler.propose(like, rng) if hasattr(sampler, "propose") else None
        if not isinstance(drawn, Sets):
            try:
                drawn = Sets.from_lists([list(members) for members in drawn])  # type: ignore[union-attr]
            except (TypeError, ValueError, OverflowError) as error:
                raise HypersetError(f"{wanted} lists of vertex indices: {error}.") from error
        if len(drawn) != len(like):
            raise HypersetError(f"{wanted} one set for each of `like`: it gave {len(drawn)} for {len(like)}.")
        if len(drawn.members) and not 0 <= drawn.members.min() <= drawn.members.max() < vertices:
            raise HypersetError(f"{wanted} vertex indices from 0 to {vertices - 1}.")
        return drawn.sorted()

    def draw(self, sampler: str, like: Sets, each: int, rng: np.random.Generator) -> tuple[Sets, np.ndarray]:
        """Up to `each` distinct negatives of each set's size, and the index in `like` of each."""

        def propose(some: Sets, _: np.ndarray) -> Sets:
            drawn = self._propose(sampler, some, rng)
            if not len(self._unseen):
                return drawn
            members, places = drawn.members.copy(), draw_unseen(drawn, some, self.source.degrees, rng)
            members[places] = rng.choice(self._unseen, places.sum())
            return drawn.with_members(members).sorted()

        return self._draw(sampler, like, each, rng, propose)

    def for_query(
        self, sampler: str, real: Query, each: int, rng: np.random.Generator
    ) -> tuple[Sets, np.ndarray]:
        """Likewise for whole sets with their context."""
        return self.draw(sampler, real.given, each, rng)

    def _draw(
        self, sampler: str, like: Sets, each: int, rng: np.random.Generator, propose: Proposer
    ) -> tuple[Sets, np.ndarray]:
        if not self.match_sizes and sampler != "swap":
            like = self._of_drawn_sizes(sampler, len(like), rng)
        pending = np.repeat(np.arange(len(like)), each)
        found, origins, taken = [like.span(0, 0)], [pending[:0]], np.empty(0, np.uint64)
        for _ in range(_TRIES):
            if not len(pending):
                break
            drawn = propose(like.take(pending), pending)
            keys = drawn.hashes() ^ vertex_hashes(pending)
            good = np.zeros(len(drawn), bool)
            good[np.unique(keys, return_index=True)[1]] = True
            good &= drawn.sizes >= like.sizes[pending].clip(max=2)  # only a log has sets of one
            good &= np.bincount(drawn.set_index, repeated(drawn), len(drawn)) == 0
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


class PastNegativeSampler(NegativeSampler):
    """A log's negatives are made of what came before the event that each stands beside.

    With vertices from the future, a classifier would learn that an unknown member marks a false set.
    A negative may be a known set, or "is it known?" would give the answer away.
    """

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


def negative_sampler(
    sources: Sources,
    negatives: NegativesSettings,
    source: Sets,
    known: Sets,
    names: Sequence[str],
    unseen: np.ndarray | None = None,
) -> NegativeSampler:
    """A bare family's negatives are made of `source` and `unseen`, and are not in `known`.

    A log's need none of the three.
    """
    if sources.sets_recur:
        return PastNegativeSampler(sources.events, names, negatives)
    built_from, refused = (Hypergraph.of(sets, int(known.members.max()) + 1) for sets in (source, known))
    return NegativeSampler(built_from, refused, negatives.match_sizes, negatives.plugin, names, unseen)


def with_negatives(
    real: Query, sampler: NegativeSampler, names: tuple[str, ...], each: int, rng: np.random.Generator
) -> tuple[Query, np.ndarray, np.ndarray]:
    """The real sets and their negatives, each in the context of the set that it was made from.

    Also [rows] the kinds, 0 for a real set or 1 + the index of its sampler, and [rows] those sets.
    """
    parts, origins = [real.given], [np.arange(len(real))]
    for name in names:
        negatives, made_from = sampler.for_query(name, real, each, rng)
        differing = np.flatnonzero(negatives.hashes() != real.given.hashes()[made_from])
        parts.append(negatives.take(differing))
        origins.append(made_from[differing])
    kinds, rows = np.repeat(np.arange(len(parts)), [len(part) for part in parts]), np.concatenate(origins)
    order = np.argsort(real.horizons[rows], kind="stable")
    query = replace(real.take(rows[order]), given=Sets.join(parts).take(order), whole=True)
    return query, kinds[order], rows[order]
