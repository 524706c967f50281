"""Each layer against a loop-by-loop reading of its formula, and the paper's three properties."""

import numpy as np
import pytest
import torch

from hyperset.core.sets import Sets
from hyperset.paper.aggregate import Incidence
from hyperset.paper.backend import load_dgl, usable_backend
from hyperset.paper.encoder import Encoder, States
from hyperset.paper.set_functions import Janossy
from hyperset.paper.views import Views
from hyperset.settings.dimensions import Dimensions
from tests.families import graph_of, settings_of

CPU = torch.device("cpu")
MODELS = ("familyset", "gcn", "sage", "rgcn")
FUNCTIONS = ("deepsets", "janossy")
EDGES = [
    {0, 1, 2},
    {1, 2},
    {2, 3, 4, 5},
    {0, 5},
    {4, 5, 1},
    {3, 0},
    {1, 3},
    {2, 4},
    {0, 1, 2, 3},
]  # 6 is alone
needs_dgl = pytest.mark.skipif(load_dgl() is None, reason="DGL has no wheel for this Python")


def encoder_for(model="familyset", function="deepsets", vertices=7, features=(0, 0), layers=2):
    torch.manual_seed(0)
    settings = settings_of({"model.layers": layers}, model=model, set_function=function)
    encoder = Encoder(settings, Dimensions(vertices, 0, *features, 0, (2, 7))).eval()
    for norm in encoder.modules():
        if isinstance(norm, torch.nn.BatchNorm1d):
            norm.running_mean.normal_(-0.2, 0.1)
            norm.running_var.uniform_(0.3, 1.0)
        if getattr(norm, "running_correlation", None) is not None:
            norm.running_correlation.lerp_(torch.ones(()), 0.3)
    return encoder


def features_for(widths):
    rng = np.random.default_rng(0)
    return [
        rng.normal(size=(rows, w)).astype(np.float32) if w else None
        for rows, w in zip((7, 9), widths, strict=True)
    ]


def apply(function, elements, alike=False):
    inner, count, width = [function.inner(x) for x in elements], len(elements), function.outer.out_features
    zero = torch.zeros(width)
    summary = [sum((x[:width].relu() for x in inner), zero) / max(count, 1)]
    if isinstance(function, Janossy):
        pairs = [x[:width].relu() * y[width:].tanh() for x in inner for y in inner if x is not y]
        summary.append(sum(pairs, zero) / max(len(pairs), 1))
    if function.balance is not None and count and not alike:
        summary = [function.balance(torch.cat(summary)[None])[0]]
    summary = torch.cat([*summary, torch.tensor([np.log1p(count)]).float()])
    return function.outer(summary) + (function.deep(summary) if function.deep else 0)


def slow_layer(model, layer, h_v, h_e):
    stars = [[e for e, edge in enumerate(EDGES) if v in edge] for v in range(8)]

    def update(block, *parts):
        return block(torch.cat(parts)[None])[0]

    def mean_and_count(rows, like):
        return sum(rows, 0 * like) / max(len(rows), 1), torch.tensor([np.log1p(len(rows))]).float()

    def side(block, own, other, own_links, other_links):
        def message(y):
            return torch.cat(
                [other[y], apply(block.context, [own[x] for x in other_links[y]], alike=len(own[0]) == 1)]
            )

        pooled = [apply(block.pool, [message(y) for y in links]) for links in own_links]
        return [
            update(block.norm, block.weight(torch.cat(pair))).relu() for pair in zip(own, pooled, strict=True)
        ]

    if model == "familyset":
        return side(layer.vertex, h_v, h_e, stars, EDGES), side(layer.edge, h_e, h_v, EDGES, stars)
    if model == "gcn":
        around = [[v] + [u for e in stars[v] for u in EDGES[e] if u != v] for v in range(8)]
        terms = [[h_v[u] / (len(around[u]) * len(near)) ** 0.5 for u in near] for near in around]
        return [update(layer.update, sum(some, 0 * h_v[0])) for some in terms], h_e
    if model == "sage":
        around = [[h_v[u] for e in stars[v] for u in EDGES[e] if u != v] for v in range(8)]
        return [update(layer.update, h_v[v], *mean_and_count(around[v], h_v[0])) for v in range(8)], h_e
    h_e = [
        update(layer.edge, h, *mean_and_count([h_v[v] for v in e], h_v[0]))
        for h, e in zip(h_e, EDGES, strict=True)
    ]
    return [
        update(layer.vertex, h_v[v], *mean_and_count([h_e[e] for e in stars[v]], h_e[0])) for v in range(8)
    ], h_e


