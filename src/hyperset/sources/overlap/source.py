"""Counts of pairs, and overlaps with the nearest known sets: the kernels of this package, as sources."""

from __future__ import annotations

from typing import ClassVar, NamedTuple

import numpy as np

from hyperset.core.query import ONE, Query
from hyperset.core.sets import Sets
from hyperset.sources.overlap import columns
from hyperset.sources.overlap.candidates import describe_candidates
from hyperset.sources.overlap.known import find_supersets, find_support
from hyperset.sources.overlap.members import describe_members
from hyperset.sources.overlap.parts import describe_parts
from hyperset.sources.overlap.shortlist import choose
from hyperset.sources.overlap.survey import Survey, survey_sets
from hyperset.sources.snapshots import Snapshot, Snapshots
from hyperset.sources.source import Columns, Floors, Source

_NEIGHBOURS = 32
_SUPERSETS = 64
_PART_FLOORS = np.array(list(columns.PART.values()), np.float32)
_SCORING_THRIFT = 8  # judging a set takes fewer near sets than choosing among many vertices does


def _named(rows: np.ndarray, names: Floors) -> Columns:
    return dict(zip(names, np.ascontiguousarray(rows.T), strict=True))


def _asked(snapshot: Snapshot, query: Query, span: slice) -> tuple[object, ...]:
    """The arguments that the kernels begin with."""
    given = snapshot.rows(query.given, span)
    return snapshot.index, given.offsets, given.members, query.left_out[span]


class _Counts(Source):
    def __init__(self, snapshots: Snapshots, max_near: int | None) -> None:
        super().__init__(snapshots.events)
        self.snapshots = snapshots
        self.max_near = max_near or _SCORING_THRIFT * len(self.events)


class SetOverlap(_Counts):
    """Describes the members of a whole set, which is to be judged."""

    vertex_columns: ClassVar[Floors] = {**columns.MEMBER, "log_size": None}
    query_columns: ClassVar[Floors] = columns.WHOLE

    def _of_sets(self, query: Query) -> tuple[Columns, Columns]:
        sets, most = query.given, self.max_near // _SCORING_THRIFT
        of_members = np.zeros((len(sets.members), len(columns.MEMBER)), np.float32)
        of_sets = np.zeros((len(sets), len(columns.WHOLE)), np.float32)

        def work(snapshot: Snapshot, span: slice) -> None:
            rows = of_members[sets.offsets[span.start] :]
            describe_members(*_asked(snapshot, query, span), most, rows, of_sets[span])

        self.snapshots.map(query, work)
        sizes = {"log_size": np.log(sets.spread(sets.sizes)) - 1}
        return _named(of_members, columns.MEMBER) | sizes, _named(of_sets, columns.WHOLE)

    def describe(self, query: Query, vertices: Sets) -> Columns:
        return query.once(self._of_sets)[0]

    def summarise(self, query: Query) -> Columns:
        return query.once(self._of_sets)[1]


class _Surveyed(NamedTuple):
    surveys: dict[int, Survey]  # by the first question of each span
    neighbours: np.ndarray  # [questions, few] the nearest hyperedges; -1 where there are too few
    question_rows: np.ndarray  # [questions, QUESTION]


