"""What is rising or fading, in real time and at several scales, for vertices and for pairs."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from hyperset.core.events import Events
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.compiled import brief_kernel, inline_helper, kernel
from hyperset.sources.postings import Lists, Neighbours, Run, cut_short, document_at, run_of
from hyperset.sources.rows import firsts, shares
from hyperset.sources.source import Columns, Floors, Source
from hyperset.sources.timeline import OLDEST, Timeline, halved
from hyperset.sources.votes import ASSOCIATIONS, associate, most_voted, shared_weight, tally

# The newest part of the log, as shares of its span.
_WINDOWS = {"half": 0.5, "eighth": 0.125, "32nd": 1 / 32, "128th": 1 / 128, "1024th": 1 / 1024}
_MEMBER_WINDOWS = 3  # the first of those
_WINDOW_SHARES = np.array(list(_WINDOWS.values()))
_VERTEX_COLUMNS = {
    **{f"share_of_last_{window}": 3e-4 for window in _WINDOWS},
    # The probability of being a member picked at random from an event.
    **{f"member_share_of_last_{window}": 3e-5 for window in list(_WINDOWS)[:_MEMBER_WINDOWS]},
    "since_last": 1e-4,
    "since_first": 1e-3,
}
_SINCE_LAST, _SINCE_FIRST = len(_VERTEX_COLUMNS) - 2, len(_VERTEX_COLUMNS) - 1
_PAIR_EVENTS = {"last": 6, "late": 48}  # of each given member
_PAIRED = 12  # the rarest given members
_READ, _NEIGHBOURS = 2048, 48
_POPULAR_EVENTS = 2048
_POPULAR_WEIGHTS = halved(np.arange(_POPULAR_EVENTS), _POPULAR_EVENTS / 4)  # newest first


class Recency(Source):
    vertex_columns: ClassVar[Floors] = {
        "count": 0.5,
        **_VERTEX_COLUMNS,
        **{f"{scale}_pairs_{name}": 0.01 for scale in _PAIR_EVENTS for name in ASSOCIATIONS},
        "near_votes": 3e-3,
        "sharp_near_votes": 3e-3,
        "late_near_votes": 1e-3,
        "last_near_votes": 1e-3,
        "completing_votes": 0.1,  # near events that are the question with this vertex, and no more
        "best_near": 0.05,
    }
    query_columns: ClassVar[Floors] = {"gap": 1e-4, "best_near": 0.05}
    ranking_weights = (1, 0.5)

    def __init__(self, events: Events, timeline: Timeline | None = None) -> None:
        super().__init__(events)
        self.timeline = timeline or Timeline(events)
        self.indexes = self.timeline.indexes

    def _near(self, query: Query) -> Neighbours:
        return self.timeline.nearest(query, query.given, 1.0, _READ, _NEIGHBOURS)

    def _near_ages(self, query: Query) -> np.ndarray:
        return self.timeline.ages(query, query.once(self._near).documents)

    def propose(self, query: Query, count: int, allowed: np.ndarray) -> list[np.ndarray]:
        near, cosines = query.once(self._near)
        weights = cosines**2 * (0.1 + halved(query.once(self._near_ages), 0.1))
        return [
            most_voted(self.events, near, weights, count // 2, allowed),
            self.popular(query, count, allowed),
        ]

    def popular(self, query: Query, count: int, allowed: np.ndarray) -> np.ndarray:
        """[questions, count] the vertices that the newest events hold most often."""
        horizons = np.array(sorted(set(query.horizons.tolist())))
        newest, offsets, weights = _newest(horizons, self.indexes.by_vertex.scales, _POPULAR_WEIGHTS)
        best = most_voted(self.events, Sets(newest, offsets), weights, count, allowed)
        return best[horizons.searchsorted(query.horizons)]

    def describe(self, query: Query, vertices: Sets) -> Columns:
        index, degrees = self.indexes.by_vertex, query.once(self.timeline.degrees, vertices)
        columns = (
            {"count": degrees} | self._of_vertices(query, vertices) | self._of_near_events(query, vertices)
        )
        given = query.given
        if given.sizes.max() > _PAIRED:
            given = given.best(-index.counts(given, query.horizons), _PAIRED)
        for scale, read in _PAIR_EVENTS.items():
            pairs = associate(self.events, index, given, query.horizons, vertices, degrees, read, True)
            columns |= {f"{scale}_pairs_{name}": column for name, column in pairs.items()}
        return columns

    def _of_vertices(self, query: Query, vertices: Sets) -> Columns:
        (last, spans, _), starts = (
            query.once(self.timeline.moments),
            self.timeline.starts(query, _WINDOW_SHARES),
        )
        out = np.zeros((len(_VERTEX_COLUMNS), len(vertices.members)), np.float32)
        log = (self.indexes.by_vertex.lists, *self.indexes.member_shares, self.events.clock)
        _describe_vertices(*log, vertices.offsets, vertices.members, query.horizons, starts, last, spans, out)
        return dict(zip(_VERTEX_COLUMNS, out, strict=True))

    def _of_near_events(self, query: Query, vertices: Sets) -> Columns:
        (near, cosines), given, sets = query.once(self._near), query.given, self.events.sets
        shared = shared_weight(sets, near, given, None, len(self.events.names))
        cosines = np.where(
            shared > query.own_members, cosines, 0
        )  # a member's own events say nothing of the rest
        ages, sizes = query.once(self._near_ages), near.spread(given.sizes)
        completes = (shared == sizes) & (sets.sizes_of(near.members) == sizes + 1 - query.own_members)
        sums = {
            "near_votes": shares(near, cosines**2),
            "sharp_near_votes": shares(near, cosines**8),
            "late_near_votes": shares(near, cosines**4 * halved(ages, 0.1), 1e-3),
            "last_near_votes": cosines**2 * halved(ages, 0.005),
            "completing_votes": completes,
        }
        return tally(self.events, near, vertices, sums, {"best_near": cosines})

    def summarise(self, query: Query) -> Columns:
        return {"gap": query.once(self.timeline.moments).gaps, "best_near": firsts(*query.once(self._near))}


@brief_kernel
def _newest(
    horizons: np.ndarray, scales: np.ndarray, by_age: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The newest events before each horizon, where each horizon's begin, and their weights."""
    offsets = np.zeros(len(horizons) + 1, np.int64)
    for i, horizon in enumerate(horizons):
        offsets[i + 1] = offsets[i] + min(horizon, len(by_age))
    events, weights = np.empty(offsets[-1], np.int32), np.empty(offsets[-1], np.float32)
    for i, horizon in enumerate(horizons):
        for age in range(offsets[i + 1] - offsets[i]):
            events[offsets[i] + age] = horizon - 1 - age
            weights[offsets[i] + age] = by_age[age] * scales[horizon - 1 - age]
    return events, offsets, weights


