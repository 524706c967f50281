"""Under every split, nothing in the test part reaches a weight or the threshold."""

from functools import cache

import pytest
import torch

import hyperset
from hyperset.data import division
from tests.families import QUICK, planted
from tests.logs import CONTEXT, planted_log

SETS = planted(200)
each_task = pytest.mark.parametrize("task", ["classify", "expand"])


def weights(data, **arguments):
    return hyperset.fit(data, **arguments)._trained.weights


def split_of(data, **arguments):
    sets = hyperset.SetDataModule(data, **arguments)
    sets.prepare_for(sets.resolve({}).settings)
    return sets.split


def assert_same_weights(data, changed, **arguments):
    torch.testing.assert_close(weights(changed, **arguments), weights(data, **arguments), rtol=0, atol=0)


def with_other_test_sets(**arguments):
    split = split_of(SETS, **arguments)
    tested = {frozenset(split.names[v] for v in members) for members in split.test.sets.to_lists()}
    assert len(tested) == 40
    return [["a1", "b2", f"new{n}"] if frozenset(s) in tested else s for n, s in enumerate(SETS)]


@pytest.mark.parametrize(
    "options",
    [
        {"task": "classify"},
        {"task": "expand"},
        {"task": "classify", "model": "familyset", "model.hide_targets": True},
        {"model": "familyset", "task.selector": "joint"},
        {"task": "classify", "model.sample_above": 10, "set_function": "janossy"},
    ],
    ids=str,
)
def test_folds(options):
    arguments = {"options": QUICK | options}
    assert_same_weights(SETS, with_other_test_sets(**arguments), **arguments)


@each_task
def test_time_also_ignores_repeats_after_the_cut(task):
    arguments = {"task": task, "split": "time", "options": QUICK}
    assert_same_weights(SETS, with_other_test_sets(**arguments) + [SETS[0]] * 63, **arguments)


@each_task
def test_cover(task, monkeypatch):
    # A cover is chosen from all the sets, so the first choice is held.
    divide, calls = division._divide_sets, []
    first = cache(lambda: divide(*calls[0]))
    monkeypatch.setattr(division, "_divide_sets", lambda *given: calls.append(given) or first())
    arguments = {"task": task, "split": "cover", "options": QUICK}
    assert_same_weights(SETS, with_other_test_sets(**arguments), **arguments)


@each_task
@pytest.mark.parametrize("split", ["replay", "folds", "time"])
def test_a_log(task, split):
    options = QUICK
    log, arguments = planted_log(400), {"task": task, "split": split, "options": options, **CONTEXT}
    if split == "folds":
        log["time"] += log.index % 2  # events of one instant are ordered by their content
    tested = ~log["id"].isin(split_of(log, **arguments).kept.keys)
    assert tested.sum() >= 40
    changed = log.assign(
        members=[["own1", f"new{n}"] if tested[n] else members for n, members in enumerate(log["members"])],
        owner=log["owner"].mask(tested, "a newcomer"),
        text=log["text"].mask(tested, "other words for the garden"),
    )
    assert_same_weights(log, changed, **arguments)
