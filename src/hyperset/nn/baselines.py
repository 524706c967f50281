"""The paper's baseline layers. The clique expansion is never stored: it is two sparse sums in a row."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from hyperset.nn.aggregate import Groups, Incidence
from hyperset.nn.blocks import Norm


class _Update(nn.Sequential):
    def __init__(self, inputs: int, width: int) -> None:
        # The first normalisation does for the baselines what `Balance` does for FamilySet.
        layers = (nn.Linear(inputs, width, bias=False), Norm(width), nn.ReLU())
        super().__init__(Norm(inputs, affine=False), *layers)


def _rows(values: Tensor, groups: Groups) -> Tensor:
    return values.expand(len(groups), -1)


class GCNLayer(nn.Module):
    """h ← σ(W · D_v^-½ H D_e^-1 Hᵀ D_v^-½ h): HGNN (Feng et al., 2019)."""

    def __init__(self, vertex_width: int, edge_width: int, width: int) -> None:
        super().__init__()
        self.update = _Update(vertex_width, width)

    def forward(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> tuple[Tensor, Tensor]:
        root = graph.vertices.sizes.clamp(min=1).sqrt()
        return self.update(graph.vertices.mean(graph.edges.mean(vertices / root)) * root), edges


class SAGELayer(nn.Module):
    """h ← σ(W · (h ‖ mean of the neighbours ‖ log(1 + their number))): GraphSAGE (Hamilton et al., 2017).

    A neighbour counts once for each shared hyperedge. Without their number, equal inputs would stay equal.
    """

    def __init__(self, vertex_width: int, edge_width: int, width: int) -> None:
        super().__init__()
        self.update = _Update(2 * vertex_width + 1, width)

    def forward(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> tuple[Tensor, Tensor]:
        own, stars = _rows(vertices, graph.vertices), graph.vertices
        others = stars.mean(graph.edges.sizes - 1)  # [vertices, 1] in a mean hyperedge
        neighbours = (stars.mean(graph.edges.sum(own)) - own * stars.filled) / others.clamp(min=1)
        return self.update(torch.cat([own, neighbours, (others * stars.sizes).log1p()], 1)), edges


class RGCNLayer(nn.Module):
    """R-GCN (Schlichtkrull et al., 2018) on the star expansion: one relation each way, and a self-loop."""

    def __init__(self, vertex_width: int, edge_width: int, width: int) -> None:
        super().__init__()
        self.vertex = _Update(vertex_width + edge_width + 1, width)
        self.edge: _Update | None = _Update(vertex_width + edge_width + 1, width)

    def forward(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> tuple[Tensor, Tensor]:
        def inputs(own: Tensor, other: Tensor, groups: Groups) -> Tensor:
            return torch.cat([_rows(own, groups), groups.mean(other), groups.log_sizes], 1)

        new_edges = edges if self.edge is None else self.edge(inputs(edges, vertices, graph.edges))
        return self.vertex(inputs(vertices, edges, graph.vertices)), new_edges


BASELINES = {"gcn": GCNLayer, "sage": SAGELayer, "rgcn": RGCNLayer}
