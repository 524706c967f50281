"""Layers of message passing, and the read-out Γ of any set."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from hyperset.core.sets import Sets
from hyperset.nn.torch_ops import floats, sum_rows
from hyperset.paper.aggregate import Incidence
from hyperset.paper.baselines import BASELINES, VERTEX_LAYERS
from hyperset.paper.baselines.star import RGCNLayer
from hyperset.paper.conv import PlugInLayer
from hyperset.paper.layer import FamilySetLayer
from hyperset.paper.readouts import build_readout
from hyperset.paper.set_functions import SumFunction, named_read_out
from hyperset.settings.dimensions import Dimensions
from hyperset.settings.run import Settings


class States(NamedTuple):
    """Each vertex's term of Γ, so that Γ(S) costs O(|S|)."""

    terms: Tensor  # [vertices + 1, term width]
    vertices: np.ndarray | None = None  # ascending, if only these vertices have a row


def _layer(settings: Settings, vertex_width: int, edge_width: int) -> nn.Module:
    model, function, constants = settings.model, settings.set_function, settings.constants
    if settings.layer is not None:
        return PlugInLayer(settings.layer, vertex_width, edge_width, model.width)
    if settings.layer_name in BASELINES:
        return BASELINES[settings.layer_name](vertex_width, edge_width, model.width, constants)
    return FamilySetLayer(
        vertex_width, edge_width, model.width, function.plugin or function.name, constants.whitens
    )


class Encoder(nn.Module):
    """Γ(S) = φ({h_v : v ∈ S}) ‖ ρ({h_e : v ∈ S, e ∋ v}). Any other read-out stands for φ, and has no ρ."""

    shares: Tensor  # the cached vertex terms, under the name that model files give them
    whole: Tensor  # Γ of the hypergraph

    def __init__(self, settings: Settings, dimensions: Dimensions) -> None:
        super().__init__()
        width = settings.model.width
        inputs = [(dimensions.vertex_features or 1, dimensions.edge_features or 1)]
        inputs += [(width, width)] * (settings.model.layers - 1)
        self.layers = nn.ModuleList(_layer(settings, *widths) for widths in inputs)
        last, has_rho = self.layers[-1], settings.readout_name == "gamma"
        if isinstance(last, RGCNLayer) and not last.whole_hop:
            last.edge = None  # nothing would read it
        self.phi = build_readout(settings)
        # ρ is always a sum, or a vertex's term could not be cached.
        self.rho = named_read_out(settings, width) if has_rho else None
        self.width = width if self.rho is None else 2 * width
        term_width = self.phi.lifted_width + (0 if self.rho is None else self.rho.lifted_width + 1)
        self.register_buffer("shares", torch.zeros(dimensions.vertices + 1, term_width))
        self.register_buffer("whole", torch.zeros(self.width))

    def encode(self, graph: Incidence) -> tuple[Tensor, Tensor]:
        """h_v as [vertices + 1, width], and h_e as [edges, width] where the layers or ρ have it."""
        vertices, edges = graph.inputs
        for layer in self.layers:
            vertices, edges = layer(graph, vertices, edges)
        if self.rho is not None and isinstance(self.layers[-1], VERTEX_LAYERS):
            edges = graph.edges.mean(vertices)
        return vertices, edges

    def forward(self, graph: Incidence) -> Tensor:
        """[vertices + 1, term width]"""
        return self._terms(graph, *self.encode(graph))

    def _terms(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> Tensor:
        if self.rho is None:
            return self.phi.lift(vertices)
        degrees = graph.vertices.sizes
        around = graph.vertices.mean(self.rho.lift(edges)) * degrees
        return torch.cat([self.phi.lift(vertices), around, degrees], 1)

    @torch.no_grad()
    def cache_states(self, graph: Incidence, renormalise: bool = True) -> None:
        """Keep every vertex's term and Γ(H), so that answers need no message passing.

        `renormalise` takes the batch statistics from this graph, and not from the training steps' average,
        which lags behind the weights.
        """
        was_training = self.training
        self.eval()  # a plug-in may have dropout
        norms = [module for module in self.layers.modules() if isinstance(module, nn.BatchNorm1d)]
        momenta = [norm.momentum for norm in norms]
        for norm in norms:
            norm.train(renormalise).momentum = 1.0  # so that a second call changes nothing
        vertices, edges = self.encode(graph)
        self.shares.copy_(self._terms(graph, vertices, edges))
        sides = [(self.phi, vertices[:-1]), *([] if self.rho is None else [(self.rho, edges)])]
        whole = [f.of_sets(f.lift(rows), Sets.from_rows(np.arange(len(rows))[None])) for f, rows in sides]
        self.whole.copy_(torch.cat(whole, 1)[0])
        self.train(was_training)
        for norm, momentum in zip(norms, momenta, strict=True):
            norm.momentum = momentum
            if norm.num_batches_tracked is not None:
                norm.num_batches_tracked.zero_()  # unused, and it would differ in a resumed run

    def read(self, sets: Sets, states: States | None = None) -> Tensor:
        """Γ as [sets, width], from `states` or else from the cached terms."""
        terms, vertices = states or States(self.shares)
        rows = sets.members.clip(max=len(self.shares) - 1)
        sets = sets.with_members(rows if vertices is None else np.searchsorted(vertices, rows))
        if self.rho is None:
            return self.phi.of_sets(terms, sets)
        lifted = self.phi.lifted_width
        of_members, of_edges, degrees = sum_rows(terms, sets).split([lifted, self.rho.lifted_width, 1], 1)
        if isinstance(self.phi, SumFunction):
            members = self.phi.finish(of_members, floats(sets.sizes, terms)[:, None])
        else:
            members = self.phi.of_sets(terms[:, :lifted], sets)
        return torch.cat([members, self.rho.finish(of_edges, degrees)], 1)
