"""`FamilySetConv`, as someone else's network uses it."""

import subprocess
import sys

import pytest
import torch

from hyperset import HypersetError
from hyperset.nn import FamilySetConv
from hyperset.paper.backend import load_dgl
from tests.nn.plugins import MaxPool
from tests.nn.test_encoders import EDGES, needs_dgl, slow_layer

FUNCTIONS = ("deepsets", "janossy", MaxPool)
INDEX = torch.tensor([(v, e) for e, edge in enumerate(EDGES) for v in edge]).T


def conv_for(function):
    torch.manual_seed(0)
    conv = FamilySetConv(3, 2, 8, set_function=function)
    conv(torch.randn(8, 3), torch.randn(9, 2), INDEX)  # moves the batch statistics
    return conv.eval(), torch.randn(8, 3), torch.randn(9, 2)


@pytest.mark.parametrize("function", FUNCTIONS[:2])
@torch.no_grad()
def test_it_follows_the_formula_on_an_unsorted_index(function):
    conv, vertices, edges = conv_for(function)
    expected = slow_layer("familyset", conv.layer, list(vertices), list(edges))
    shuffled = INDEX[:, torch.randperm(INDEX.shape[1])].int()
    torch.testing.assert_close(conv(vertices, edges, shuffled), tuple(map(torch.stack, expected)))


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize(
    ("counts", "pairs"),
    [((3, 1), [(0, 0), (2, 0)]), ((1, 3), [(0, 0), (0, 2)]), ((1, 1), [(0, 0)]), ((2, 2), []), ((2, 0), [])],
)
def test_a_tiny_graph_gets_alone_what_it_gets_in_a_batch(function, counts, pairs):
    conv, vertices, edges = conv_for(function)
    tiny = torch.randn(counts[0], 3), torch.randn(counts[1], 2), torch.tensor(pairs).long().view(-1, 2).T
    index = torch.cat([INDEX, tiny[2] + torch.tensor([[8], [9]])], 1)
    batched = conv(torch.cat([vertices, tiny[0]]), torch.cat([edges, tiny[1]]), index)
    torch.testing.assert_close(conv(*tiny), (batched[0][8:], batched[1][9:]))
    assert all(values.isfinite().all() for values in conv.train()(*tiny))


@pytest.mark.parametrize("function", FUNCTIONS)
def test_its_gradients_are_true_in_double_precision(function):
    conv, *inputs = conv_for(function)
    inputs = [values.double().requires_grad_() for values in inputs]
    for check in (torch.autograd.gradcheck, torch.autograd.gradgradcheck):
        assert check(lambda *both: conv.double()(*both, INDEX), inputs, fast_mode=True)


@needs_dgl
def test_a_dgl_graph_may_point_either_way_or_both():
    conv, vertices, edges = conv_for("deepsets")
    there, back = {("v", "in", "e"): tuple(INDEX)}, {("e", "holds", "v"): tuple(INDEX.flip(0))}
    for relations in (there, back, there | back):
        graph = load_dgl().heterograph(relations, {"v": 8, "e": 9})
        torch.testing.assert_close(conv(vertices, edges, graph), conv(vertices, edges, INDEX))
    square = load_dgl().heterograph(there | back, {"v": 9, "e": 9})
    with pytest.raises(HypersetError, match=r"pass graph\[relation\]"):
        conv(torch.randn(9, 3), edges, square)
    assert len(conv(torch.randn(9, 3), edges, square["in"])[0]) == 9


def test_wrong_arguments_are_named():
    conv, vertices, edges = conv_for("deepsets")
    for arguments, message in [
        ((vertices[:1], edges, INDEX), "names vertex 1, but 1 vertex rows"),
        ((vertices, edges, INDEX.T), r"\[2, incidences\]"),
        ((vertices, vertices, INDEX), r"edges has the shape \[8, 3\]"),
    ]:
        with pytest.raises(HypersetError, match=message):
            conv(*arguments)
    with pytest.raises(HypersetError, match="give deepsets, janossy or a class"):
        FamilySetConv(1, 1, 1, "max")


def test_importing_it_loads_little_but_torch():
    program = (
        "import sys, hyperset.nn; assert 'torch' not in sys.modules; hyperset.nn.FamilySetConv; "
        "assert not {'numba', 'dgl', 'pytorch_lightning', 'pandas', 'hydra'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