class Overlap(_Counts):
    """Proposes and describes candidates for a missing member, and describes whole completions."""

    vertex_columns: ClassVar[Floors] = columns.CANDIDATE
    query_columns: ClassVar[Floors] = columns.QUESTION

    def __init__(self, snapshots: Snapshots, max_near: int | None, sets_recur: bool = False) -> None:
        """Unless `sets_recur`, a known set is no answer, and a vertex that is in no set may be one."""
        super().__init__(snapshots, max_near)
        self.sets_recur = sets_recur

    def _survey(self, query: Query) -> _Surveyed:
        neighbours = np.full((len(query), _NEIGHBOURS), -1, np.int32)
        rows = np.zeros((len(query), len(columns.QUESTION)), np.float32)

        def work(snapshot: Snapshot, span: slice) -> tuple[int, Survey]:
            asked = _asked(snapshot, query, span)
            return span.start, survey_sets(*asked, self.max_near, neighbours[span], rows[span])

        return _Surveyed(dict(self.snapshots.map(query, work)), neighbours, rows)

    def propose(self, query: Query, count: int, allowed: np.ndarray) -> list[np.ndarray]:
        surveys, chosen = query.once(self._survey).surveys, np.full((len(query), count), -1, np.int32)
        seek_new = np.zeros(len(query), bool) if self.sets_recur else query.missing == ONE

        def work(snapshot: Snapshot, span: slice) -> None:
            usable = allowed[: len(snapshot.index.degree)]
            if self.sets_recur:  # a vertex that no set holds yet lies in the future
                usable = usable & (snapshot.index.degree > 0)
            choose(*_asked(snapshot, query, span), surveys[span.start], seek_new[span], usable, chosen[span])

        self.snapshots.map(query, work)
        return [chosen]

    def describe(self, query: Query, vertices: Sets) -> Columns:
        return query.once(self._describe, vertices)

    def _describe(self, query: Query, vertices: Sets) -> Columns:
        surveys = query.once(self._survey).surveys
        rows = np.zeros((len(vertices.members), len(columns.CANDIDATE)), np.float32)
        known = vertices.with_members(
            np.where(vertices.members < len(self.events.names), vertices.members, -1)
        )

        def work(snapshot: Snapshot, span: slice) -> None:
            some, theirs = snapshot.rows(known, span), rows[vertices.offsets[span.start] :]
            asked = _asked(snapshot, query, span)
            describe_candidates(*asked, surveys[span.start], some.offsets, some.members, theirs)

        self.snapshots.map(query, work)
        return _named(rows, columns.CANDIDATE)

    def summarise(self, query: Query) -> Columns:
        return _named(query.once(self._survey).question_rows, columns.QUESTION)

    def neighbours(self, query: Query) -> np.ndarray:
        """[questions, few] the nearest hyperedges; -1 where there are too few."""
        return query.once(self._survey).neighbours

    def of_parts(
        self, query: Query, top: np.ndarray, masks: np.ndarray, neighbours: np.ndarray
    ) -> np.ndarray:
        """[questions, completions, 3, PART] features of completions, given as bit masks over `top`."""
        top, masks = np.ascontiguousarray(top, np.int32), np.ascontiguousarray(masks, np.int64)
        rows = np.zeros((*masks.shape, 3, len(columns.PART)), np.float32)

        def work(snapshot: Snapshot, span: slice) -> None:
            known = np.minimum(top[span], len(snapshot.events.names))
            describe_parts(*_asked(snapshot, query, span), known, masks[span], neighbours[span], rows[span])

        self.snapshots.map(query, work)
        return np.log(rows + _PART_FLOORS)

    def supersets(self, given: Sets, fewest: int, most: int) -> tuple[np.ndarray, np.ndarray]:
        """[sets, few] the commonest hyperedges that add `fewest` to `most` members; -1 for none.

        Also [sets, 2]: how many such there are, and how often they occurred in all.
        """
        now = self.snapshots.at(len(self.events))
        found, totals = np.full((len(given), _SUPERSETS), -1, np.int32), np.zeros((len(given), 2), np.int64)
        members, counts = now.rows(given, slice(0, len(given))).members, now.events.graph.counts
        find_supersets(now.index, counts, given.offsets, members, fewest, most, found, totals)
        return found, totals

    def support(self, query: Query, vertices: np.ndarray, count: int) -> tuple[Sets, np.ndarray]:
        """The known sets with each of [questions, suggestions] `vertices` that are most like its question.

        They come in one list, with [questions, suggestions] how many each has.
        """
        found = np.full((*vertices.shape, count), -1, np.int32)

        def work(snapshot: Snapshot, span: slice) -> Sets:
            known = np.minimum(vertices[span], len(snapshot.events.names), dtype=np.int32)
            find_support(*_asked(snapshot, query, span)[:-1], known, found[span])
            return snapshot.events.graph.edges.take(found[span][found[span] >= 0])

        return Sets.join(self.snapshots.map(query, work)), (found >= 0).sum(2)


class Size(Source):
    """With the counts switched off, the network still learns how large the question is."""

    query_columns: ClassVar[Floors] = {"size": columns.QUESTION["size"]}

    def summarise(self, query: Query) -> Columns:
        return {"size": query.given.sizes}
