"""The rules over pairs against sums by hand, and the negatives that every model and rule is judged by."""

import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given

import hyperset
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.measure.pair_rules import rule_scores
from hyperset.sources.snapshots import Snapshots
from tests.families import QUICK, edge_lists, events_of, planted

ASKED = [[0, 1], [2, 3, 5, 8], [4], [1, 7, 11, 12], list(range(9))]


@given(edge_lists())
def test_the_rules_follow_their_definitions(edges):
    events = events_of(edges, 9)
    found = rule_scores(Snapshots(events), Query.now(events, Sets.from_lists(ASKED)))
    near = [set().union(*(edge for edge in edges if v in edge)) - {v} for v in range(13)]
    for row, members in enumerate(ASKED):
        pairs = list(combinations(members, 2))
        common = [len(near[z]) for u, v in pairs for z in near[u] & near[v]]
        count = max(len(pairs), 1)
        expected = {
            "popularity": np.mean([math.log1p(sum(v in edge for edge in edges)) for v in members]),
            "pair_count": sum(math.log1p(sum({*pair} <= edge for edge in edges)) for pair in pairs) / count,
            "common_neighbours": math.log1p(len(common) / count),
            "adamic_adar": math.log1p(sum(1 / math.log(degree) for degree in common) / count),
            "resource_allocation": math.log1p(9 * sum(1 / degree for degree in common) / count),
        }
        assert {rule: scores[row] for rule, scores in found.items()} == pytest.approx(expected, abs=1e-8)


def test_in_a_log_a_rule_sees_nothing_from_a_questions_own_moment_on():
    events = events_of([{0, 1}] * 5 + [{2, 3}] * 5, 4)
    query = Query.now(events, Sets.from_lists([[2, 3]] * 2), horizons=np.array([5, 10]))
    before, after = rule_scores(Snapshots(events), query)["pair_count"]
    assert before == 0 < after


def prepared(sets, **options):
    data = hyperset.SetDataModule(sets, options=QUICK | {"task": "classify"} | options)
    data.prepare_for(data.resolve({}).settings)
    return data


@pytest.mark.parametrize("options", [{}, {"model": "sage", "model.hide_targets": True}], ids=str)
def test_negatives_hold_unseen_vertices_as_often_in_training_validation_and_test(options):
    """As on a forum: a regular answers someone who is never seen again."""
    rng = np.random.default_rng(0)
    data = prepared([[f"regular{rng.integers(40)}", f"visitor{n}"] for n in range(4000)], **options)
    trained = [batch for epoch in range(20) for batch in data.batches(epoch, 0)]

    def share(batches):
        sets = Sets.join(batch.query.given.take(np.flatnonzero(batch.kinds == 1)) for batch in batches)
        return (sets.keep(sets.members >= data.split.train.num_vertices).sizes > 0).mean()

    shares = [
        share(some) for some in (trained, data.held_out.validation.batches, data.held_out.test().batches)
    ]
    assert shares == pytest.approx([1 - 0.8**2] * 3, abs=0.04)


@pytest.mark.parametrize("task", ["classify", "expand"])
def test_split_seed_alone_decides_the_exam(task):
    def exam(**options):
        return prepared(planted(200), task=task, **options).held_out.test_exam().identity

    assert exam(seed=1, **{"split.seed": 0}) == exam() != exam(seed=1) == exam(**{"split.seed": 1})
    assert exam(model="gcn", **{"task.selector": "joint", "task.test_samples": 10**7}) == exam()


def test_min_size_drops_the_smaller_sets_and_says_so():
    sets = planted(200)
    data = prepared([*sets, ["a1", "a1", "a2"]], **{"dataset.min_size": 3})
    kept = [[data.dataset.names[v] for v in members] for members in data.dataset.sets.to_lists()]
    assert list(map(set, kept)) == [set(members) for members in sets if len(members) > 2]
    assert f"{201 - len(kept)} sets of fewer than 3 members dropped" in data.dataset.description
    with pytest.raises(hyperset.HypersetError, match=r"has 7 members or more. Lower dataset.min_size"):
        prepared(sets, **{"dataset.min_size": 7})
