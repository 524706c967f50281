"""UniGIN: Huang and Yang, "UniGNN: a Unified Framework for Graph and Hypergraph Neural Networks" (2021)."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from hyperset.paper.aggregate import Incidence
from hyperset.paper.normalise import normalised_update
from hyperset.settings.constants import Constants


class UniGINLayer(nn.Module):
    """h_v ← σ(W · ((1 + ε) h_v + Σ h_e)), where h_e is the mean of e's members, and ε is learned."""

    def __init__(self, vertex_width: int, edge_width: int, width: int, constants: Constants) -> None:
        super().__init__()
        self.epsilon = nn.Parameter(torch.zeros(()))
        self.update = normalised_update(vertex_width, width, whiten=True)

    def forward(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> tuple[Tensor, Tensor]:
        # The mean times the true degree is the sum, also where the hyperedges are a sample.
        around = graph.vertices.mean(graph.edges.mean(vertices)) * graph.vertices.sizes
        return self.update((1 + self.epsilon) * vertices + around), edges
