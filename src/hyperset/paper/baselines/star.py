"""Layers on the star expansion, whose messages go from the vertices to their hyperedges and back."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from hyperset.paper.aggregate import Groups, Incidence
from hyperset.paper.normalise import normalised_update
from hyperset.settings.constants import Constants

ALPHA, BETA = -1.5, -0.5  # a large hyperedge and a busy vertex say less
_TINY = 1e-20


class RGCNLayer(nn.Module):
    """Vertices read the hyperedges' new values, so that a layer is a whole hop, as in the other models.

    R-GCN (Schlichtkrull et al., 2018) on the star expansion: one relation each way, and a self-loop.
    """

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


class HGNNLayer(nn.Module):
    """X ← σ(D_v^-½ H D_e^-1 Hᵀ D_v^-½ X Θ), for the incidence matrix H. Every hyperedge weighs 1.

    HGNN: Feng, You, Zhang, Ji and Gao, "Hypergraph Neural Networks" (AAAI 2019).
    """

    def __init__(self, vertex_width: int, edge_width: int, width: int, constants: Constants) -> None:
        super().__init__()
        self.update = normalised_update(vertex_width, width, whiten=constants.whitens)

    def forward(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> tuple[Tensor, Tensor]:
        root = graph.vertices.sizes.clamp(min=1).sqrt()
        return self.update(graph.vertices.mean(graph.edges.mean(vertices / root)) * root), edges


def _weighted_mean(groups: Groups, values: Tensor, weights: Tensor) -> Tensor:
    """[groups, width + 1] with the log of each group's size, without which equal inputs would stay equal."""
    mean = groups.sum(values * weights) / groups.sum(weights).clamp(min=_TINY)
    return torch.cat([mean, groups.log_sizes], 1)


class HNHNLayer(nn.Module):
    """h_e ← σ(W_E · mean of h_v, weighted by degree^β), then h_v ← σ(W_V · mean of h_e, by size^α).

    HNHN: Dong, Sawin and Bengio, "Hypergraph Networks with Hyperedge Neurons" (2020).
    """

    def __init__(self, vertex_width: int, edge_width: int, width: int, constants: Constants) -> None:
        super().__init__()
        self.edge = normalised_update(vertex_width + 1, width, whiten=False)
        self.vertex = normalised_update(width + 1, width, whiten=True)

    def forward(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> tuple[Tensor, Tensor]:
        degrees, sizes = graph.vertices.sizes.clamp(min=1), graph.edges.sizes.clamp(min=1)
        edges = self.edge(_weighted_mean(graph.edges, vertices, degrees**BETA))
        return self.vertex(_weighted_mean(graph.vertices, edges, sizes**ALPHA)), edges


class UniGINLayer(nn.Module):
    """h_v ← σ(W · ((1 + ε) h_v + Σ h_e)), where h_e is the mean of e's members, and ε is learned.

    UniGIN: Huang and Yang, "UniGNN: a Unified Framework for Graph and Hypergraph Neural Networks" (2021).
    """

    def __init__(self, vertex_width: int, edge_width: int, width: int, constants: Constants) -> None:
        super().__init__()
        self.epsilon = nn.Parameter(torch.zeros(()))
        self.update = normalised_update(vertex_width, width, whiten=True)

    def forward(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> tuple[Tensor, Tensor]:
        # The mean times the true degree is the sum, also where the hyperedges are a sample.
        around = graph.vertices.mean(graph.edges.mean(vertices)) * graph.vertices.sizes
        return self.update((1 + self.epsilon) * vertices + around), edges


class EDHNNLayer(nn.Module):
    """m_e = Σ φ(h_u) over e's members, then h_v ← ϕ(h_v, Σ ρ(h_v, m_e) over v's hyperedges, degree).

    Since ρ reads h_v, a hyperedge tells each member something else.
    ED-HNN: Wang, Yang, Liu, Wang and Li, "Equivariant Hypergraph Diffusion Neural Operators" (ICLR 2023).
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
