"""Put the negatives of some real sets beside them, each in the context of the set that it was made from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hyperset.core.hypergraph import Hypergraph
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.data.negatives import NegativeSampler
from hyperset.data.past_negatives import PastNegativeSampler
from hyperset.settings.run import NegativesSettings
from hyperset.sources.sources import Sources


class Contrast(NamedTuple):
    query: Query
    kinds: np.ndarray  # [rows] 0 for a real set, or 1 + the index of its sampler
    origins: np.ndarray  # [rows] the real set that each came from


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
) -> Contrast:
    parts, origins = [real.given], [np.arange(len(real))]
    for name in names:
        negatives, made_from = sampler.for_query(name, real, each, rng)
        differing = np.flatnonzero(negatives.hashes() != real.given.hashes()[made_from])
        parts.append(negatives.take(differing))
        origins.append(made_from[differing])
    kinds, rows = np.repeat(np.arange(len(parts)), [len(part) for part in parts]), np.concatenate(origins)
    order = np.argsort(real.horizons[rows], kind="stable")
    query = replace(real.take(rows[order]), given=Sets.join(parts).take(order), whole=True)
    return Contrast(query, kinds[order], rows[order])
