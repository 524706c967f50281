"""Published recommenders, with their own default settings."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import cache

import numpy as np
from cornac.data import BasketDataset
from cornac.models import TIFUKNN
from implicit.cpu.als import AlternatingLeastSquares
from implicit.nearest_neighbours import CosineRecommender
from scipy.sparse import csr_matrix
from threadpoolctl import threadpool_limits

from benchmarks.comparison.ranking import Ranker
from hyperset.core.events import NO_OWNER, Events
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.data.batches import ExpansionBatch

_KEPT = 256  # candidates besides the given members, so that the rules leave enough
_TIE_BREAK = 1e-9


def _matrix(sets: Sets, vertices: int) -> csr_matrix:
    """[sets, vertices] ones, without unknown members."""
    known = sets.keep(sets.members < vertices)
    return csr_matrix(
        (np.ones(len(known.members), np.float32), known.members, known.offsets), (len(known), vertices)
    )


def _ranker(events: Events, score: Callable[[Query], np.ndarray]) -> Ranker:
    """From [questions, vertices] scores. Where a package has nothing to go on, popularity decides."""
    popularity = np.bincount(events.sets.members, minlength=len(events.names)) / len(events)

    def rank(batch: ExpansionBatch) -> np.ndarray:
        costs = -(score(batch.query) + _TIE_BREAK * popularity)
        count = min(_KEPT + batch.query.given.sizes.max(), costs.shape[1])
        best = np.argpartition(costs, count - 1, axis=1)[:, :count]
        return np.take_along_axis(best, np.take_along_axis(costs, best, 1).argsort(1), 1)

    return rank


def als(events: Events) -> Ranker:
    """Each set is one of the package's users, and a question is a new user."""
    vertices = len(events.names)
    with threadpool_limits(1, "blas"):
        model = AlternatingLeastSquares(random_state=0)
        model.fit(_matrix(events.sets, vertices), show_progress=False)

    def score(query: Query) -> np.ndarray:
        return (
            model.recalculate_user(np.arange(len(query)), _matrix(query.given, vertices))
            @ model.item_factors.T
        )

    return _ranker(events, score)


def cosine(events: Events) -> Ranker:
    model, vertices = CosineRecommender(), len(events.names)
    with warnings.catch_warnings(action="ignore"):  # it warns of a conversion that it makes itself
        model.fit(_matrix(events.sets, vertices).astype(float), show_progress=False)
    return _ranker(events, lambda query: (_matrix(query.given, vertices) @ model.similarity).toarray())


def tifu(events: Events) -> Ranker:
    """TIFU-KNN (Hu et al., 2020) reads the owner's earlier sets, and not the given members."""
    vertices, owned = len(events.names), events.take(np.flatnonzero(events.owners != NO_OWNER))
    columns = (owned.owners[owned.sets.set_index], owned.sets.set_index, owned.sets.members)
    baskets = BasketDataset.build(
        list(zip(*(column.tolist() for column in columns), strict=True)),
        global_iid_map={vertex: vertex for vertex in range(vertices)},
    )
    with warnings.catch_warnings(action="ignore"):  # of logs with fewer owners than it wants neighbours
        model = TIFUKNN().fit(baskets)

    @cache
    def of_owner(owner: int) -> np.ndarray:
        return model.score(owner, owned.sets.take(np.flatnonzero(owned.owners == owner)).to_lists())

    return _ranker(events, lambda query: np.stack([of_owner(owner) for owner in query.owners.tolist()]))
