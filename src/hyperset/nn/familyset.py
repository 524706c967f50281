"""The published encoder's layer (Srinivasan, Zheng and Karypis, SDM 2021)."""

from __future__ import annotations

from torch import Tensor, nn

from hyperset.nn.aggregate import Groups, Incidence
from hyperset.nn.blocks import Norm
from hyperset.nn.set_functions import SET_FUNCTIONS


class SideUpdate(nn.Module):
    """h ← σ(W · (h ‖ pool({ h' ‖ context({ h'' : h'' next to h' }) : h' next to h })))

    For hyperedges `pool` is the paper's f and `context` its p; for vertices they are g and q.
    """

    def __init__(
        self, own_inputs: int, other_inputs: int, width: int, set_function: str, of_vertices: bool
    ) -> None:
        super().__init__()
        # Whichever function pools a vertex's hyperedges is balanced.
        self.context = SET_FUNCTIONS[set_function](own_inputs, width, balanced=not of_vertices)
        self.pool = SET_FUNCTIONS[set_function](other_inputs + width, width, balanced=of_vertices)
        self.weight = nn.Linear(own_inputs + width, width, bias=False)
        self.norm = Norm(width)

    def forward(self, own: Tensor, other: Tensor, own_groups: Groups, other_groups: Groups) -> Tensor:
        messages = self.context.feed(self.context.inner(own), other_groups, self.pool.inner, beside=other)
        return self.norm(self.pool.feed(messages, own_groups, self.weight, beside=own)).relu_()


class FamilySetLayer(nn.Module):
    def __init__(self, vertex_inputs: int, edge_inputs: int, width: int, set_function: str) -> None:
        super().__init__()
        self.vertex = SideUpdate(vertex_inputs, edge_inputs, width, set_function, of_vertices=True)
        self.edge = SideUpdate(edge_inputs, vertex_inputs, width, set_function, of_vertices=False)

    def forward(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> tuple[Tensor, Tensor]:
        """Both sides at once, from the previous layer's [rows, inputs] values."""
        edge_groups, vertex_groups = graph.edges, graph.vertices
        if len(vertices) == 1 and graph.by_size is not None:
            # From all-ones inputs, hyperedges of one size send one message, so each is computed once.
            edge_groups, vertex_groups = graph.by_size
        return (
            self.vertex(vertices, edges, vertex_groups, edge_groups),
            self.edge(edges, vertices, graph.edges, graph.vertices),
        )
