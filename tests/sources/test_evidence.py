import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numba import njit

from hyperset.core.sets import Sets
from hyperset.sources.overlap import columns
from hyperset.sources.overlap.evidence import Evidence
from hyperset.sources.overlap.near import LEAST_READ, gather_near, make_room
from hyperset.sources.overlap.regression import penalty_for
from tests.families import edge_lists, graph_of
from tests.sources import reference

VERTICES = 9


@st.composite
def cases(draw, least):
    """Evidence, a set (vertex 9 is unknown), a target, and the reference's view of the data without it."""
    edges = draw(edge_lists(VERTICES))
    counts = draw(st.lists(st.integers(1, 9), min_size=len(edges), max_size=len(edges)))
    evidence = Evidence(graph_of(edges, VERTICES, counts, in_time_order=True), None)
    target = draw(st.integers(-1, len(edges) - 1))
    members = draw(st.sets(st.integers(0, VERTICES), min_size=least, max_size=7))
    if target >= 0 and draw(st.booleans()):
        members = set(sorted(edges[target])[: draw(st.integers(least, 6))])
    kept = [place for place in range(len(edges)) if place != target]
    recency = evidence.index.recency[kept] / 1000
    known = reference.Known([edges[e] for e in kept], [counts[e] for e in kept], recency)
    return evidence, members, np.array([target]), known


def check(row, names, expected):
    found = {name: float(value) for name, value in zip(names, row, strict=True) if name in expected}
    assert found == pytest.approx(
        {name: float(value) for name, value in expected.items()}, rel=2e-3, abs=2e-4
    )


def fitted(scaled):
    return np.sinh(2 * scaled[0]) / 100


@given(cases(least=2))
def test_set_evidence_is_that_of_the_data_without_the_target(case):
    evidence, members, target, known = case
    described = evidence.of_sets(Sets.from_lists([sorted(members)]), target)
    check(described.whole[0], columns.WHOLE, reference.whole_columns(known, members))
    for u, row, scaled in zip(sorted(members), described.members, described.scaled, strict=True):
        check(row, columns.MEMBER, reference.member_columns(known, members, u))
        assert scaled[3] == (u in known.vertices)
        if u < VERTICES:
            expected = reference.ridge_fit(known, VERTICES, penalty_for(evidence.index), members, u)
            assert fitted(scaled) == pytest.approx(expected, abs=1e-3)


@given(cases(least=1))
def test_candidate_evidence_is_that_of_the_data_without_the_target(case):
    evidence, members, target, known = case
    assume(members & known.vertices)
    given_set = Sets.from_lists([sorted(members)])
    shortlist = evidence.shortlist(given_set, target, np.array([True]))
    check(shortlist.question[0], columns.QUESTION, reference.question_columns(known, members))
    listed = [v for v in shortlist.vertices[0].tolist() if v >= 0]
    left_out = set(evidence.graph.edges.row(target[0]).tolist()) if target[0] >= 0 else set()
    assert sorted(listed) == sorted(set(range(VERTICES)) - members - (left_out - known.vertices))
    for v, row, scaled in zip(listed, shortlist.candidates[0], shortlist.scaled[0], strict=False):
        check(row, columns.CANDIDATE, reference.candidate_columns(known, members, v))
        expected = reference.ridge_fit(known, VERTICES, penalty_for(evidence.index), members, v)
        assert fitted(scaled) == pytest.approx(expected, abs=1e-3)

    assume(len(listed) >= 3)
    neighbours = [set(evidence.graph.edges.row(e).tolist()) for e in shortlist.neighbours[0] if e >= 0]
    parts = evidence.of_parts(
        given_set, target, shortlist.vertices[:, :3], np.array([[7, 5]]), shortlist.neighbours
    )
    added = {listed[0], listed[2]}
    for row, part in zip(parts[0, 1], (members | added, members, added), strict=True):
        check(row, columns.PART, reference.part_columns(known, part, neighbours))


def crowded_graph():
    rng = np.random.default_rng(0)
    probabilities = 1 / np.arange(1, 151) ** 1.1
    drawn = (
        rng.choice(150, rng.integers(2, 9), replace=False, p=probabilities / probabilities.sum())
        for _ in range(3000)
    )
    return graph_of(list(dict.fromkeys(map(frozenset, drawn))), 150)


def test_bounded_evidence_on_hubs_still_leaves_the_target_out_exactly():
    graph = crowded_graph()
    evidence = Evidence(graph, 64)
    for target in np.flatnonzero(graph.edges.sizes > 3)[::150]:
        rebuilt = Evidence(graph.take(np.delete(np.arange(len(graph.edges)), target)), 64)
        whole, one = graph.edges.span(target, target + 1), np.array([True])
        part = whole.keep(whole.positions < 3)
        pairs = [
            (evidence.of_sets(whole, np.array([target])), rebuilt.of_sets(whole, np.array([-1]))),
            (evidence.shortlist(part, np.array([target]), one), rebuilt.shortlist(part, np.array([-1]), one)),
        ]
        for left_out, absent in pairs:
            for name in set(left_out._fields) - {"neighbours"}:
                np.testing.assert_allclose(
                    getattr(left_out, name), getattr(absent, name), rtol=2e-3, atol=2e-3
                )


def test_a_place_in_the_regression_does_not_give_the_target_away(monkeypatch):
    monkeypatch.setattr("hyperset.sources.overlap.regression.MAX_REGRESSED", 100)
    graph = crowded_graph()
    covered = Evidence(graph, 64).of_sets(graph.edges, np.arange(len(graph.edges))).scaled[:, 3] > 0
    degrees = graph.degrees[graph.edges.members]
    assert degrees[covered].min() - 1 == np.sort(graph.degrees)[-101] + 1 == degrees[~covered].max()


def test_work_on_hubs_is_bounded_and_the_weights_keep_the_totals():
    graph = crowded_graph()
    index, hubs = Evidence(graph, 64).index, np.arange(3, dtype=np.int32)
    planes, touched, near, weights = make_room(index)
    count = njit(gather_near)(index, hubs, -1, 64, 0, planes, touched, near, weights)
    overlapping = sum(len({0, 1, 2} & set(edge)) >= 2 for edge in graph.edges.to_lists())
    assert count <= 64 + LEAST_READ < overlapping / 5
    assert weights[:count].sum() == pytest.approx(overlapping, rel=1e-4)
    assert not planes.any()


def test_threads_give_the_same_evidence():
    graph = crowded_graph()
    sets, targets, evidence = graph.edges.span(0, 200), np.arange(200), Evidence(graph, 64)
    results = []
    for evidence.threads in (1, 3):
        results.append(
            [*evidence.of_sets(sets, targets), *evidence.shortlist(sets, targets, targets % 2 == 0)]
        )
    for alone, shared in zip(*results, strict=True):
        np.testing.assert_array_equal(alone, shared)
