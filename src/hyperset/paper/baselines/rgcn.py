"""R-GCN (Schlichtkrull et al., 2018) on the star expansion: one relation each way, and a self-loop."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from hyperset.paper.aggregate import Groups, Incidence
from hyperset.paper.normalise import normalised_update
from hyperset.settings.constants import Constants


class RGCNLayer(nn.Module):
    """Vertices read the hyperedges' new values, so that a layer is a whole hop, as in the other models."""

    def __init__(self, vertex_width: int, edge_width: int, width: int, constants: Constants) -> None:
        super().__init__()
        self.whole_hop = constants.whole_hops
        heard = width if self.whole_hop else edge_width
        self.vertex = normalised_update(vertex_width + heard + 1, width, whiten=constants.whitens)
        self.edge: nn.Module | None = normalised_update(vertex_width + edge_width + 1, width, whiten=False)

    def forward(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> tuple[Tensor, Tensor]:
        def inputs(own: Tensor, other: Tensor, groups: Groups) -> Tensor:
            return torch.cat([groups.rows(own), groups.mean(other), groups.log_sizes], 1)

        new_edges = edges if self.edge is None else self.edge(inputs(edges, vertices, graph.edges))
        heard = new_edges if self.whole_hop else edges
        return self.vertex(inputs(vertices, heard, graph.vertices)), new_edges
