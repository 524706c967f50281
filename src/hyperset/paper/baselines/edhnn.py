"""ED-HNN: Wang, Yang, Liu, Wang and Li, "Equivariant Hypergraph Diffusion Neural Operators" (ICLR 2023)."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from hyperset.paper.aggregate import Incidence
from hyperset.paper.normalise import normalised_update
from hyperset.settings.constants import Constants


class EDHNNLayer(nn.Module):
    """m_e = Σ φ(h_u) over e's members, then h_v ← ϕ(h_v, Σ ρ(h_v, m_e) over v's hyperedges, degree).

    Since ρ reads h_v, a hyperedge tells each member something else.
    """

    def __init__(self, vertex_width: int, edge_width: int, width: int, constants: Constants) -> None:
        super().__init__()
        self.phi = nn.Linear(vertex_width, width)
        # ρ is a ReLU of these two, so only their sum is formed for each incidence.
        self.of_vertex = nn.Linear(vertex_width, width)
        self.of_edge = nn.Linear(width + 1, width, bias=False)
        self.update = normalised_update(vertex_width + width + 1, width, whiten=True)

    def forward(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> tuple[Tensor, Tensor]:
        own, (vertex, edge) = graph.vertices.rows(vertices), graph.index  # [incidences] each
        of_edges = self.of_edge(torch.cat([graph.edges.mean(self.phi(own).relu()), graph.edges.log_sizes], 1))
        messages = (self.of_vertex(own).index_select(0, vertex) + of_edges.index_select(0, edge)).relu_()
        sums = messages.new_zeros(len(own), messages.shape[1]).index_add_(0, vertex, messages)
        heard = sums / vertex.bincount(minlength=len(own)).clamp(min=1)[:, None]
        return self.update(torch.cat([own, heard, graph.vertices.log_sizes], 1)), edges
