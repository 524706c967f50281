"""Later papers' layers and read-outs against their equations, written with dense matrices."""

import numpy as np
import pytest
import torch

import hyperset
from hyperset.core.sets import Sets
from hyperset.paper.aggregate import Incidence
from hyperset.paper.encoder import Encoder, States
from hyperset.paper.readouts import MaxMin, SelfAttention
from hyperset.paper.views import Views
from hyperset.settings.dimensions import Dimensions
from hyperset.settings.parse import parse, plain
from hyperset.settings.run import Settings
from hyperset.store.upgrade import upgrade_options
from tests.families import QUICK, graph_of, planted, settings_of
from tests.nn.plugins import MaxPool, SumLayer
from tests.nn.test_encoders import CPU, EDGES, encoder_for, features_for

LAYERS = ("hgnn", "hnhn", "unigin", "alldeepsets", "allsettransformer", "edhnn")
H = torch.tensor([[float(v in edge) for edge in EDGES] for v in range(8)])  # [vertices + 1, edges]
DEGREES, SIZES = H.sum(1), H.sum(0)
ASKED = [[0, 1, 2], [4], [3, 6], [0, 1, 2, 3, 4, 5], []]


def inverse(values, power=1):
    return torch.diag(torch.where(values > 0, values**-power, 0))


def with_size(rows, sizes):
    return torch.cat([rows, sizes.log1p()[:, None]], 1)


def hgnn(layer, x):
    return layer.update(inverse(DEGREES, 0.5) @ H @ inverse(SIZES) @ H.T @ inverse(DEGREES, 0.5) @ x)


def hnhn(layer, x):
    to_edges, to_vertices = H.T @ inverse(DEGREES, 0.5), H @ inverse(SIZES, 1.5)
    edges = layer.edge(with_size(inverse(to_edges.sum(1)) @ to_edges @ x, SIZES))
    return layer.vertex(with_size(inverse(to_vertices.sum(1)) @ to_vertices @ edges, DEGREES))


def unigin(layer, x):
    return layer.update((1 + layer.epsilon) * x + H @ inverse(SIZES) @ H.T @ x)


def alldeepsets(layer, x):
    edges = layer.edge(with_size(inverse(SIZES) @ H.T @ layer.of_members.inner(x).relu(), SIZES))
    return layer.vertex(with_size(inverse(DEGREES) @ H @ layer.of_star.inner(edges).relu(), DEGREES))


def allsettransformer(layer, x):
    def pooled(block, groups, elements):
        parts = zip(
            *(whole.chunk(4, -1) for whole in (block.theta, block.keys(elements), block.values(elements))),
            strict=True,
        )
        heads = [
            (keys @ theta + groups.log()).softmax(1).nan_to_num() @ values for theta, keys, values in parts
        ]
        y = block.first_norm(block.theta + torch.cat(heads, 1))
        return block.second_norm(y + block.refine(y))

    edges = layer.edge(with_size(pooled(layer.of_members, H.T, x), SIZES))
    return layer.vertex(with_size(pooled(layer.of_star, H, edges), DEGREES))


def edhnn(layer, x):
    of_edges = with_size(inverse(SIZES) @ H.T @ layer.phi(x).relu(), SIZES)
    messages = (layer.of_vertex(x)[:, None] + layer.of_edge(of_edges)).relu()  # [vertices, edges, width]
    heard = inverse(DEGREES) @ (H[..., None] * messages).sum(1)
    return layer.update(with_size(torch.cat([x, heard], 1), DEGREES))


@pytest.mark.parametrize("features", [(0, 0), (3, 2)])
@pytest.mark.parametrize("name", LAYERS)
@torch.no_grad()
def test_a_layer_follows_its_equations(name, features):
    encoder = encoder_for(name, features=features)
    for weight in encoder.parameters():  # ε and the norms start at values that would hide a mistake
        weight.add_(0.1 * torch.randn_like(weight))
    graph = Incidence.of(graph_of(EDGES, 7), "torch", CPU, *features_for(features))
    x = graph.inputs[0].expand(8, -1)
    for layer in encoder.layers:
        x = globals()[name](layer, x)
    assert x.std(0).max() > 1e-3
    torch.testing.assert_close(encoder.encode(graph)[0], x, atol=1e-4, rtol=1e-4)


def maxmin(block, h):
    others = (1 - torch.eye(len(h))) / max(len(h) - 1, 1)
    members = (block.of_self(h) + block.of_others(others @ h)).relu()
    return members.amax(0) - members.amin(0) if len(h) > 1 else members[0]


def attention(block, h):
    parts = zip(*(part(h).chunk(4, 1) for part in (block.queries, block.keys, block.values)), strict=True)
    apart = (1 - torch.eye(len(h))).log()
    heads = [(q @ k.T / q.shape[1] ** 0.5 + apart).softmax(1).nan_to_num() @ v for q, k, v in parts]
    return (torch.cat(heads, 1).tanh() - block.static(h).tanh()).square().mean(0)


