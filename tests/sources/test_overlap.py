from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numba import njit

from hyperset.core.query import ONE, Query
from hyperset.core.sets import Sets
from hyperset.sources.ease import Ease, penalty_for
from hyperset.sources.overlap.columns import PART
from hyperset.sources.overlap.near import LEAST_READ, gather_near, make_room
from hyperset.sources.overlap.source import Overlap, SetOverlap
from hyperset.sources.snapshots import Snapshots
from tests.families import edge_lists, events_of
from tests.sources import reference

VERTICES = 9


class Counts:
    def __init__(self, events, max_near):
        self.events, self.snapshots = events, Snapshots(events, None)
        self.overlap, self.ease = Overlap(self.snapshots, max_near), Ease(self.snapshots)
        self.of_whole = SetOverlap(self.snapshots, max_near)
        self.index = self.snapshots.at(len(events)).index

    def ask(self, sets, left_out, **fields):
        return Query.now(self.events, sets, ONE, left_out=np.array(left_out), **fields)

    def of_sets(self, sets, left_out):
        query = self.ask(sets, left_out, whole=True)
        of_members = self.of_whole.describe(query, sets) | self.ease.describe(query, sets)
        return of_members, self.of_whole.summarise(query)

    def shortlist(self, sets, left_out):
        query, unknown = self.ask(sets, left_out), len(self.events.names)
        (seats,) = self.overlap.propose(query, 64, np.ones(unknown + 1, bool))
        vertices = Sets.from_rows(np.where(seats < 0, unknown, seats))
        return SimpleNamespace(
            vertices=seats,
            neighbours=self.overlap.neighbours(query),
            of_vertices=self.overlap.describe(query, vertices) | self.ease.describe(query, vertices),
            of_query=self.overlap.summarise(query),
        )


@st.composite
def cases(draw, least):
    """Counts, a set (vertex 9 is unknown), a target, and the reference's view of the data without it."""
    edges = draw(edge_lists(VERTICES))
    repeats = draw(st.lists(st.integers(1, 9), min_size=len(edges), max_size=len(edges)))
    counts = Counts(events_of(edges, VERTICES, repeats, in_time_order=True), None)
    target = draw(st.integers(-1, len(edges) - 1))
    members = draw(st.sets(st.integers(0, VERTICES), min_size=least, max_size=7))
    if target >= 0 and draw(st.booleans()):
        members = set(sorted(edges[target])[: draw(st.integers(least, 6))])
    kept = [edge for edge in range(len(edges)) if edge != target]
    known = reference.Known(
        [edges[e] for e in kept], [repeats[e] for e in kept], counts.index.recency[kept] / 1000
    )
    return counts, members, target, known


def check(columns, row, expected):
    found = {name: float(columns[name][row]) for name in expected}
    assert found == pytest.approx(
        {name: float(value) for name, value in expected.items()}, rel=2e-3, abs=2e-4
    )


def check_fit(counts, known, members, vertex, columns, row):
    expected = reference.ridge_fit(known, VERTICES, penalty_for(counts.index), members, vertex)
    assert np.sinh(2 * columns["fit"][row]) / 100 == pytest.approx(expected, abs=1e-3)


@given(cases(least=2))
def test_a_sets_columns_are_those_of_the_data_without_the_target(case):
    counts, members, target, known = case
    of_members, of_set = counts.of_sets(Sets.from_lists([sorted(members)]), [target])
    check(of_set, 0, reference.whole_columns(known, members))
    for row, u in enumerate(sorted(members)):
        check(of_members, row, reference.member_columns(known, members, u) | {"covered": u in known.vertices})
        if u < VERTICES:
            check_fit(counts, known, members, u, of_members, row)


