"""A hypergraph as the encoders see it: two sparse sums, each the other's transpose."""

from __future__ import annotations

from typing import Any

import numpy as np
import torch
from torch import Tensor

from hyperset.core.hypergraph import Hypergraph
from hyperset.nn.backend import SpMM, spmm

_MAX_SIZES = 32


class _Sum(torch.autograd.Function):
    """The gradient of a sparse sum is the transposed sum, whose structure is already at hand."""

    @staticmethod
    def forward(ctx: Any, values: Tensor, there: SpMM, back: SpMM, scale: Tensor | None) -> Tensor:
        ctx.back, ctx.scale = back, scale
        sums = there(values.detach().contiguous())
        return sums if scale is None else sums.mul_(scale)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, None, None, None]:
        scaled = gradient if ctx.scale is None else gradient * ctx.scale
        return ctx.back(scaled.detach().contiguous()), None, None, None


class Groups:
    """Groups of elements: each hyperedge's vertices, or each vertex's hyperedges."""

    def __init__(
        self, there: SpMM, back: SpMM, held: np.ndarray, sizes: np.ndarray, device: torch.device
    ) -> None:
        """A sampled group holds `held` of its `sizes` elements."""
        self._there, self._back = there, back
        self._scale = torch.as_tensor(1 / np.maximum(held, 1), dtype=torch.float32, device=device)[:, None]
        self.sizes = torch.as_tensor(sizes, dtype=torch.float32, device=device)[:, None]  # [groups, 1]
        self.filled = torch.as_tensor(held > 0, dtype=torch.float32, device=device)[:, None]  # [groups, 1]
        self.filled_rows = torch.as_tensor(np.flatnonzero(held), device=device)
        # [groups, 3]: what a linear map of a set function needs besides the elements
        self.terms = torch.cat([self.sizes.log1p(), torch.ones_like(self.sizes), self.filled], 1)

    def __len__(self) -> int:
        return len(self.sizes)

    def sum(self, values: Tensor) -> Tensor:
        """[elements, width] to [groups, width]"""
        return _Sum.apply(values, self._there, self._back, None)

    def mean(self, values: Tensor) -> Tensor:
        """Likewise; zeros for an empty group. One row stands for elements that are all alike."""
        if len(values) == 1:
            return self.filled * values
        return _Sum.apply(values, self._there, self._back, self._scale)


def _by_size(graph: Hypergraph, degrees: np.ndarray, device: torch.device) -> tuple[Groups, Groups] | None:
    """Hyperedges merged by size, and the vertices as groups of those. None if there are many sizes."""
    sizes = np.flatnonzero(np.bincount(graph.edges.sizes))
    if not 1 < len(sizes) <= _MAX_SIZES:
        return None
    kinds = np.repeat(np.searchsorted(sizes, graph.edges.sizes), graph.edges.sizes)
    cells = graph.edges.members.astype(np.int64) * len(sizes) + kinds
    counts = np.bincount(cells, minlength=len(degrees) * len(sizes)).reshape(-1, len(sizes))
    table = torch.as_tensor(counts, dtype=torch.float32, device=device)  # [vertices + 1, sizes]
    into_sizes, into_vertices = table.T.matmul, table.matmul
    return (
        Groups(into_sizes, into_vertices, sizes, sizes, device),
        Groups(into_vertices, into_sizes, graph.degrees, degrees, device),
    )


class Incidence:
    """The last vertex is in no hyperedge, and stands for every unknown one."""

    def __init__(
        self,
        graph: Hypergraph,
        backend: str,
        device: torch.device,
        vertex_features: np.ndarray | None = None,  # [vertices, features]
        edge_features: np.ndarray | None = None,  # [edges, features]
        true_degrees: np.ndarray | None = None,  # [vertices + 1], if `graph` is a sample of a larger one
    ) -> None:
        into_edges = spmm(graph.edges, graph.num_vertices + 1, backend, device)
        into_vertices = spmm(graph.stars, len(graph.edges), backend, device)
        degrees = graph.degrees if true_degrees is None else true_degrees
        self.edges = Groups(into_edges, into_vertices, graph.edges.sizes, graph.edges.sizes, device)
        self.vertices = Groups(into_vertices, into_edges, graph.degrees, degrees, device)
        featureless = vertex_features is None and edge_features is None
        self.by_size = _by_size(graph, degrees, device) if featureless else None
        if vertex_features is not None:
            vertex_features = np.pad(vertex_features, ((0, 1), (0, 0)))
        # [rows, features], or a single 1 that every row shares
        self.vertex_inputs, self.edge_inputs = (
            torch.ones(1, 1, device=device) if features is None else torch.as_tensor(features, device=device)
            for features in (vertex_features, edge_features)
        )
