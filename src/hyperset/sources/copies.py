"""Has this very set come before, and has it come with one member more or less?"""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.company import kernel_arguments
from hyperset.sources.compiled import kernel
from hyperset.sources.postings import Lists, document_at, run_of
from hyperset.sources.source import Columns, Floors, Source
from hyperset.sources.timeline import Timeline

READ = 256  # the newest events of each of the two rarest given members
_SEASONED = 4096  # events, past which a log's length no longer matters


class Copies(Source):
    # Of the events that are the set without this member, or with this candidate.
    vertex_columns: ClassVar[Floors] = {"mended_copies": 0.3, "mended_share": 3e-3}
    query_columns: ClassVar[Floors] = {
        "size": 0.5,
        "events": 10,
        "copies": 0.3,
        "copies_share": 3e-3,
        "is_known": None,
    }

    def __init__(self, timeline: Timeline) -> None:
        super().__init__(timeline.events)
        self.timeline = timeline

    def describe(self, query: Query, vertices: Sets) -> Columns:
        mended, _ = _count_copies(*kernel_arguments(self.timeline, query, vertices))
        return dict(zip(self.vertex_columns, mended, strict=True))

    def summarise(self, query: Query) -> Columns:
        given = query.given
        _, copies = _count_copies(*kernel_arguments(self.timeline, query, query.emptied().given))
        return {
            "size": given.sizes,
            "events": np.minimum(query.horizons, _SEASONED),
            "copies": copies[0],
            "copies_share": copies[1],
            "is_known": self.events.holds(given.hashes(), query.horizons),
        }


@kernel
def _count_copies(
    lists: Lists,
    offsets: np.ndarray,
    members: np.ndarray,
    given_offsets: np.ndarray,
    given: np.ndarray,
    asked_offsets: np.ndarray,
    asked: np.ndarray,
    horizons: np.ndarray,
    num_vertices: int,
) -> tuple[np.ndarray, np.ndarray]:
    """[2, asked] and [2, questions]: counts, and their shares of the events read.

    The first is of events that differ from the set in that vertex alone, and the second of the set's copies.
    All such events hold the rarest member, unless they lack just that one: then they hold the next.
    """
    mended, copies = np.zeros((2, len(asked)), np.float32), np.zeros((2, len(horizons)), np.float32)
    is_given, slots = np.zeros(num_vertices + 1, np.uint8), np.zeros(num_vertices + 1, np.int64)
    for i, horizon in enumerate(horizons):
        mine, total = given[given_offsets[i] : given_offsets[i + 1]], 0
        for vertex in mine:
            is_given[vertex], total = 1, total + vertex
        for j in range(asked_offsets[i], asked_offsets[i + 1]):
            slots[asked[j]] = j + 1
        for place in range(min(len(mine), 2)):
            run = run_of(lists, mine[place], horizon)
            seen = min(run.length, READ)
            for rank in range(run.length - seen, run.length):
                event = document_at(lists, run, rank)
                size, shared, theirs = offsets[event + 1] - offsets[event], 0, 0
                if abs(size - len(mine)) > 1:
                    continue
                for vertex in members[offsets[event] : offsets[event + 1]]:
                    shared, theirs = shared + int(is_given[vertex]), theirs + vertex
                if shared < min(size, len(mine)):
                    continue
                differing = abs(theirs - total)  # the sums of two sets that differ in one vertex
                if size == len(mine):
                    copies[0, i] += place == 0
                    copies[1, i] += (place == 0) / (seen + 1)
                elif slots[differing] and (place == 0 or differing == mine[0]):
                    mended[0, slots[differing] - 1] += 1
                    mended[1, slots[differing] - 1] += 1 / (seen + 1)
        for vertex in mine:
            is_given[vertex] = 0
        for j in range(asked_offsets[i], asked_offsets[i + 1]):
            slots[asked[j]] = 0
    return mended, copies
