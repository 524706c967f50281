"""The paper's baseline layers. The clique expansion is never stored: it is two sparse sums in a row.

In it, two vertices are joined once for each hyperedge that they share.
"""

from __future__ import annotations

import torch
from torch import Tensor, nn

from hyperset.paper.aggregate import Groups, Incidence
from hyperset.paper.normalise import Balance, spread_norm


def _update(inputs: int, width: int, whiten: bool) -> nn.Sequential:
    """σ(W · x), normalised as FamilySet's layers are."""
    linear = nn.Linear(inputs, width, bias=False)
    return nn.Sequential(Balance(inputs, whiten), linear, spread_norm(width), nn.ReLU())


def _rows(values: Tensor, groups: Groups) -> Tensor:
    return values.expand(len(groups), -1)


def _neighbours(graph: Incidence, vertices: Tensor) -> Tensor:
    """[vertices, width] the sum of each vertex's neighbours in a mean hyperedge of its own."""
    return graph.vertices.mean(graph.edges.sum(vertices)) - vertices * graph.vertices.filled


def _num_neighbours(graph: Incidence) -> Tensor:
    """[vertices, 1] likewise their number."""
    return graph.vertices.mean(graph.edges.sizes - 1)


class GCNLayer(nn.Module):
    """h ← σ(W · D^-½ (A + I) D^-½ h) on the clique expansion A (Kipf and Welling, 2017)."""

    def __init__(self, vertex_width: int, edge_width: int, width: int, version: int) -> None:
        super().__init__()
        self.version, self.update = version, _update(vertex_width, width, whiten=version > 1)

    def forward(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> tuple[Tensor, Tensor]:
        degrees = graph.vertices.sizes
        if self.version == 1:  # HGNN's weights, under which a vertex mostly hears itself
            root = degrees.clamp(min=1).sqrt()
            return self.update(graph.vertices.mean(graph.edges.mean(vertices / root)) * root), edges
        scale = (_num_neighbours(graph) * degrees + 1).rsqrt()
        own = vertices * scale
        return self.update((_neighbours(graph, own) * degrees + own) * scale), edges


class SAGELayer(nn.Module):
    """h ← σ(W · (h ‖ mean of the neighbours ‖ log(1 + their number))): GraphSAGE (Hamilton et al., 2017).

    Without their number, equal inputs would stay equal.
    """

    def __init__(self, vertex_width: int, edge_width: int, width: int, version: int) -> None:
        super().__init__()
        self.update = _update(2 * vertex_width + 1, width, whiten=version > 1)

    def forward(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> tuple[Tensor, Tensor]:
        own, count = _rows(vertices, graph.vertices), _num_neighbours(graph)
        mean = _neighbours(graph, own) / count.clamp(min=1)
        return self.update(torch.cat([own, mean, (count * graph.vertices.sizes).log1p()], 1)), edges


class RGCNLayer(nn.Module):
    """R-GCN (Schlichtkrull et al., 2018) on the star expansion: one relation each way, and a self-loop.

    Vertices read the hyperedges' new values, so that a layer is a whole hop, as in the other models.
    """

    def __init__(self, vertex_width: int, edge_width: int, width: int, version: int) -> None:
        super().__init__()
        self.whole_hop = version > 1
        heard = width if self.whole_hop else edge_width
        self.vertex = _update(vertex_width + heard + 1, width, whiten=version > 1)
        self.edge: nn.Module | None = _update(vertex_width + edge_width + 1, width, whiten=False)

    def forward(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> tuple[Tensor, Tensor]:
        def inputs(own: Tensor, other: Tensor, groups: Groups) -> Tensor:
            return torch.cat([_rows(own, groups), groups.mean(other), groups.log_sizes], 1)

        new_edges = edges if self.edge is None else self.edge(inputs(edges, vertices, graph.edges))
        return self.vertex(
            inputs(vertices, new_edges if self.whole_hop else edges, graph.vertices)
        ), new_edges


BASELINES = {"gcn": GCNLayer, "sage": SAGELayer, "rgcn": RGCNLayer}
