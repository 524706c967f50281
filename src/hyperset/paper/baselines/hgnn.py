"""HGNN: Feng, You, Zhang, Ji and Gao, "Hypergraph Neural Networks" (AAAI 2019)."""

from __future__ import annotations

from torch import Tensor, nn

from hyperset.paper.aggregate import Incidence
from hyperset.paper.normalise import normalised_update
from hyperset.settings.constants import Constants


class HGNNLayer(nn.Module):
    """X ← σ(D_v^-½ H D_e^-1 Hᵀ D_v^-½ X Θ), for the incidence matrix H. Every hyperedge weighs 1."""

    def __init__(self, vertex_width: int, edge_width: int, width: int, constants: Constants) -> None:
        super().__init__()
        self.update = normalised_update(vertex_width, width, whiten=constants.whitens)

    def forward(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> tuple[Tensor, Tensor]:
        root = graph.vertices.sizes.clamp(min=1).sqrt()
        return self.update(graph.vertices.mean(graph.edges.mean(vertices / root)) * root), edges
