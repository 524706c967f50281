"""What the known sets say of a vertex and a question, in counts that a user could check against the file."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hyperset.core.query import NO_HYPEREDGE, Query
from hyperset.core.sets import Sets
from hyperset.io.wording import counted
from hyperset.sources.timeline import Timeline
from hyperset.sources.votes import tally

MOST_READ = 20_000  # events of a vertex. Where it has more, the counts begin with the oldest of those
LEAST_TOGETHER = 3  # fewer sets are no reason
_PRIOR_SETS = 5  # keeps 3 of 3 from outdoing 700 of 900
_NAMED = 2  # members that a vertex was never with


class _Counts(NamedTuple):
    """Of the events that the question sees, from the oldest that was read."""

    events: int
    holding: int  # the vertex
    others: list[str]  # the given members, less the vertex itself
    theirs: np.ndarray  # [others] events that hold each
    together: np.ndarray  # [others] and the vertex too
    is_all: bool  # no older event was left unread


def counted_reasons(timeline: Timeline, query: Query, vertices: Sets) -> list[str]:
    """For each of `vertices.members`: against a member if `query.whole`, or else for a candidate."""
    word = _against if query.whole else _in_favour
    return [
        word(_count(timeline, query, row, vertex))
        for row, vertex in zip(vertices.set_index.tolist(), vertices.members.tolist(), strict=True)
    ]


def _count(timeline: Timeline, query: Query, row: int, vertex: int) -> _Counts:
    events, index, horizon = timeline.events, timeline.indexes.by_vertex, query.horizons[row : row + 1]
    given = query.given.row(row)
    others = Sets.from_rows(given[None, (given != vertex) & (given < len(events.names))])
    read = index.latest(np.array([vertex]), horizon, MOST_READ)
    start = read.members[-1:].astype(np.int64) if len(read.members) == MOST_READ else 0 * horizon
    total, theirs = int((horizon - start)[0]), index.counts(others, horizon) - index.counts(others, start)
    if (left_out := query.left_out[row]) != NO_HYPEREDGE:  # it holds every given member
        hidden = index.latest(given[:1], horizon, int(horizon[0])).members
        copies = int(((events.hyperedges[hidden] == left_out) & (hidden >= start)).sum())
        total, theirs = total - copies, theirs - copies
        read = read.keep(events.hyperedges[read.members] != left_out)
    together = tally(events, read, others, {"together": np.ones(len(read.members))}, {})["together"]
    names = list(map(events.readable, others.members.tolist()))
    return _Counts(total, len(read.members), names, theirs, together.astype(np.int64), not start[0])


def _with(counts: _Counts, other: int) -> str:
    among = f"{'' if counts.is_all else 'the last '}{counts.theirs[other]:,}"
    return f"{counts.together[other]:,} of {among} sets with {counts.others[other]}"


def _overall(counts: _Counts) -> str:
    if counts.holding == 0:
        return "in no other set"
    return f"in {counts.holding:,} of {'all' if counts.is_all else 'the last'} {counts.events:,} sets"


def _in_favour(counts: _Counts) -> str:
    """The member that it most often came with, if that was often enough, and more often than by chance."""
    is_telling = counts.together >= LEAST_TOGETHER
    is_telling &= counts.together * counts.events > counts.theirs * counts.holding
    if not is_telling.any():
        return _overall(counts)
    shares = np.where(is_telling, counts.together / (counts.theirs + _PRIOR_SETS), 0)
    return f"in {_with(counts, int(shares.argmax()))}"


def _against(counts: _Counts) -> str:
    """The common members that it never came with, or else the one that it least often came with."""
    is_telling = counts.theirs >= LEAST_TOGETHER
    if counts.holding == 0 or not is_telling.any():
        return _overall(counts)
    never = [other for other in np.argsort(-counts.theirs, kind="stable") if counts.together[other] == 0]
    if not never:
        shares = np.where(is_telling, counts.together / counts.theirs.clip(min=1), np.inf)
        return f"{_overall(counts)}, and in {_with(counts, int(shares.argmin()))}"
    names = [counts.others[other] for other in never[:_NAMED]]
    if len(never) > _NAMED:
        names = [", ".join(names), counted(len(never) - _NAMED, "other member")]
    return f"{_overall(counts)}, and in none with {' or '.join(names)}"
