"""A hypergraph as the encoders see it: two sparse sums, each the other's transpose."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import torch
from torch import Tensor

from hyperset.core.hypergraph import Hypergraph
from hyperset.paper.backend import SpMM, indexed_spmm, spmm

_MAX_SIZES = 32  # hyperedges are merged by size only where there are this few sizes


class _Sum(torch.autograd.Function):
    """The gradient of a sparse sum is the transposed sum, whose structure is already at hand."""

    @staticmethod
    def forward(ctx: Any, values: Tensor, there: SpMM, back: SpMM, scale: Tensor | None) -> Tensor:
        ctx.there, ctx.back, ctx.scale = there, back, scale
        sums = there(values.detach().contiguous())
        return sums if scale is None else sums.mul_(scale)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, None, None, None]:
        scaled = gradient if ctx.scale is None else gradient * ctx.scale
        return _Sum.apply(scaled, ctx.back, ctx.there, None), None, None, None


class Groups:
    """Groups of elements: each hyperedge's vertices, or each vertex's hyperedges."""

    def __init__(
        self, there: SpMM, back: SpMM, num_elements: int, held: Tensor, sizes: Tensor | None = None
    ) -> None:
        """A group holds [groups] `held` elements, which may be a sample of its true `sizes`."""
        self._there, self._back, self.num_elements = there, back, num_elements
        self._scale = 1 / held.clamp(min=1)[:, None]
        self.sizes = (held if sizes is None else sizes)[:, None]  # [groups, 1]
        self.log_sizes = self.sizes.log1p()  # [groups, 1]
        self.filled = held.clamp(max=1)[:, None]  # [groups, 1]
        self.filled_rows = held.nonzero()[:, 0]

    def __len__(self) -> int:
        return len(self.sizes)

    def are_alike(self, values: Tensor) -> bool:
        """Whether one row stands for many elements, as the encoder's input of ones does."""
        return len(values) == 1 < self.num_elements

    def rows(self, values: Tensor) -> Tensor:
        """[groups, width] from the groups' own values, or from one row that stands for all."""
        return values.expand(len(self), -1)

    def sum(self, values: Tensor) -> Tensor:
        """[elements, width] to [groups, width]"""
        return _Sum.apply(values, self._there, self._back, None)

    def mean(self, values: Tensor) -> Tensor:
        """Likewise; zeros for an empty group."""
        if self.are_alike(values):
            return self.filled * values
        return _Sum.apply(values, self._there, self._back, self._scale)


@dataclass(eq=False)
class Incidence:
    """Which vertex is in which hyperedge."""

    vertices: Groups  # each vertex's hyperedges
    edges: Groups  # each hyperedge's vertices
    make_index: Callable[[], Tensor]  # few layers need the index
    # The same two sides with the hyperedges of one size merged, if there are no features
    by_size: tuple[Groups, Groups] | None = None
    vertex_features: Tensor | None = None  # [vertices, features]
    edge_features: Tensor | None = None  # [edges, features]

    @cached_property
    def index(self) -> Tensor:
        """[2, incidences] the vertex and the hyperedge of each incidence."""
        return self.make_index()

    @property
    def inputs(self) -> tuple[Tensor, Tensor]:
        """Each side's features, or else a single 1 that all its rows share."""
        one = self.edges.sizes.new_ones(1, 1)
        return (
            one if self.vertex_features is None else self.vertex_features,
            one if self.edge_features is None else self.edge_features,
        )

    @classmethod
    def from_index(cls, index: Tensor, num_vertices: int, num_edges: int, dtype: torch.dtype) -> Incidence:
        """From [2, incidences] vertices and hyperedges, in any order."""
        vertices, edges = index
        degrees, sizes = vertices.bincount(minlength=num_vertices), edges.bincount(minlength=num_edges)
        into_vertices = indexed_spmm(edges, vertices, degrees)
        into_edges = indexed_spmm(vertices, edges, sizes)
        return cls(
            Groups(into_vertices, into_edges, num_edges, degrees.to(dtype)),
            Groups(into_edges, into_vertices, num_vertices, sizes.to(dtype)),
            lambda: index,
        )

    @classmethod
    def of(
        cls,
        graph: Hypergraph,
        backend: str,
        device: torch.device,
        vertex_features: np.ndarray | None = None,  # [vertices, features]
        edge_features: np.ndarray | None = None,  # [edges, features]
        true_degrees: np.ndarray | None = None,  # [vertices + 1], if `graph` is a sample of a larger one
    ) -> Incidence:
        """With one more vertex, which is in no hyperedge and stands for every unknown one."""

        def floats(array: np.ndarray) -> Tensor:
            return torch.as_tensor(array, dtype=torch.float32, device=device)

        edges, num_vertices = graph.edges, graph.num_vertices + 1
        into_edges = spmm(edges, num_vertices, backend, device)
        into_vertices = spmm(graph.stars, len(edges), backend, device)
        held, degrees = floats(graph.degrees), floats(graph.degrees if true_degrees is None else true_degrees)
        featureless = vertex_features is None and edge_features is None
        return cls(
            Groups(into_vertices, into_edges, len(edges), held, degrees),
            Groups(into_edges, into_vertices, num_vertices, floats(edges.sizes)),
            lambda: torch.as_tensor(np.stack([edges.members, edges.set_index]), device=device),
            _by_size(graph, held, degrees) if featureless else None,
            None if vertex_features is None else floats(np.pad(vertex_features, ((0, 1), (0, 0)))),
            None if edge_features is None else floats(edge_features),
        )


def _by_size(graph: Hypergraph, held: Tensor, degrees: Tensor) -> tuple[Groups, Groups] | None:
    """The vertices as groups of sizes, and a group for each size. None if there are many sizes."""
    sizes = np.flatnonzero(np.bincount(graph.edges.sizes))
    if not 1 < len(sizes) <= _MAX_SIZES:
        return None
    kinds = np.repeat(np.searchsorted(sizes, graph.edges.sizes), graph.edges.sizes)
    cells = graph.edges.members.astype(np.int64) * len(sizes) + kinds
    counts = np.bincount(cells, minlength=len(held) * len(sizes)).reshape(-1, len(sizes))
    table = torch.as_tensor(counts).to(held)  # [vertices + 1, sizes]
    into_sizes, into_vertices = table.T.matmul, table.matmul
    return (
        Groups(into_vertices, into_sizes, len(sizes), held, degrees),
        Groups(into_sizes, into_vertices, len(held), torch.as_tensor(sizes).to(held)),
    )
