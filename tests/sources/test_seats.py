from itertools import combinations

import numpy as np
import pytest

from hyperset.sources.overlap import columns
from hyperset.sources.overlap.candidates import describe_candidates
from hyperset.sources.overlap.index import build_index
from tests.families import graph_of

VERTICES = 12
GIVEN = [0, 1]


def shortlist(width, invited=(), reserved=0):
    """The seated vertices and their rows, for the second of two equal questions: it reuses scratch."""
    edges = [set(edge) for edge in combinations(range(VERTICES), 3) if sum(edge) % 3 and sum(edge) < 17]
    chosen = np.full((2, width), -1, np.int32)
    rows = np.zeros((2, width, len(columns.CANDIDATE)), np.float32)
    describe_candidates(
        build_index(graph_of(edges, VERTICES)),
        np.array([0, 2, 4]),
        np.array(GIVEN * 2, np.int32),
        np.array([-1, -1]),
        1024,
        np.zeros(2, bool),
        np.ones(VERTICES + 1, bool),
        np.array([invited, invited], np.int32),
        reserved,
        chosen,
        np.full((2, 4), -1, np.int32),
        rows,
        np.zeros((2, len(columns.QUESTION)), np.float32),
    )
    return chosen[1].tolist(), rows[1]


@pytest.mark.parametrize("width", [4, 5, 7])
def test_invited_vertices_follow_the_reserved_seats_and_displace_nobody(width):
    ranked, all_rows = shortlist(VERTICES - len(GIVEN))
    invited = [ranked[9], ranked[1], -1, GIVEN[0], ranked[5], ranked[9]]
    seated, rows = shortlist(width, invited, reserved=3)
    assert seated == [*ranked[:3], ranked[9], ranked[5], -1, -1][:width]
    for v, row in zip(seated, rows, strict=True):
        np.testing.assert_array_equal(row, all_rows[ranked.index(v)] if v >= 0 else 0)


def test_with_no_reserved_seats_invited_vertices_displace_the_last():
    ranked, _ = shortlist(VERTICES - len(GIVEN))
    seated, _ = shortlist(5, [ranked[9], ranked[1], ranked[7]])
    assert seated == [*ranked[:3], ranked[7], ranked[9]]
