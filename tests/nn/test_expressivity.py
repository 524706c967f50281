"""What the encoder can tell apart: at most what 1-WL can on the incidence graph, whatever the paper says."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from tests.nn.test_encoders import FUNCTIONS, cached

FANO = [{i, (i + 1) % 7, (i + 3) % 7} for i in range(7)]
WINDOWS = [{i, (i + 1) % 7, (i + 2) % 7} for i in range(7)]


def cycle(length, start=0):
    return [{start + i, start + (i + 1) % length} for i in range(length)]


def refined(neighbours, colours, rounds):
    """1-WL. A colour is the hash of all that it has seen, so two graphs' colours compare."""
    for _ in range(rounds):
        colours = [
            hash((colours[node], *sorted(colours[n] for n in near))) for node, near in enumerate(neighbours)
        ]
    return colours


def on_incidence_graph(edges, rounds):
    """The vertices' colours, then the hyperedges'."""
    count = max(map(max, edges)) + 1
    stars = [[count + e for e, edge in enumerate(edges) if v in edge] for v in range(count)]
    return refined(stars + edges, [0] * count + [1] * len(edges), rounds)


def on_line_graph(edges):
    near = [[j for j, other in enumerate(edges) if i != j and edge & other] for i, edge in enumerate(edges)]
    return refined(near, [0] * len(edges), len(edges))


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize(
    ("pair", "line_graphs_differ"),
    [
        ((FANO, WINDOWS), True),  # the paper's theorem promises to separate these
        ((cycle(6), cycle(3) + cycle(3, 3)), False),
        (
            (
                [{i, (i + 1) % 13, (i + 4) % 13} for i in range(13)],
                [{i, (i + 1) % 13, (i + 2) % 13} for i in range(13)],
            ),
            True,
        ),
    ],
)
def test_what_1_wl_confuses_on_the_incidence_graph_gets_one_vector(function, pair, line_graphs_differ):
    first, second = pair
    assert (Counter(on_line_graph(first)) != Counter(on_line_graph(second))) == line_graphs_differ
    assert Counter(on_incidence_graph(first, 30)) == Counter(on_incidence_graph(second, 30))
    torch.testing.assert_close(cached(first, function)[0].whole, cached(second, function)[0].whole)


@given(
    st.lists(st.frozensets(st.integers(0, 8), min_size=2, max_size=4), min_size=3, max_size=9, unique=True)
)
def test_two_layers_see_at_least_two_rounds_of_1_wl_and_at_most_four(edges):
    numbers = {v: number for number, v in enumerate(sorted(set().union(*edges)))}
    edges = [{numbers[v] for v in edge} for edge in edges]
    vertices = cached(edges, "deepsets")[1].detach().numpy()
    coarse, fine = on_incidence_graph(edges, 2), on_incidence_graph(edges, 4)
    for u, v in combinations(range(len(numbers)), 2):
        gap = np.abs(vertices[u] - vertices[v]).max()
        assert gap < 1e-6 or fine[u] != fine[v]
        assert gap > 1e-6 or coarse[u] == coarse[v]
