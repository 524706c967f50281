from dataclasses import replace

import numpy as np
import pytest

from hyperset.core.errors import HypersetError
from hyperset.core.ordering import drifts
from hyperset.core.sets import Sets
from hyperset.data.division import cover_first
from hyperset.data.module import SetDataModule
from hyperset.data.splits import split_dataset
from tests.families import dataset_of, planted, settings_of
from tests.logs import CONTEXT, wide_log

SETS = planted(200)


def parts_of(split):
    parts = (split.train.edges, split.validation.sets, split.test.sets)
    return [[frozenset(split.names[v] for v in members) for members in part.to_lists()] for part in parts]


def test_five_folds_test_each_distinct_set_once():
    dataset = dataset_of(SETS + [members[::-1] for members in SETS[:80]] + [["a1"]])
    tested = []
    for fold in range(5):
        train, validation, test = parts_of(split_dataset(dataset, settings_of(), fold))
        assert sorted(map(sorted, train + validation + test)) == sorted(SETS)
        assert (len(train), len(validation), len(test)) == (144, 16, 40)
        tested += test
    assert sorted(map(sorted, tested)) == sorted(SETS)
    assert parts_of(split_dataset(dataset, settings_of(seed=1), 4))[2] != test


def test_repeats_count_only_when_asked():
    dataset = dataset_of(SETS + SETS[:1] * 3)
    for repeats, first in ((True, 4), (False, 1)):
        counts = split_dataset(
            dataset, settings_of({"dataset.repeats": repeats}, split="all"), 0
        ).kept.graph.counts
        assert counts.tolist() == [first] + [1] * 199


@pytest.mark.parametrize(("split", "count", "label"), [("folds", 64, "y"), ("time", 1, "x")])
def test_a_set_has_the_repeats_and_the_commonest_label_of_the_past_alone(split, count, label):
    dataset = dataset_of(SETS + SETS[:1] * 63, labels=["x", *"xz" * 99, None] + ["y"] * 63)
    split = split_dataset(dataset, settings_of(task="classify", split=split), split == "folds")
    (sets, labels), names = split.labelled, split.names
    assert sorted(names[v] for v in sets.row(0)) == SETS[0]
    assert (split.train.counts[0], split.classes[labels[0]]) == (count, label)


def test_a_split_by_time_tests_the_newest_sets():
    dataset = replace(dataset_of(SETS), times=-np.arange(200.0))
    _, validation, test = parts_of(split_dataset(dataset, settings_of(split="time"), 0))
    assert set(test) == set(map(frozenset, SETS[:40]))
    assert set(validation) == set(map(frozenset, SETS[40:56]))


def test_split_all_has_no_test_part():
    assert [len(part) for part in parts_of(split_dataset(dataset_of(SETS), settings_of(split="all"), 0))] == [
        180,
        20,
        0,
    ]


def test_the_cover_split_trains_on_every_vertex():
    dataset = dataset_of(SETS + [[f"rare{n}", "a1"] for n in range(50)])
    for fold in range(5):
        split = split_dataset(dataset, settings_of(split="cover"), fold)
        assert split.train.num_vertices == len(dataset.names)
        assert [len(part) for part in parts_of(split)] == [150, 50, 50]


def test_a_cover_of_some_of_the_sets_leaves_the_others_out():
    sets = Sets.from_lists([[0, 1], [0, 1, 2, 3, 4], [2, 3], [0, 1, 2], [3, 4]])
    assert cover_first(sets, np.array([0, 2, 3, 4])).tolist() == [3, 4, 0, 2]


def test_drift_is_found_in_a_log_and_not_in_shuffled_sets():
    rng = np.random.default_rng(0)
    log = [(day // 20 + rng.choice(12, 3, replace=False)).tolist() for day in range(1500)]
    assert drifts(Sets.from_lists(log))
    assert not drifts(Sets.from_lists([log[i] for i in rng.permutation(1500)]))


def test_a_slow_drift_is_found_too():
    rng = np.random.default_rng(0)
    popular = [(day // 30 + rng.choice(20, 2, replace=False)).tolist() for day in range(1500)]
    log = [
        members if rng.random() < 0.45 else rng.choice(70, 2, replace=False).tolist() for members in popular
    ]
    assert drifts(Sets.from_lists(log))


@pytest.mark.parametrize("sets", [SETS[:1], SETS[:9], SETS[:1] * 50])
def test_too_few_sets_are_refused(sets):
    with pytest.raises(HypersetError, match="Too few sets"):
        split_dataset(dataset_of(sets), settings_of(), 0)


def test_the_test_events_of_a_log_with_features_do_not_number_its_training_vertices():
    log, rng = wide_log(400), np.random.default_rng(0)
    features = {name: rng.normal(size=2) for name in sorted(set(log["members"].explode()))}
    reordered = log.assign(members=[*log["members"][:360], *log["members"][:359:-1]])
    names = []
    for frame in (log, reordered):
        data = SetDataModule(frame, split="replay", vertex_features=features, **CONTEXT)
        data.prepare_for(data.resolve({}).settings)
        names.append(data.split.events.names)
    assert names[0] == names[1]
