"""The company that a vertex keeps: do its own newest events hold the members of the question?

A member that does not belong is often a common vertex, which the events most like the set say little about.
Its own events tell more. Unlike `overlap`, this reads no snapshot, so it is exact at any moment of a log.
"""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.compiled import kernel
from hyperset.sources.overlap.columns import numbered
from hyperset.sources.postings import Lists, document_at, run_of
from hyperset.sources.rows import flat
from hyperset.sources.source import Columns, Floors, Source
from hyperset.sources.timeline import Timeline

READ, COMPARED = 96, 48  # the newest events of a vertex; the rarest given members
LATELY = 1000  # events
LIFT_PRIOR = 0.5  # added to both the observed and the expected count
# "The others" are the given members, less the vertex itself. A share is of the vertex's events.
_COLUMNS = {
    "lately": 0.1,  # its events among the newest: a vertex that is in use is the likelier to slip in
    "usual_size": 0.5,
    "alone_share": 0.02,
    "one_other_share": 0.01,  # with at least one of the others
    "two_others_share": 0.01,
    "all_others_share": 0.01,
    "exact_share": 0.01,  # with all the others, and nothing else
    "best_jaccard": 0.03,
    "jaccard_votes": 1e-3,
    "met_share": 0.03,  # of the others, those that it was with
    "mean_probability": 3e-3,  # P(other | vertex)
    "best_probability": 0.01,
    "mean_log_lift": None,
    "least_log_lift": None,
    "most_log_lift": None,
    "summed_log_lift": None,
}
_Column = numbered("Column", _COLUMNS)


def _rarest_first(query: Query, timeline: Timeline) -> Sets:
    """The given members, with an unknown one under the number that sources give it."""
    given = query.given.with_members(np.minimum(query.given.members, len(timeline.events.names)))
    return given.best(-timeline.degrees(query, given), len(given.members))


def kernel_arguments(timeline: Timeline, query: Query, vertices: Sets) -> list[object]:
    events, index, given = timeline.events, timeline.indexes.by_vertex, query.once(_rarest_first, timeline)
    return [index.lists, *flat(events.sets, given, vertices), query.horizons, len(events.names)]


class Company(Source):
    vertex_columns: ClassVar[Floors] = _COLUMNS

    def __init__(self, timeline: Timeline) -> None:
        super().__init__(timeline.events)
        self.timeline = timeline

    def describe(self, query: Query, vertices: Sets) -> Columns:
        return dict(
            zip(_COLUMNS, _keep_company(*kernel_arguments(self.timeline, query, vertices)), strict=True)
        )


@kernel
def _keep_company(
    lists: Lists,
    offsets: np.ndarray,
    members: np.ndarray,
    given_offsets: np.ndarray,
    given: np.ndarray,
    asked_offsets: np.ndarray,
    asked: np.ndarray,
    horizons: np.ndarray,
    num_vertices: int,
) -> np.ndarray:
    """[_COLUMNS, asked]"""
    out, slots = np.zeros((len(_Column), len(asked)), np.float32), np.zeros(num_vertices + 1, np.int32)
    met = np.zeros(COMPARED + 2, np.int32)  # slot 0 is for no given member, and the last for any not compared
    degrees = np.zeros(COMPARED + 1, np.int64)
    for i, horizon in enumerate(horizons):
        mine = given[given_offsets[i] : given_offsets[i + 1]]
        for place, other in enumerate(mine):
            slots[other] = min(place, COMPARED) + 1
            degrees[min(place, COMPARED)] = run_of(lists, other, horizon).length
        for j in range(asked_offsets[i], asked_offsets[i + 1]):
            vertex, run = asked[j], run_of(lists, asked[j], horizon)
            seen, own_slot = min(run.length, READ), slots[vertex]
            if seen == 0:
                continue
            out[_Column.lately, j] = run.length - run_of(lists, vertex, max(horizon - LATELY, 0)).length
            others, companions, weight = len(mine) - (own_slot > 0), 0, 1 / (seen + 1)
            slots[vertex], met[:] = 0, 0
            for rank in range(run.length - seen, run.length):
                event, shared = document_at(lists, run, rank), 0
                size = offsets[event + 1] - offsets[event] - 1
                for k in range(np.uint64(offsets[event]), np.uint64(offsets[event + 1])):
                    slot = slots[np.uint32(members[k])]
                    if slot:
                        met[slot] += 1
                        shared += 1
                companions += size
                out[_Column.alone_share, j] += weight * (size == 0)
                if shared:
                    jaccard = shared / (size + others - shared)
                    out[_Column.one_other_share, j] += weight
                    out[_Column.two_others_share, j] += weight * (shared > 1)
                    out[_Column.all_others_share, j] += weight * (shared == others)
                    out[_Column.exact_share, j] += weight * (jaccard == 1)
                    out[_Column.best_jaccard, j] = max(out[_Column.best_jaccard, j], jaccard)
                    out[_Column.jaccard_votes, j] += weight * jaccard * jaccard
            slots[vertex], out[_Column.usual_size, j] = own_slot, companions / seen

            # Chance is reckoned over the same stretch of the log, since habits change.
            oldest, pairs = document_at(lists, run, run.length - seen), 0
            chance = companions / max(offsets[horizon] - offsets[oldest] - seen, 1)
            least, most, total = np.inf, -np.inf, 0.0
            for place, other in enumerate(mine[:COMPARED]):
                if other != vertex:
                    together = met[place + 1]
                    expected = chance * (degrees[place] - run_of(lists, other, oldest).length)
                    lift = np.log(np.float32((together + LIFT_PRIOR) / (min(expected, seen) + LIFT_PRIOR)))
                    least, most, total, pairs = min(least, lift), max(most, lift), total + lift, pairs + 1
                    out[_Column.met_share, j] += together > 0
                    out[_Column.mean_probability, j] += together * weight
                    best = max(out[_Column.best_probability, j], together * weight)
                    out[_Column.best_probability, j] = best
            if pairs:
                out[_Column.met_share, j] /= pairs
                out[_Column.mean_probability, j] /= pairs
                out[_Column.least_log_lift, j], out[_Column.most_log_lift, j] = least, most
                out[_Column.mean_log_lift, j] = 2 * total / pairs
                out[_Column.summed_log_lift, j] = np.arcsinh(total)
        for other in mine:
            slots[other] = 0
    return out
