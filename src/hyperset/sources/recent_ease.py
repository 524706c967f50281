"""EASE for a log: newer and smaller events weigh more, and an owner's usual vertices are a question too."""

from __future__ import annotations

from threading import Lock
from typing import ClassVar, NamedTuple

import numpy as np
import torch
from torch.nn.functional import embedding_bag

from hyperset.core.events import Events
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.compiled import kernel
from hyperset.sources.ease import MAX_REGRESSED
from hyperset.sources.overlap.index import MAX_PAIRED_SIZE
from hyperset.sources.snapshots import Snapshot, Snapshots
from hyperset.sources.source import Columns, Floors, Source
from hyperset.sources.timeline import halved, timeline_of

_HALF_LIFE, _LEAST_WEIGHT = 0.2, 0.05  # the first as a share of the events
_PENALTY_POWER = 0.4  # of their number
_FIT_SCALE, _RELATIVE_SCALE = 100, 20  # bring a typical fit to about 1


class _Regression(NamedTuple):
    vertices: np.ndarray  # [regressed]
    rows_of: np.ndarray  # [vertices + 1] each one's row, or `regressed`
    weights: torch.Tensor  # [regressed + 1, regressed + 1] of a row's vertex in predicting a column's
    rarity: np.ndarray  # [regressed + 1]


def _fit(events: Events, fades: bool) -> _Regression:
    sets, total = events.sets, max(len(events), 1)
    weights = sets.sizes**-0.5 * (
        _LEAST_WEIGHT + halved(np.arange(len(events))[::-1] * fades / total, _HALF_LIFE)
    )
    weights = (weights * total / max(weights.sum(), 1e-9)).astype(np.float32)
    degrees = np.bincount(sets.members, np.repeat(weights, sets.sizes), len(events.names))
    vertices = np.argsort(-degrees, kind="stable")[: min(MAX_REGRESSED, np.count_nonzero(degrees))]
    rows_of = np.full(len(events.names) + 1, len(vertices), np.int32)
    rows_of[vertices] = np.arange(len(vertices))
    gram = np.zeros((len(vertices), len(vertices)), np.float32)
    regressed = sets.with_members(rows_of[sets.members]).keep(rows_of[sets.members] < len(vertices))
    _fill_gram(regressed.offsets, regressed.members, weights, gram)
    gram[np.diag_indices_from(gram)] += total**_PENALTY_POWER
    inverse = torch.cholesky_inverse(torch.linalg.cholesky(torch.from_numpy(gram)))
    diagonal = inverse.diagonal().clone()
    weights_of_pairs = torch.nn.functional.pad(inverse.div_(-diagonal).fill_diagonal_(0), (0, 1, 0, 1))
    return _Regression(
        vertices, rows_of, weights_of_pairs.contiguous(), np.append(diagonal.sqrt().numpy(), 0)
    )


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

    def __init__(self, snapshots: Snapshots, fades: bool, reads_owners: bool) -> None:
        super().__init__(snapshots.events)
        self.snapshots, self.fades, self.reads_owners = snapshots, fades, reads_owners
        self.timeline, self._lock = timeline_of(self.events), Lock()
        self._regressions: dict[Snapshot, _Regression] = {}

    def _regression(self, snapshot: Snapshot) -> _Regression:
        with self._lock:
            if snapshot not in self._regressions:
                self._regressions[snapshot] = _fit(snapshot.events, self.fades)
            return self._regressions[snapshot]

    def _fits(self, query: Query) -> list[tuple[slice, _Regression, torch.Tensor]]:
        """For each span of questions, [2, span, regressed + 1] fits to the members and to the owner."""
        tastes, strengths = query.once(self.timeline.tastes)
        given, found = self.timeline.known(query.given), []
        asked = ((given, np.ones(len(given.members), np.float32)), (tastes, strengths * self.reads_owners))
        for snapshot, span in self.snapshots.spans(query):
            regression, fits = self._regression(snapshot), []
            for sets, values in asked:
                some, start = sets.span(span.start, span.stop), sets.offsets[span.start]
                rows, values = (
                    regression.rows_of[some.members].astype(np.int64),
                    values[start : start + len(some.members)],
                )
                bags = (torch.from_numpy(rows), regression.weights, torch.from_numpy(some.offsets[:-1]))
                fits.append(embedding_bag(*bags, mode="sum", per_sample_weights=torch.from_numpy(values)))
            found.append((span, regression, torch.stack(fits)))
        return found

    def propose(self, query: Query, count: int, allowed: np.ndarray) -> list[np.ndarray]:
        rankings = np.full((2, len(query), count), -1, np.int32)
        for span, regression, fits in query.once(self._fits):
            best, rows = (fits[..., :-1] * torch.from_numpy(allowed[regression.vertices])).topk(
                min(count, len(regression.vertices))
            )
            rankings[:, span, : best.shape[2]] = np.where(
                best.numpy() > 0, regression.vertices[rows.numpy()], -1
            )
        return list(rankings)

    def describe(self, query: Query, vertices: Sets) -> Columns:
        fits, best = np.zeros((2, 2, len(vertices.members)), np.float32)
        rarity = np.zeros(len(vertices.members), np.float32)
        for span, regression, every in query.once(self._fits):
            some, inside = (
                vertices.span(span.start, span.stop),
                slice(*vertices.offsets[[span.start, span.stop]]),
            )
            rows, which = regression.rows_of[some.members], some.set_index
            fits[:, inside], best[:, inside] = every.numpy()[:, which, rows], every.amax(2).numpy()[:, which]
            rarity[inside] = regression.rarity[rows]
        scaled = fits * _FIT_SCALE
        columns: Columns = {"covered": rarity > 0}
        for kind, fit, relative, behind in zip(
            ("fit", "owner_fit"),
            np.arcsinh(scaled),
            np.arcsinh(scaled * rarity * _RELATIVE_SCALE),
            2 * fits / (best + 1e-3),
            strict=True,
        ):
            columns |= {kind: fit, f"relative_{kind}": relative, f"{kind}_behind_best": behind.clip(min=-2)}
        return columns


@kernel
def _fill_gram(offsets: np.ndarray, members: np.ndarray, weights: np.ndarray, gram: np.ndarray) -> None:
    for event, weight in enumerate(weights):
        rows = members[offsets[event] : offsets[event + 1]]
        if len(rows) <= MAX_PAIRED_SIZE:
            for u in rows:
                for v in rows:
                    gram[np.uint32(u), np.uint32(v)] += weight
