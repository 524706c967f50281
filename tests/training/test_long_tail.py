"""Embeddings come on by themselves only where they were measured to help."""

import numpy as np
import pytest

from hyperset.core.dataset import Dataset
from hyperset.core.sets import Sets
from hyperset.settings.resolve import resolve


def pairs(count, vertices):
    members = np.arange(2 * count) % vertices
    return Dataset([f"v{n}" for n in range(vertices)], Sets.from_sizes(members, np.full(count, 2)))


@pytest.mark.parametrize(
    ("count", "vertices", "options", "expected"),
    [
        (40_000, 20_000, {}, True),
        (40_000, 2000, {}, False),  # the regression holds every vertex
        (150_000, 2500, {}, False),  # or most
        (10_000, 20_000, {}, False),  # too little to learn from
        (40_000, 20_000, {"model.embeddings": False}, False),
        (40_000, 20_000, {"model": "gcn"}, False),
        (40_000, 20_000, {"task": "expand"}, False),
        (40_000, 20_000, {"split": "replay"}, False),
    ],
)
def test_a_long_tail_turns_the_embeddings_on(count, vertices, options, expected):
    settings, notes = resolve({"task": "classify"} | options, pairs(count, vertices))
    assert settings.model.embeddings == expected == any("embeddings are on" in note for note in notes)
