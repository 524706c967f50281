"""Layers on the clique expansion, which joins two vertices once for each hyperedge that they share.

It is never stored: it is two sparse sums in a row.
"""

from __future__ import annotations

import torch
from torch import Tensor, nn

from hyperset.paper.aggregate import Incidence
from hyperset.paper.normalise import normalised_update
from hyperset.settings.constants import Constants


def _neighbours(graph: Incidence, vertices: Tensor) -> Tensor:
    """[vertices, width] the sum of each vertex's neighbours in a mean hyperedge of its own."""
    return graph.vertices.mean(graph.edges.sum(vertices)) - vertices * graph.vertices.filled


def _num_neighbours(graph: Incidence) -> Tensor:
    """[vertices, 1] likewise their number."""
    return graph.vertices.mean(graph.edges.sizes - 1)


class GCNLayer(nn.Module):
    """h ← σ(W · D^-½ (A + I) D^-½ h) on the clique expansion A (Kipf and Welling, 2017)."""

    def __init__(self, vertex_width: int, edge_width: int, width: int, constants: Constants) -> None:
        super().__init__()
        self.update = normalised_update(vertex_width, width, whiten=constants.whitens)

    def forward(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> tuple[Tensor, Tensor]:
        degrees = graph.vertices.sizes
        scale = (_num_neighbours(graph) * degrees + 1).rsqrt()
        own = vertices * scale
        return self.update((_neighbours(graph, own) * degrees + own) * scale), edges


class SAGELayer(nn.Module):
    """h ← σ(W · (h ‖ mean of the neighbours ‖ log(1 + their number))): GraphSAGE (Hamilton et al., 2017).

    Without their number, equal inputs would stay equal.
    """

    def __init__(self, vertex_width: int, edge_width: int, width: int, constants: Constants) -> None:
        super().__init__()
        self.update = normalised_update(2 * vertex_width + 1, width, whiten=constants.whitens)

    def forward(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> tuple[Tensor, Tensor]:
        own, count = graph.vertices.rows(vertices), _num_neighbours(graph)
        mean = _neighbours(graph, own) / count.clamp(min=1)
        return self.update(torch.cat([own, mean, (count * graph.vertices.sizes).log1p()], 1)), edges
