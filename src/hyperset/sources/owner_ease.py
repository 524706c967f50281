"""EASE with an owner's whole past for a set.

Where sets are small, two vertices may never meet in one and still have the same owners.
"""

from __future__ import annotations

from typing import ClassVar, NamedTuple

import numpy as np

from hyperset.core.events import NO_OWNER
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.recent_ease import add_rows, best_fitting
from hyperset.sources.ridge import ease_weights
from hyperset.sources.snapshots import Snapshot, Snapshots
from hyperset.sources.source import Columns, Floors, Source
from hyperset.sources.timeline import Timeline

_MOST_OWNERS = 8192  # the most lately seen
_PENALTY = 300
_FIT_SCALE, _FURTHEST_BEHIND = 50, -1


class _Regression(NamedTuple):
    """The last row and column stand for every vertex that is not regressed, and are zeros."""

    vertices: np.ndarray  # [regressed]
    rows_of: np.ndarray  # [vertices + 1]
    weights: np.ndarray  # [regressed + 1, regressed + 1]


def _fit(snapshot: Snapshot, most_vertices: int) -> _Regression:
    events = snapshot.events
    assert events.owners is not None
    owners, newest = np.unique(events.owners[::-1], return_index=True)
    owners = owners[np.argsort(newest)]
    owners = owners[owners != NO_OWNER][:_MOST_OWNERS]
    places = np.full(len(events.owner_names) + 1, -1)
    places[owners] = np.arange(len(owners))
    sets = events.sets.keep(events.sets.spread(places[events.owners] >= 0))
    degrees = np.bincount(sets.members, minlength=len(events.names))
    vertices = np.argsort(-degrees, kind="stable")[: min(most_vertices, np.count_nonzero(degrees))]
    rows_of = np.full(len(events.names) + 1, len(vertices), np.int32)
    rows_of[vertices] = np.arange(len(vertices))
    had = np.zeros((len(owners), len(vertices) + 1), np.float32)
    had[sets.spread(places[events.owners]), rows_of[sets.members]] = 1
    had[:, -1] = 0
    return _Regression(vertices.astype(np.int32), rows_of, ease_weights(had, _PENALTY))


class OwnerEase(Source):
    vertex_columns: ClassVar[Floors] = dict.fromkeys(("fit", "fit_behind_best"))
    ranking_weights = (0.5,)

    def __init__(self, snapshots: Snapshots, timeline: Timeline, most_vertices: int) -> None:
        super().__init__(snapshots.events)
        self.snapshots, self.timeline, self.most_vertices = snapshots, timeline, most_vertices

    def _fits(self, query: Query) -> list[tuple[Snapshot, slice, np.ndarray]]:
        """For each span of questions, [span, regressed + 1] how well each vertex fits the owner's usual."""
        tastes = query.once(self.timeline.tastes)[0]

        def work(snapshot: Snapshot, span: slice) -> tuple[Snapshot, slice, np.ndarray]:
            regression, some = snapshot.once(_fit, self.most_vertices), snapshot.rows(tastes, span)
            fits = np.zeros((len(some), len(regression.weights)), np.float32)
            ones = np.ones(len(some.members), np.float32)
            add_rows(regression.weights, some.offsets, regression.rows_of[some.members], ones, fits)
            return snapshot, span, fits

        return self.snapshots.map(query, work)

    def propose(self, query: Query, count: int, allowed: np.ndarray) -> list[np.ndarray]:
        ranking = np.full((len(query), max(count // 2, 1)), -1, np.int32)
        for snapshot, span, fits in query.once(self._fits):
            best_fitting(fits, snapshot.once(_fit, self.most_vertices).vertices, allowed, ranking[span])
        return [ranking]

    def describe(self, query: Query, vertices: Sets) -> Columns:
        own, best = [], []
        for snapshot, span, fits in query.once(self._fits):
            regression, some = snapshot.once(_fit, self.most_vertices), snapshot.rows(vertices, span)
            own.append(fits[some.set_index, regression.rows_of[some.members]])
            best.append(some.spread(fits.max(1)))
        fit = np.concatenate(own)
        behind = np.maximum(2 * fit / (np.concatenate(best) + 1e-3), _FURTHEST_BEHIND)
        return {"fit": np.arcsinh(_FIT_SCALE * fit), "fit_behind_best": behind}
