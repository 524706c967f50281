"""EASE for a log: newer and smaller events weigh more, and an owner's usual vertices are a question too."""

from __future__ import annotations

from typing import ClassVar, NamedTuple

import numpy as np

from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.compiled import brief_kernel, kernel
from hyperset.sources.ease import MAX_REGRESSED
from hyperset.sources.overlap.index import MAX_PAIRED_SIZE
from hyperset.sources.overlap.lookup import offer
from hyperset.sources.ridge import regress
from hyperset.sources.snapshots import Snapshot, Snapshots
from hyperset.sources.source import Columns, Floors, Source
from hyperset.sources.timeline import Timeline, halved

_HALF_LIFE, _LEAST_WEIGHT = 0.2, 0.05  # the first as a share of the events
_PENALTY_POWER = 0.4  # of their number
_FIT_SCALE, _RELATIVE_SCALE = 100, 20  # bring a typical fit to about 1
_FURTHEST_BEHIND = -2
_KINDS = ("fit", "owner_fit")  # from the given members, and from what the owner usually has
_SQUASHED = np.array([0, 1, 3, 4])  # the columns of plain and of relative fits


class _Regression(NamedTuple):
    """The last row and column stand for every vertex that is not regressed, and are zeros."""

    vertices: np.ndarray  # [regressed]
    rows_of: np.ndarray  # [vertices + 1]
    weights: np.ndarray  # [regressed + 1, regressed + 1] of a row's vertex in predicting a column's
    rarity: np.ndarray  # [regressed + 1]


def _fit(snapshot: Snapshot, fades: bool) -> _Regression:
    events = snapshot.events
    sets, total = events.sets, max(len(events), 1)
    ages = np.arange(len(events))[::-1] / total if fades else np.zeros(len(events))
    weights = sets.sizes**-0.5 * (_LEAST_WEIGHT + halved(ages, _HALF_LIFE))
    weights = (weights * total / max(weights.sum(), 1e-9)).astype(np.float32)
    degrees = np.bincount(sets.members, sets.spread(weights), len(events.names))
    vertices = np.argsort(-degrees, kind="stable")[: min(MAX_REGRESSED, np.count_nonzero(degrees))]
    rows_of = np.full(len(events.names) + 1, len(vertices), np.int32)
    rows_of[vertices] = np.arange(len(vertices))
    matrix = np.zeros((len(vertices) + 1, len(vertices) + 1), np.float32)
    regressed = sets.with_members(rows_of[sets.members]).keep(rows_of[sets.members] < len(vertices))
    _fill_gram(regressed.offsets, regressed.members, weights, matrix)
    diagonal = regress(matrix, total**_PENALTY_POWER)
    diagonal[-1] = 0
    return _Regression(vertices.astype(np.int32), rows_of, matrix, np.sqrt(diagonal))


class RecentEase(Source):
    vertex_columns: ClassVar[Floors] = dict.fromkeys(
        (
            "fit",
            "relative_fit",
            "fit_behind_best",
            "owner_fit",
            "relative_owner_fit",
            "owner_fit_behind_best",
            "covered",
        )
    )
    ranking_weights = (2, 0.5)

    def __init__(self, snapshots: Snapshots, timeline: Timeline, fades: bool, reads_owners: bool) -> None:
        super().__init__(snapshots.events)
        self.snapshots, self.timeline, self.fades, self.reads_owners = (
            snapshots,
            timeline,
            fades,
            reads_owners,
        )

    def _fits(self, query: Query) -> list[tuple[Snapshot, slice, np.ndarray]]:
        """For each span of questions, [kinds, span, regressed + 1] how well every vertex fits."""
        asked = [(query.given, np.ones(len(query.given.members), np.float32))]
        if self.reads_owners:
            asked.append(query.once(self.timeline.tastes))

        def work(snapshot: Snapshot, span: slice) -> tuple[Snapshot, slice, np.ndarray]:
            regression = snapshot.once(_fit, self.fades)
            fits = np.zeros((len(_KINDS), span.stop - span.start, len(regression.weights)), np.float32)
            for kind, (sets, strengths) in enumerate(asked):
                some, theirs = snapshot.rows(sets, span), strengths[sets.offsets[span.start] :]
                add_rows(
                    regression.weights, some.offsets, regression.rows_of[some.members], theirs, fits[kind]
                )
            return snapshot, span, fits

        return self.snapshots.map(query, work)

    def propose(self, query: Query, count: int, allowed: np.ndarray) -> list[np.ndarray]:
        rankings = [np.full((len(query), count), -1, np.int32) for _ in _KINDS]
        for snapshot, span, fits in query.once(self._fits):
            for ranking, of_kind in zip(rankings, fits, strict=True):
                best_fitting(of_kind, snapshot.once(_fit, self.fades).vertices, allowed, ranking[span])
        return rankings

    def describe(self, query: Query, vertices: Sets) -> Columns:
        out = np.zeros((len(self.vertex_columns), len(vertices.members)), np.float32)
        for snapshot, span, fits in query.once(self._fits):
            regression, some = snapshot.once(_fit, self.fades), snapshot.rows(vertices, span)
            rows, start = regression.rows_of[some.members], vertices.offsets[span.start]
            _read_fits(fits, fits.max(2), regression.rarity, some.offsets, rows, start, out)
        out[_SQUASHED] = np.arcsinh(out[_SQUASHED])
        return dict(zip(self.vertex_columns, out, strict=True))


@kernel
def _fill_gram(offsets: np.ndarray, members: np.ndarray, weights: np.ndarray, gram: np.ndarray) -> None:
    for event, weight in enumerate(weights):
        rows = members[offsets[event] : offsets[event + 1]]
        if len(rows) <= MAX_PAIRED_SIZE:
            for u in rows:
                for v in rows:
                    gram[np.uint32(u), np.uint32(v)] += weight


@kernel
def add_rows(
    matrix: np.ndarray, offsets: np.ndarray, rows: np.ndarray, weights: np.ndarray, sums: np.ndarray
) -> None:
    for i in range(len(sums)):
        total = sums[i]
        for j in range(offsets[i], offsets[i + 1]):
            row, weight = matrix[rows[j]], weights[j]
            for column in range(len(total)):
                total[column] += weight * row[column]


@kernel
def best_fitting(fits: np.ndarray, vertices: np.ndarray, allowed: np.ndarray, ranking: np.ndarray) -> None:
    for i in range(len(fits)):
        scores, chosen = np.zeros(ranking.shape[1], np.float32), ranking[i]
        for row, v in enumerate(vertices):
            if fits[i, row] > scores[-1] and allowed[v]:
                offer(scores, chosen, fits[i, row], v)


@brief_kernel
def _read_fits(
    fits: np.ndarray,
    best: np.ndarray,  # [kinds, questions]
    rarity: np.ndarray,
    offsets: np.ndarray,
    rows: np.ndarray,
    start: int,  # in `out`
    out: np.ndarray,  # [columns, vertices]: three for each kind, and then `covered`
) -> None:
    for i in range(len(offsets) - 1):
        for j in range(offsets[i], offsets[i + 1]):
            for kind in range(len(fits)):
                fit = fits[kind, i, rows[j]]
                out[3 * kind, start + j] = fit * _FIT_SCALE
                out[3 * kind + 1, start + j] = fit * _FIT_SCALE * rarity[rows[j]] * _RELATIVE_SCALE
                out[3 * kind + 2, start + j] = max(2 * fit / (best[kind, i] + 1e-3), _FURTHEST_BEHIND)
            out[-1, start + j] = rarity[rows[j]] > 0
