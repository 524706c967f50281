"""One contract for every set function, and plug-ins inside the encoder and the embeddings."""

from functools import partial

import numpy as np
import pytest
import torch

from hyperset import HypersetError
from hyperset.core.sets import Sets
from hyperset.nn import FamilySetConv
from hyperset.paper.aggregate import Incidence
from hyperset.paper.encoder import Encoder, States
from hyperset.paper.set_functions import MAX_OTHERS, DeepSets, Janossy, PlugInFunction
from hyperset.settings.dimensions import Dimensions
from hyperset.settings.plugin import PlugIn
from tests.families import graph_of, settings_of
from tests.nn.plugins import MaxPool, SumLayer
from tests.nn.test_encoders import CPU, EDGES

SETS = Sets.from_lists([[0, 3, 4], [], [2], [1, 2, 3, 5], []])


@pytest.fixture(
    params=[DeepSets, Janossy, partial(PlugInFunction, PlugIn.of(MaxPool, ""))],
    ids=["deepsets", "janossy", "max"],
)
def function(request):
    torch.manual_seed(0)
    return request.param(3, 8)


def one_by_one(function, table, sets):
    return torch.cat([function(table[rows], torch.zeros(len(rows), dtype=torch.long), 1) for rows in sets])


def test_each_group_is_pooled_alone_in_any_order(function):
    table, order = torch.randn(6, 3), torch.randperm(len(SETS.members))
    members, index = torch.tensor(SETS.members)[order], torch.tensor(SETS.set_index)[order]
    pooled = function(table[members], index, len(SETS))
    assert pooled.shape == (5, 8) and pooled.isfinite().all()
    torch.testing.assert_close(pooled, one_by_one(function, table, SETS.to_lists()))
    assert not torch.allclose(pooled[0], pooled[3])


def test_the_faster_ways_in_give_the_same_values(function):
    table, lists = torch.randn(6, 3), SETS.to_lists()
    torch.testing.assert_close(
        function.of_sets(function.lift(table), SETS), one_by_one(function, table, lists)
    )
    others = [[v for v in members if v != member] for members in lists for member in members]
    torch.testing.assert_close(
        function.of_others(function.lift(table), SETS), one_by_one(function, table, others)
    )


def test_a_set_is_more_than_the_mean_of_its_members(function):
    pairs = one_by_one(function, 3 * torch.randn(4, 3), [[0, 1], [2, 3], [0, 2], [1, 3]])
    assert (pairs[0] + pairs[1] - pairs[2] - pairs[3]).abs().max() > 1e-3


def test_a_plug_in_reads_a_bounded_number_of_other_members():
    function, seen = PlugInFunction(PlugIn.of(MaxPool, ""), 3, 8), []
    function.function.register_forward_pre_hook(lambda _, arguments: seen.append(len(arguments[0])))
    function.of_others(torch.randn(500, 3), Sets.from_lists([range(500)]))
    assert seen == [500 * MAX_OTHERS]


@pytest.mark.parametrize(
    ("options", "kind", "count"),
    [
        ({"set_function": partial(MaxPool, dropout=0.5)}, MaxPool, 2 * 4 + 1),
        ({"set_function": MaxPool, "model": "gcn"}, MaxPool, 1),
        ({"layer": SumLayer}, SumLayer, 2),
        ({"layer": FamilySetConv}, FamilySetConv, 2),
    ],
)
def test_plug_ins_train_in_the_encoder_and_answer_from_its_cache(options, kind, count):
    torch.manual_seed(0)
    encoder = Encoder(settings_of(options), Dimensions(7, 0, 0, 0, 0, (2, 7)))
    graph, asked = (
        Incidence.of(graph_of(EDGES, 7), "torch", CPU),
        Sets.from_lists([[0, 1], [2, 5, 6], [], [9]]),
    )
    plugins = [module for module in encoder.modules() if isinstance(module, kind)]
    assert len(plugins) == count
    encoder.read(asked, States(encoder(graph))).square().sum().backward()
    assert all(weight.grad is not None for plugin in plugins for weight in plugin.parameters())

    encoder.cache_states(graph, renormalise=False)
    assert encoder.training
    torch.testing.assert_close(encoder.eval().read(asked), encoder.read(asked, States(encoder(graph))))
    assert len(np.unique(encoder.shares.numpy().round(4), axis=0)) > 3


class Unpooled(MaxPool):
    def forward(self, x, index, size):
        return self.linear(x)


class VerticesOnly(SumLayer):
    def forward(self, vertices, edges, hyperedge_index):
        return super().forward(vertices, edges, hyperedge_index)[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"set_function": Unpooled}, r"Unpooled returned \[24, 8\] where \[size, out_width\] is \[9, 8\]"),
        ({"layer": VerticesOnly}, "VerticesOnly must return two tensors"),
        ({"layer": slice}, "is no torch.nn.Module"),
    ],
)
def test_a_plug_in_that_breaks_its_interface_is_named(options, message):
    with pytest.raises(HypersetError, match=message):
        encoder = Encoder(settings_of(options), Dimensions(7, 0, 0, 0, 0, (2, 7)))
        encoder(Incidence.of(graph_of(EDGES, 7), "torch", CPU))