@pytest.mark.parametrize(("kind", "reference"), [(MaxMin, maxmin), (SelfAttention, attention)])
@torch.no_grad()
def test_a_read_out_follows_its_equations(kind, reference):
    torch.manual_seed(0)
    block, h, asked = kind(16), 3 * torch.randn(70, 16), [*ASKED, list(range(65))]
    expected = [
        reference(block, h[members]) + block.of_size.weight[:, 0] * np.log1p(len(members))
        if members
        else torch.zeros(16)
        for members in asked
    ]
    found = block.of_sets(block.lift(h), Sets.from_lists(asked))
    torch.testing.assert_close(found, torch.stack(expected), atol=1e-4, rtol=1e-4)


@pytest.mark.parametrize("name", [*LAYERS, "nhp", "hypersagnn"])
def test_every_weight_gets_a_gradient_and_a_sample_gives_the_whole_graphs_answer(name):
    ring = [{v, (v + 1) % 300, (v + 3) % 300} for v in range(300)] + [{v, v + 1} for v in range(0, 299, 7)]
    features = np.random.default_rng(0).normal(size=(300, 3)).astype(np.float32)
    views, hidden = Views(graph_of(ring), "torch", CPU, features, None), np.array([10, 11])
    encoder, asked = (
        encoder_for(name, vertices=300, features=(3, 0)),
        Sets.from_lists([[10, 12, 14], [11, 300], [13]]),
    )
    sample, vertices = views.around(asked.members, 3, hidden, np.random.default_rng(0))
    expected = encoder.read(asked, States(encoder(views.without(hidden))))
    torch.testing.assert_close(encoder.read(asked, States(encoder(sample), vertices)), expected)
    expected.square().sum().backward()
    assert [name for name, weight in encoder.named_parameters() if not weight.grad.any()] == []


@torch.no_grad()
def test_rho_over_a_layer_without_hyperedges_reads_the_means_of_their_members():
    settings = settings_of(model="gcn", readout="gamma")
    encoder = Encoder(settings, Dimensions(7, 0, 0, 0, 0, (2, 7))).eval()
    vertices, edges = encoder.encode(Incidence.of(graph_of(EDGES, 7), "torch", CPU))
    torch.testing.assert_close(edges, inverse(SIZES) @ H.T @ vertices)


@pytest.mark.parametrize(
    ("options", "title", "layer", "readout"),
    [
        ({"model": "gcn"}, "gcn", "gcn", "phi"),
        ({"model": "gcn", "layer": "gcn"}, "gcn", "gcn", "phi"),
        ({"model": "gcn", "readout": "gamma"}, "gcn+gamma", "gcn", "gamma"),
        ({"model": "gcn", "layer": SumLayer}, "SumLayer+phi", None, "phi"),
        ({"model": "familyset", "layer": SumLayer}, "SumLayer", None, "gamma"),
        ({"model": "familyset", "readout": {"name": "phi"}}, "familyset+phi", "familyset", "phi"),
        ({"model": "nhp", "layer": {"name": "hnhn"}}, "hnhn+maxmin", "hnhn", "maxmin"),
        ({"model": "sage", "readout": MaxPool}, "sage+MaxPool", "sage", None),
        ({"model": "mine", "model.layer": SumLayer, "model.readout": "maxmin"}, "mine", None, "maxmin"),
        ({"model": "mine", "model.layer": SumLayer, "layer": "hgnn"}, "hgnn+gamma", "hgnn", "gamma"),
        ({"readout": "attention"}, "hybrid", "familyset", "attention"),
    ],
)
def test_a_model_is_called_by_what_it_runs(options, title, layer, readout):
    settings = settings_of(options)
    assert (settings.model_title, settings.readout_name, settings.model.encoder) == (title, readout, True)
    assert (None if settings.layer else settings.layer_name) == layer


def test_an_unknown_name_needs_a_part_and_an_old_plug_in_keeps_rho():
    with pytest.raises(hyperset.HypersetError, match="'hgn': choose from hybrid, familyset"):
        settings_of(model="hgn")
    stored = plain(settings_of(model="gcn", layer=SumLayer))
    assert [parse(Settings, upgrade_options(stored, n)).readout_name for n in (2, 3)] == ["gamma", "phi"]


@pytest.mark.parametrize(
    "options",
    [{"model": "allsettransformer"}, {"model": "hypersagnn"}, {"model": "edhnn", "readout": MaxPool}],
)
def test_a_baseline_is_saved_and_answers_alike(options, tmp_path):
    model = hyperset.fit(planted(80), task="classify", options=QUICK | options)
    model.save(tmp_path / "model")
    asked = [["a1", "a2"], ["a1", "b2", "new"], ["c3"]]
    assert hyperset.load(tmp_path / "model", trust=[MaxPool]).score(asked) == model.score(asked)
