"""Counts of pairs, and overlaps with the nearest known sets: the kernels of this package, as a source."""

from __future__ import annotations

from typing import ClassVar, NamedTuple

import numpy as np

from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.overlap import columns
from hyperset.sources.overlap.candidates import describe_candidates
from hyperset.sources.overlap.known import find_supersets, find_support
from hyperset.sources.overlap.members import describe_members
from hyperset.sources.overlap.parts import describe_parts
from hyperset.sources.snapshots import Snapshot, Snapshots
from hyperset.sources.source import Columns, Floors, Source

_NEIGHBOURS = 32
_SUPERSETS = 64
_PART_FLOORS = np.array(list(columns.PART.values()), np.float32)
_SCORING_THRIFT = 8  # judging a set takes fewer near sets than choosing among many vertices does


class Seats(NamedTuple):
    """A shortlist, which is described while it is chosen."""

    vertices: np.ndarray  # [questions, width]; -1 where there are too few
    neighbours: np.ndarray  # [questions, few] the nearest hyperedges; -1 likewise
    of_vertices: Columns  # columns.CANDIDATE, each [questions × width]
    of_query: Columns  # columns.QUESTION


def _named(rows: np.ndarray, names: Floors) -> Columns:
    return dict(zip(names, np.ascontiguousarray(rows.reshape(-1, len(names)).T), strict=True))


def _offsets(sets: Sets, span: slice) -> np.ndarray:
    return sets.offsets[span.start : span.stop + 1]


class Overlap(Source):
    """Its own columns are those of a whole set. `shortlist` gives those of candidates."""

    vertex_columns: ClassVar[Floors] = {**columns.MEMBER, "log_size": None}
    query_columns: ClassVar[Floors] = columns.WHOLE

    def __init__(self, snapshots: Snapshots, max_near: int | None) -> None:
        super().__init__(snapshots.events)
        self.snapshots = snapshots
        self.max_near = max_near or _SCORING_THRIFT * len(self.events)

    def _members(self, given: Sets) -> np.ndarray:
        return given.members.clip(max=len(self.events.names))

    def _of_sets(self, query: Query) -> tuple[Columns, Columns]:
        sets, members, most = query.given, self._members(query.given), self.max_near // _SCORING_THRIFT
        of_members = np.zeros((len(members), len(columns.MEMBER)), np.float32)
        of_sets = np.zeros((len(sets), len(columns.WHOLE)), np.float32)

        def work(snapshot: Snapshot, span: slice) -> None:
            asked = (_offsets(sets, span), members, query.left_out[span])
            describe_members(snapshot.index, *asked, most, of_members, of_sets[span])

        self.snapshots.each(query, work)
        sizes = {"log_size": np.log(sets.sizes[sets.set_index]) - 1}
        return _named(of_members, columns.MEMBER) | sizes, _named(of_sets, columns.WHOLE)

    def describe(self, query: Query, vertices: Sets) -> Columns:
        return query.once(self._of_sets)[0]

    def summarise(self, query: Query) -> Columns:
        return query.once(self._of_sets)[1]

    def shortlist(
        self,
        query: Query,
        width: int,
        allowed: np.ndarray,  # [vertices + 1] bool
        new_sets: np.ndarray,  # [questions] bool: a vertex that makes a known set comes last
        invited: np.ndarray,  # [questions, few] what other sources propose; -1 for none
        reserved: int,  # seats for its own choice, before the invited; with 0, those take the last ones
    ) -> Seats:
        given, members = query.given, self._members(query.given)
        chosen = np.full((len(given), width), -1, np.int32)
        neighbours = np.full((len(given), _NEIGHBOURS), -1, np.int32)
        of_vertices = np.zeros((len(given), width, len(columns.CANDIDATE)), np.float32)
        of_query = np.zeros((len(given), len(columns.QUESTION)), np.float32)

        def work(snapshot: Snapshot, span: slice) -> None:
            # In a log, a vertex that no set holds yet lies in the future.
            seen = allowed & (snapshot.index.degree > 0) if reserved else allowed
            asked = (_offsets(given, span), members, query.left_out[span], self.max_near, new_sets[span])
            outputs = (chosen[span], neighbours[span], of_vertices[span], of_query[span])
            describe_candidates(snapshot.index, *asked, seen, invited[span], reserved, *outputs)

        self.snapshots.each(query, work)
        return Seats(
            chosen, neighbours, _named(of_vertices, columns.CANDIDATE), _named(of_query, columns.QUESTION)
        )

    def of_parts(
        self, query: Query, top: np.ndarray, masks: np.ndarray, neighbours: np.ndarray
    ) -> np.ndarray:
        """[questions, completions, 3, PART] features of completions, given as bit masks over `top`."""
        members = self._members(query.given)
        top, masks = np.ascontiguousarray(top, np.int32), np.ascontiguousarray(masks, np.int64)
        rows = np.zeros((*masks.shape, 3, len(columns.PART)), np.float32)

        def work(snapshot: Snapshot, span: slice) -> None:
            asked = (_offsets(query.given, span), members, query.left_out[span])
            describe_parts(snapshot.index, *asked, top[span], masks[span], neighbours[span], rows[span])

        self.snapshots.each(query, work)
        return np.log(rows + _PART_FLOORS)

    def supersets(self, given: Sets, fewest: int, most: int) -> tuple[np.ndarray, np.ndarray]:
        """[sets, few] the commonest hyperedges that add `fewest` to `most` members; -1 for none.

        Also [sets, 2]: how many such there are, and how often they occurred in all.
        """
        now = self.snapshots.at(len(self.events))
        found, totals = np.full((len(given), _SUPERSETS), -1, np.int32), np.zeros((len(given), 2), np.int64)
        find_supersets(
            now.index,
            now.events.graph.counts,
            given.offsets,
            self._members(given),
            fewest,
            most,
            found,
            totals,
        )
        return found, totals

    def support(self, given: Sets, vertices: np.ndarray, count: int) -> tuple[Sets, np.ndarray]:
        """The known sets with each of [sets, suggestions] `vertices` that are most like its set.

        They come in one list, with [sets, suggestions] how many each has.
        """
        now, found = self.snapshots.at(len(self.events)), np.full((*vertices.shape, count), -1, np.int32)
        find_support(
            now.index, given.offsets, self._members(given), np.ascontiguousarray(vertices, np.int32), found
        )
        return now.events.graph.edges.take(found[found >= 0]), (found >= 0).sum(2)