@given(cases(least=1))
def test_a_candidates_columns_are_those_of_the_data_without_the_target(case):
    counts, members, target, known = case
    assume(members & known.vertices)
    given_set, edges = Sets.from_lists([sorted(members)]), counts.events.graph.edges
    seats = counts.shortlist(given_set, [target])
    check(seats.of_query, 0, reference.question_columns(known, members))
    listed = [v for v in seats.vertices[0].tolist() if v >= 0]
    left_out = set(edges.row(target).tolist()) if target >= 0 else set()
    assert sorted(listed) == sorted(set(range(VERTICES)) - members - (left_out - known.vertices))
    for row, v in enumerate(listed):
        check(seats.of_vertices, row, reference.candidate_columns(known, members, v))
        check_fit(counts, known, members, v, seats.of_vertices, row)

    assume(len(listed) >= 3)
    neighbours = [set(edges.row(e).tolist()) for e in seats.neighbours[0] if e >= 0]
    query, added = counts.ask(given_set, [target]), {listed[0], listed[2]}
    logs = counts.overlap.of_parts(query, seats.vertices[:, :3], np.array([[7, 5]]), seats.neighbours)[0, 1]
    parts = {name: np.exp(column) - floor for (name, floor), column in zip(PART.items(), logs.T, strict=True)}
    for row, part in enumerate((members | added, members, added)):
        check(parts, row, reference.part_columns(known, part, neighbours))


def crowded_events():
    rng = np.random.default_rng(0)
    shares = 1 / np.arange(1, 151) ** 1.1
    drawn = (rng.choice(150, rng.integers(2, 9), replace=False, p=shares / shares.sum()) for _ in range(3000))
    return events_of(list(dict.fromkeys(map(frozenset, drawn))), 150)


def everything(counts, whole, left_out):
    seats = counts.shortlist(whole.keep(whole.positions < 3), left_out)
    described = (*counts.of_sets(whole, left_out), seats.of_vertices, seats.of_query)
    return [seats.vertices, *(column for columns in described for column in columns.values())]


def test_bounded_counts_on_hubs_still_leave_the_target_out_exactly():
    events = crowded_events()
    counts = Counts(events, 64)
    for target in np.flatnonzero(events.sets.sizes > 3)[::150]:
        rebuilt = Counts(events.take(np.delete(np.arange(len(events)), target)), 64)
        whole = events.sets.span(target, target + 1)
        for left_out, absent in zip(
            everything(counts, whole, [target]), everything(rebuilt, whole, [-1]), strict=True
        ):
            np.testing.assert_allclose(left_out, absent, rtol=2e-3, atol=2e-3)


def test_a_row_in_the_regression_does_not_give_the_target_away(monkeypatch):
    monkeypatch.setattr("hyperset.sources.ease.MAX_REGRESSED", 100)
    events = crowded_events()
    graph = events.graph
    covered = Counts(events, 64).of_sets(graph.edges, np.arange(len(graph.edges)))[0]["covered"]
    degrees = graph.degrees[graph.edges.members]
    assert degrees[covered].min() - 1 == np.sort(graph.degrees)[-101] + 1 == degrees[~covered].max()


def test_work_on_hubs_is_bounded_and_the_weights_keep_the_totals():
    events = crowded_events()
    index, hubs = Counts(events, 64).index, np.arange(3, dtype=np.int32)
    planes, touched, near, weights = make_room(index)
    count = njit(gather_near)(index, hubs, -1, 64, 0, planes, touched, near, weights)
    overlapping = sum(len({0, 1, 2} & set(edge)) >= 2 for edge in events.sets.to_lists())
    assert count <= 64 + LEAST_READ < overlapping / 5
    assert weights[:count].sum() == pytest.approx(overlapping, rel=1e-4)
    assert not planes.any()


def test_threads_give_the_same_columns():
    counts, results = Counts(crowded_events(), 64), []
    for counts.snapshots.threads in (1, 3):
        results.append(everything(counts, counts.events.sets.span(0, 200), np.arange(200)))
    for alone, shared in zip(*results, strict=True):
        np.testing.assert_array_equal(alone, shared)
