"""Small data and quick settings for tests."""

import numpy as np
from hypothesis import strategies as st

from hyperset.core.events import Events
from hyperset.core.hypergraph import Hypergraph
from hyperset.core.sets import Sets
from hyperset.io import dataset_from
from hyperset.settings.dataset import DatasetSettings
from hyperset.settings.resolve import nested, resolve

QUICK = {
    "trainer.max_epochs": 2,
    "optim.steps_per_epoch": 3,
    "optim.batch_size": 24,
    "task.samples": 8,
    "task.test_samples": 16,
    "model.width": 8,
}


def planted(count=400, groups=6, group_size=12, seed=0):
    """Distinct sets of two to six, each within one group. A name such as `c7` starts with its group."""
    rng, sets = np.random.default_rng(seed), {}
    while len(sets) < count:
        group = "abcdefghijkl"[rng.integers(groups)]
        members = rng.choice(group_size, rng.integers(2, 7), replace=False)
        sets[tuple(sorted(f"{group}{member}" for member in members))] = None
    return [list(members) for members in sets]


def dataset_of(sets, **extras):
    return dataset_from(sets, DatasetSettings(name="file"), **extras)


def settings_of(options=None, **groups):
    return resolve(nested(QUICK, groups, options or {})).settings


def graph_of(edges, vertices=None, counts=None, in_time_order=False):
    sets = Sets.from_lists([sorted(edge) for edge in edges])
    counts = np.ones(len(edges), np.int32) if counts is None else np.array(counts, np.int32)
    return Hypergraph(vertices or int(sets.members.max()) + 1, sets, counts, in_time_order)


def events_of(edges, vertices, counts=None, **fields):
    sets = Sets.from_lists([sorted(edge) for edge in edges])
    repeated = sets.take(np.repeat(np.arange(len(edges)), counts or 1))
    return Events([f"v{vertex}" for vertex in range(vertices)], repeated, **fields)


def edge_lists(vertices=9, most=14, largest=6):
    edge = st.frozensets(st.integers(0, vertices - 1), min_size=2, max_size=largest)
    return st.lists(edge, min_size=3, max_size=most, unique=True)
