"""HNHN: Dong, Sawin and Bengio, "Hypergraph Networks with Hyperedge Neurons" (2020)."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from hyperset.paper.aggregate import Groups, Incidence
from hyperset.paper.normalise import normalised_update
from hyperset.settings.constants import Constants

ALPHA, BETA = -1.5, -0.5  # a large hyperedge and a busy vertex say less
_TINY = 1e-20


def _weighted_mean(groups: Groups, values: Tensor, weights: Tensor) -> Tensor:
    """[groups, width + 1] with the log of each group's size, without which equal inputs would stay equal."""
    mean = groups.sum(values * weights) / groups.sum(weights).clamp(min=_TINY)
    return torch.cat([mean, groups.log_sizes], 1)


class HNHNLayer(nn.Module):
    """h_e ← σ(W_E · mean of h_v, weighted by degree^β), then h_v ← σ(W_V · mean of h_e, by size^α)."""

    def __init__(self, vertex_width: int, edge_width: int, width: int, constants: Constants) -> None:
        super().__init__()
        self.edge = normalised_update(vertex_width + 1, width, whiten=False)
        self.vertex = normalised_update(width + 1, width, whiten=True)

    def forward(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> tuple[Tensor, Tensor]:
        degrees, sizes = graph.vertices.sizes.clamp(min=1), graph.edges.sizes.clamp(min=1)
        edges = self.edge(_weighted_mean(graph.edges, vertices, degrees**BETA))
        return self.vertex(_weighted_mean(graph.vertices, edges, sizes**ALPHA)), edges