@pytest.mark.parametrize("features", [(0, 0), (3, 0), (0, 2), (3, 2)])
@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("model", MODELS)
@torch.no_grad()
def test_layers_and_read_outs_follow_their_formulas(model, function, features):
    encoder = encoder_for(model, function, features=features)
    graph = Incidence.of(graph_of(EDGES, 7), "torch", CPU, *features_for(features))
    h_v, h_e = list(graph.inputs[0].expand(8, -1)), list(graph.inputs[1].expand(9, -1))
    for layer in encoder.layers:
        h_v, h_e = slow_layer(model, layer, h_v, h_e)
    torch.testing.assert_close(encoder.encode(graph)[0], torch.stack(h_v), atol=1e-5, rtol=1e-4)

    def gamma(vertices, edges):
        rho = [] if encoder.rho is None else [apply(encoder.rho, [h_e[e] for e in edges])]
        return torch.cat([apply(encoder.phi, [h_v[min(v, 7)] for v in vertices]), *rho])

    encoder.cache_states(graph, renormalise=False)
    asked = [[0, 1, 2], [4], [3, 6], [1, 8, 9], []]
    expected = [gamma(s, [e for v in s for e, edge in enumerate(EDGES) if v in edge]) for s in asked]
    torch.testing.assert_close(
        encoder.read(Sets.from_lists(asked)), torch.stack(expected), atol=1e-5, rtol=1e-4
    )
    torch.testing.assert_close(encoder.whole, gamma(range(7), range(9)), atol=1e-5, rtol=1e-4)


@needs_dgl
@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("model", MODELS)
def test_dgl_and_torch_agree_in_values_and_gradients(model, function):
    results = []
    for backend in ("dgl", "torch"):
        encoder = encoder_for(model, function, features=(3, 2)).train()
        states = States(encoder(Incidence.of(graph_of(EDGES, 7), backend, CPU, *features_for((3, 2)))))
        gamma = encoder.read(Sets.from_lists([[0, 1], [2, 5, 6]]), states)
        results.append([gamma, *torch.autograd.grad(gamma.square().sum(), list(encoder.parameters()))])
    torch.testing.assert_close(*results, atol=1e-4, rtol=1e-3)


@pytest.mark.parametrize("way", ["sum", "mean"])
def test_the_transposed_backward_pass_is_the_true_gradient(way):
    groups = Incidence.of(graph_of(EDGES, 7), "torch", CPU).vertices
    assert torch.autograd.gradcheck(
        getattr(groups, way), torch.randn(9, 2, dtype=torch.double, requires_grad=True)
    )


def test_torch_takes_over_on_a_device_that_dgl_cannot_serve():
    assert usable_backend("dgl", torch.device("meta")) == "torch"


def cached(edges, function, vertices=None, renormalise=False):
    graph = graph_of(edges, vertices)
    encoder, incidence = (
        encoder_for(function=function, vertices=graph.num_vertices),
        Incidence.of(graph, "torch", CPU),
    )
    encoder.cache_states(incidence, renormalise)
    return encoder, *encoder.encode(incidence)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_numbering_changes_no_representation(function):
    rng = np.random.default_rng(1)
    new, order = rng.permutation(7), rng.permutation(9)
    before, h_v, h_e = cached(EDGES, function, 7)
    after, moved_v, moved_e = cached([{new[v] for v in EDGES[e]} for e in order], function, 7)
    torch.testing.assert_close(moved_v[new], h_v[:7])
    torch.testing.assert_close(moved_e, h_e[order])
    torch.testing.assert_close(after.whole, before.whole)
    torch.testing.assert_close(
        after.read(Sets.from_lists([new[[4, 0, 3]]])), before.read(Sets.from_lists([[0, 3, 4]]))
    )


@pytest.mark.parametrize("function", FUNCTIONS)
def test_an_orbit_has_one_representation(function):
    _, h_v, h_e = cached([{0, 1, 2}, {2, 3, 4}, {2, 5}], function)
    torch.testing.assert_close(h_v[[1, 3, 4]], h_v[[0, 0, 0]])
    torch.testing.assert_close(h_e[1], h_e[0])
    assert not torch.allclose(h_v[5], h_v[0]) and not torch.allclose(h_e[2], h_e[0])


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize(
    "pair",
    [
        ([{0, 1, 2}], [{0, 1}, {1, 2}, {0, 2}]),
        # The same degrees and sizes: paths of 3 and 3 hyperedges, against 2 and 4.
        ([{0, 1}, {1, 2}, {2, 3}, {4, 5}, {5, 6}, {6, 7}], [{0, 1}, {1, 2}, {3, 4}, {4, 5}, {5, 6}, {6, 7}]),
    ],
)
def test_hypergraphs_that_1_wl_separates_differ(function, pair):
    first, second = (cached(edges, function, renormalise=True)[0] for edges in pair)
    assert (first.whole - second.whole).abs().max() > 1e-4


@pytest.mark.parametrize("backend", [pytest.param("dgl", marks=needs_dgl), "torch"])
def test_a_sample_wide_enough_gives_the_whole_graphs_answer_without_the_hidden_sets(backend):
    ring = [{v, (v + 1) % 300, (v + 3) % 300} for v in range(300)] + [{v, v + 1} for v in range(0, 299, 7)]
    views, hidden = Views(graph_of(ring), backend, CPU, None, None), np.array([10, 11])
    encoder, asked = encoder_for(vertices=300), Sets.from_lists([[10, 12], [11, 300]])
    sample, vertices = views.around(asked.members, 3, hidden, np.random.default_rng(0))
    assert len(vertices) < 100
    expected = encoder.read(asked, States(encoder(views.without(hidden))))
    torch.testing.assert_close(encoder.read(asked, States(encoder(sample), vertices)), expected)
