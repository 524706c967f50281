"""Layers of message passing, and the read-out Γ of any set."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from hyperset.core.sets import Sets
from hyperset.nn.aggregate import Incidence
from hyperset.nn.baselines import GCNLayer, RGCNLayer, SAGELayer
from hyperset.nn.dimensions import Dimensions
from hyperset.nn.familyset import FamilySetLayer
from hyperset.nn.ragged import floats, sum_rows
from hyperset.nn.set_functions import SET_FUNCTIONS
from hyperset.settings.run import Settings

LAYERS = {
    "hybrid": FamilySetLayer,
    "familyset": FamilySetLayer,
    "gcn": GCNLayer,
    "sage": SAGELayer,
    "rgcn": RGCNLayer,
}


class States(NamedTuple):
    """Each vertex's share of Γ, so that Γ(S) costs O(|S|)."""

    shares: Tensor  # [vertices + 1, share width]
    vertices: np.ndarray | None = None  # ascending, if only these vertices have a row


class Encoder(nn.Module):
    """Γ(S) = φ({h_v : v ∈ S}) ‖ ρ({h_e : v ∈ S, e ∋ v}). The baselines have φ alone."""

    shares: Tensor
    whole: Tensor

    def __init__(self, settings: Settings, dimensions: Dimensions) -> None:
        super().__init__()
        model, function = settings.model, settings.set_function.name
        kind, width = LAYERS[model.name], model.width
        inputs = [(dimensions.vertex_features or 1, dimensions.edge_features or 1)] + [(width, width)] * (
            model.layers - 1
        )
        self.layers = nn.ModuleList(kind(*widths, width, function) for widths in inputs)
        if isinstance(last := self.layers[-1], RGCNLayer):
            last.edge = None  # nothing would read it
        self.phi = SET_FUNCTIONS[function](width, width)
        self.rho = SET_FUNCTIONS[function](width, width) if kind is FamilySetLayer else None
        self.width = width if self.rho is None else 2 * width
        share_width = self.phi.lifted_width + (0 if self.rho is None else self.rho.lifted_width + 1)
        self.register_buffer("shares", torch.zeros(dimensions.vertices + 1, share_width))
        self.register_buffer("whole", torch.zeros(self.width))

    def encode(self, graph: Incidence) -> tuple[Tensor, Tensor]:
        """h_v as [vertices + 1, width], and h_e as [edges, width] where the layers have it."""
        vertices, edges = graph.vertex_inputs, graph.edge_inputs
        for layer in self.layers:
            vertices, edges = layer(graph, vertices, edges)
        return vertices, edges

    def forward(self, graph: Incidence) -> Tensor:
        """[vertices + 1, share width]"""
        return self._shares(graph, *self.encode(graph))

    def _shares(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> Tensor:
        if self.rho is None:
            return self.phi.lift(vertices)
        degrees = graph.vertices.sizes
        around = graph.vertices.mean(self.rho.lift(edges)) * degrees
        return torch.cat([self.phi.lift(vertices), around, degrees], 1)

    @torch.no_grad()
    def cache_states(self, graph: Incidence, renormalise: bool) -> None:
        """Keep every vertex's share and Γ(H), so that answers need no message passing.

        `renormalise` takes the batch statistics from this graph, and not from the training steps' average.
        """
        was_training = self.training
        self.train(renormalise)
        vertices, edges = self.encode(graph)
        self.train(was_training)
        for module in self.modules():
            if isinstance(module, nn.BatchNorm1d) and module.num_batches_tracked is not None:
                module.num_batches_tracked.zero_()  # unused, and it would differ in a resumed run
        self.shares.copy_(self._shares(graph, vertices, edges))
        sides = [(self.phi, vertices[:-1]), *([] if self.rho is None else [(self.rho, edges)])]
        whole = [
            f.finish(f.lift(rows).sum(0, keepdim=True), rows.new_full((1, 1), len(rows))) for f, rows in sides
        ]
        self.whole.copy_(torch.cat(whole, 1)[0])

    def read(self, sets: Sets, states: States | None = None) -> Tensor:
        """Γ as [sets, width], from `states` or else from the settled shares."""
        shares, vertices = states or States(self.shares)
        rows = sets.members.clip(max=len(self.shares) - 1)
        if vertices is not None:
            rows = np.searchsorted(vertices, rows)
        sums, lifted = sum_rows(shares, sets.with_members(rows)), self.phi.lifted_width
        members = self.phi.finish(sums[:, :lifted], floats(sets.sizes, sums)[:, None])
        if self.rho is None:
            return members
        return torch.cat([members, self.rho.finish(sums[:, lifted:-1], sums[:, -1:])], 1)