@inline_helper
def _sum_over(run: Run, base_sums: np.ndarray, tail_sums: np.ndarray) -> float:
    """From running sums along the base and along the tail."""
    in_base = base_sums[run.start + run.in_base] - base_sums[run.start]
    return in_base + tail_sums[run.tail_start + run.length - run.in_base] - tail_sums[run.tail_start]


@kernel
def _describe_vertices(
    by_vertex: Lists,
    base_shares: np.ndarray,
    tail_shares: np.ndarray,
    clock: np.ndarray,
    offsets: np.ndarray,
    vertices: np.ndarray,
    horizons: np.ndarray,
    starts: np.ndarray,  # [windows, questions]
    last: np.ndarray,
    spans: np.ndarray,
    out: np.ndarray,  # [_VERTEX_COLUMNS, vertices], zeros to fill
) -> None:
    for i in range(len(horizons)):
        for j in range(offsets[i], offsets[i + 1]):
            ever = run_of(by_vertex, vertices[j], horizons[i])
            if ever.length == 0:
                out[_SINCE_LAST, j] = out[_SINCE_FIRST, j] = 1
                continue
            newest, oldest = document_at(by_vertex, ever, ever.length - 1), document_at(by_vertex, ever, 0)
            out[_SINCE_LAST, j] = min((last[i] - clock[newest]) / spans[i], OLDEST)
            out[_SINCE_FIRST, j] = min((last[i] - clock[oldest]) / spans[i], OLDEST)
            for window in range(len(starts)):
                if newest < starts[window, i]:
                    break  # the windows shrink, so the rest are empty too
                before, events = (
                    cut_short(by_vertex, ever, starts[window, i]),
                    horizons[i] - starts[window, i] + 1,
                )
                out[window, j] = (ever.length - before.length) / events
                if window < _MEMBER_WINDOWS:
                    share = _sum_over(ever, base_shares, tail_shares) - _sum_over(
                        before, base_shares, tail_shares
                    )
                    out[len(starts) + window, j] = share / events
