"""HGNN: Feng, You, Zhang, Ji and Gao, "Hypergraph Neural Networks" (AAAI 2019)."""

from __future__ import annotations

from torch import Tensor, nn

from hyperset.paper.aggregate import Incidence
from hyperset.paper.normalise import normalised_update


def smoothed(graph: Incidence, vertices: Tensor) -> Tensor:
    """[vertices, width] D_v^-½ H D_e^-1 Hᵀ D_v^-½ X, for the incidence matrix H."""
    root = graph.vertices.sizes.clamp(min=1).sqrt()
    return graph.vertices.mean(graph.edges.mean(vertices / root)) * root


class HGNNLayer(nn.Module):
    """X ← σ(D_v^-½ H D_e^-1 Hᵀ D_v^-½ X Θ), with every hyperedge of weight 1."""

    def __init__(self, vertex_width: int, edge_width: int, width: int, version: int) -> None:
        super().__init__()
        self.update = normalised_update(vertex_width, width, whiten=True)

    def forward(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> tuple[Tensor, Tensor]:
        return self.update(smoothed(graph, vertices)), edges
