"""The published encoder's layer (Srinivasan, Zheng and Karypis, SDM 2021)."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from hyperset.paper.aggregate import Groups, Incidence
from hyperset.paper.normalise import Balance, spread_norm
from hyperset.paper.set_functions import SET_FUNCTIONS, PlugInFunction
from hyperset.settings.plugin import PlugIn


class FusedUpdate(nn.Module):
    """h ← σ(W · (h ‖ pool({ h' ‖ context({ h'' : h'' next to h' }) : h' next to h })))

    For hyperedges `pool` is the paper's f and `context` its p; for vertices they are g and q.
    """

    def __init__(
        self, own_width: int, other_width: int, width: int, name: str, of_vertices: bool, whiten: bool
    ) -> None:
        super().__init__()
        self.context = SET_FUNCTIONS[name](own_width, width, deep=False)
        self.pool = SET_FUNCTIONS[name](other_width + width, width, deep=False)
        of_stars = self.pool if of_vertices else self.context  # whichever pools a vertex's hyperedges
        of_stars.balance = Balance(of_stars.summary_width, whiten)
        self.weight = nn.Linear(own_width + width, width, bias=False)
        self.norm, self.of_vertices = spread_norm(width), of_vertices

    def forward(self, graph: Incidence, own: Tensor, other: Tensor) -> Tensor:
        own_groups, other_groups = _sides(graph, self.of_vertices)
        if self.of_vertices and other_groups.are_alike(own) and graph.by_size is not None:
            # From all-ones inputs, hyperedges of one size send one message, so each is computed once.
            own_groups, other_groups = graph.by_size
        messages = self.context.feed(self.context.inner(own), other_groups, self.pool.inner, beside=other)
        return self.norm(self.pool.feed(messages, own_groups, self.weight, beside=own)).relu_()


class PlugInUpdate(nn.Module):
    """The same formula with someone's own set function, which is given a row for each incidence."""

    def __init__(
        self, own_width: int, other_width: int, width: int, plugin: PlugIn, of_vertices: bool
    ) -> None:
        super().__init__()
        self.context = PlugInFunction(plugin, own_width, width)
        self.pool = PlugInFunction(plugin, other_width + width, width)
        self.weight = nn.Linear(own_width + width, width, bias=False)
        self.balance = Balance(width, whiten=True)
        self.norm, self.of_vertices = spread_norm(width), of_vertices

    def forward(self, graph: Incidence, own: Tensor, other: Tensor) -> Tensor:
        own_groups, other_groups = _sides(graph, self.of_vertices)
        own_index, other_index = graph.index if self.of_vertices else graph.index.flip(0)
        own, other = own_groups.rows(own), other_groups.rows(other)
        context = self.context(own.index_select(0, own_index), other_index, len(other))
        if not self.of_vertices:
            context = self.balance.of_groups(context, other_groups)
        pooled = self.pool(torch.cat([other, context], 1).index_select(0, other_index), own_index, len(own))
        if self.of_vertices:
            pooled = self.balance.of_groups(pooled, own_groups)
        return self.norm(self.weight(torch.cat([own, pooled], 1))).relu_()


def _sides(graph: Incidence, of_vertices: bool) -> tuple[Groups, Groups]:
    return (graph.vertices, graph.edges) if of_vertices else (graph.edges, graph.vertices)


class FamilySetLayer(nn.Module):
    def __init__(
        self, vertex_width: int, edge_width: int, width: int, function: str | PlugIn, whiten: bool = True
    ) -> None:
        super().__init__()

        def update(own_width: int, other_width: int, of_vertices: bool) -> nn.Module:
            if isinstance(function, PlugIn):
                return PlugInUpdate(own_width, other_width, width, function, of_vertices)
            return FusedUpdate(own_width, other_width, width, function, of_vertices, whiten)

        self.vertex = update(vertex_width, edge_width, of_vertices=True)
        self.edge = update(edge_width, vertex_width, of_vertices=False)

    def forward(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> tuple[Tensor, Tensor]:
        """Both sides at once, from the previous layer's [rows, width] values."""
        return self.vertex(graph, vertices, edges), self.edge(graph, edges, vertices)
