"""The published layer in other people's networks, and other people's layers in the encoder.

An encoder layer is built as `cls(vertex_width, edge_width, out_width)`. Its
`forward(vertices, edges, hyperedge_index)` gives [vertices, out_width] and [edges, out_width].
"""

from __future__ import annotations

from typing import Any

import torch
from torch import Tensor, nn

from hyperset.core.errors import HypersetError
from hyperset.paper.aggregate import Incidence
from hyperset.paper.layer import FamilySetLayer
from hyperset.paper.set_functions import SET_FUNCTIONS, built_module, check_shape
from hyperset.settings.plugin import PlugIn


class FamilySetConv(nn.Module):
    """One layer of Srinivasan, Zheng and Karypis (SDM 2021), which updates both sides at once:

        h_e ← σ(W_E · (h_e ‖ f({ h_v ‖ p({h_e' : e' ∋ v}) : v ∈ e })))
        h_v ← σ(W_V · (h_v ‖ g({ h_e ‖ q({h_v' : v' ∈ e}) : e ∋ v })))

    σ is batch normalisation and a ReLU. `set_function` gives f, g, p and q: "deepsets", "janossy", or a
    class that is built as `cls(in_width, out_width)` and has `forward(x, index, size)`.
    """

    def __init__(
        self, vertex_width: int, edge_width: int, out_width: int, set_function: Any = "deepsets"
    ) -> None:
        super().__init__()
        if not isinstance(set_function, str):
            set_function = PlugIn.of(set_function, "set_function")
        elif set_function not in SET_FUNCTIONS:
            raise HypersetError(
                f"set_function is {set_function!r}: give {', '.join(SET_FUNCTIONS)} or a class."
            )
        self.vertex_width, self.edge_width, self.out_width = vertex_width, edge_width, out_width
        self.layer = FamilySetLayer(vertex_width, edge_width, out_width, set_function)

    def forward(self, vertices: Tensor, edges: Tensor, hyperedge_index: Any) -> tuple[Tensor, Tensor]:
        """[vertices, vertex_width] and [edges, edge_width] to [vertices, out_width] and [edges, out_width].

        `hyperedge_index` is [2, incidences], with vertices in its first row and hyperedges in its second,
        in any order. It may also be a bipartite DGL graph from the vertices to the hyperedges.
        """
        for name, values, width in (
            ("vertices", vertices, self.vertex_width),
            ("edges", edges, self.edge_width),
        ):
            if values.ndim != 2 or values.shape[1] != width:
                raise HypersetError(f"{name} has the shape {list(values.shape)}: give [{name}, {width}].")
        counts = (len(vertices), len(edges))
        index = _checked(hyperedge_index, counts).to(vertices.device)
        return self.layer(Incidence.from_index(index, *counts, vertices.dtype), vertices, edges)


def _checked(index: Any, counts: tuple[int, int]) -> Tensor:
    if hasattr(index, "canonical_etypes"):
        index = _index_of_dgl_graph(index, counts)
    if not isinstance(index, Tensor) or index.ndim != 2 or len(index) != 2 or index.is_floating_point():
        raise HypersetError("hyperedge_index must be a [2, incidences] tensor of integers, or a DGL graph.")
    for name, row, count in zip(("vertex", "hyperedge"), index, counts, strict=True):
        if len(outside := row[(row < 0) | (row >= count)]):
            raise HypersetError(
                f"hyperedge_index names {name} {int(outside[0])}, but {count} {name} rows were given."
            )
    return index.long()


def _index_of_dgl_graph(graph: Any, counts: tuple[int, int]) -> Tensor:
    """The numbers of nodes tell which way a relation points."""
    forwards, backwards = [], []
    for relation in graph.canonical_etypes:
        source, _, target = relation
        ends = (graph.num_src_nodes(source), graph.num_dst_nodes(target))
        if source != target or graph.is_block:
            if ends == counts:
                forwards.append(torch.stack(graph.edges(etype=relation)))
            elif ends[::-1] == counts:
                backwards.append(torch.stack(graph.edges(etype=relation)[::-1]))
    if len(found := forwards or backwards) != 1:
        raise HypersetError(
            f"The DGL graph has {len(found)} relations between {counts[0]} vertices and {counts[1]} "
            "hyperedges: pass graph[relation] for the one from the vertices to the hyperedges."
        )
    return found[0]


class PlugInLayer(nn.Module):
    """Someone's own layer, as the encoder calls it."""

    def __init__(self, plugin: PlugIn, vertex_width: int, edge_width: int, width: int) -> None:
        super().__init__()
        self.target, self.width = plugin.target, width
        self.layer = built_module(plugin, vertex_width, edge_width, width)

    def forward(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> tuple[Tensor, Tensor]:
        counts = (len(graph.vertices), len(graph.edges))
        rows = graph.vertices.rows(vertices).contiguous(), graph.edges.rows(edges).contiguous()
        both = self.layer(*rows, graph.index)
        if not isinstance(both, tuple | list) or len(both) != 2:
            raise HypersetError(f"{self.target} must return two tensors: the vertices and the hyperedges.")
        for name, values, count in zip(("vertices", "edges"), both, counts, strict=True):
            check_shape(values, (count, self.width), self.target, f"[{name}, out_width]")
        return both[0], both[1]
