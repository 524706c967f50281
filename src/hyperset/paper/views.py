"""The graph that the encoder sees in a step: whole, without the step's targets, or sampled."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import torch

from hyperset.core.hypergraph import Hypergraph
from hyperset.core.sets import Sets
from hyperset.paper.aggregate import Incidence
from hyperset.paper.backend import dgl_graph, load_dgl, usable_backend

_EDGES_A_HOP = 8192
_FANOUT = (3, 32)  # the fewest and the most hyperedges sampled for a vertex


class Views:
    def __init__(
        self,
        graph: Hypergraph,
        backend: str,
        device: torch.device,
        vertex_features: np.ndarray | None,
        edge_features: np.ndarray | None,
    ) -> None:
        self.graph, self.device = graph, device
        self.backend = usable_backend(backend, device)
        self.vertex_features, self.edge_features = vertex_features, edge_features

    @cached_property
    def whole(self) -> Incidence:
        return Incidence.of(self.graph, self.backend, self.device, self.vertex_features, self.edge_features)

    def without(self, hidden: np.ndarray) -> Incidence:
        kept = np.ones(len(self.graph.edges), bool)
        kept[hidden] = False
        if kept.sum() < 2:  # batch normalisation needs two rows
            return self.whole
        edge_features = None if self.edge_features is None else self.edge_features[kept]
        graph = self.graph.take(np.flatnonzero(kept))
        return Incidence.of(graph, self.backend, self.device, self.vertex_features, edge_features)

    def around(
        self, seeds: np.ndarray, hops: int, hidden: np.ndarray, rng: np.random.Generator
    ) -> tuple[Incidence, np.ndarray]:
        """A sampled neighbourhood of whole hyperedges, whose size does not grow with the graph's.

        Also gives its vertices, ascending. Each keeps its true degree, less the `hidden` hyperedges.
        """
        graph = self.graph
        vertices = frontier = np.unique(seeds[seeds < graph.num_vertices])
        edges = rng.choice(len(graph.edges), min(len(graph.edges), 2 + len(hidden)), replace=False)
        for hop in range(hops):
            if hop:
                frontier = rng.permutation(frontier)[: _EDGES_A_HOP // _FANOUT[0]]
            fanout = int(np.clip(_EDGES_A_HOP // max(len(frontier), 1), *_FANOUT))
            edges = np.setdiff1d(np.append(edges, self._sample_stars(frontier, fanout, rng)), hidden)
            frontier = np.setdiff1d(graph.edges.take(edges).members, vertices)
            vertices = np.union1d(vertices, frontier)
        sets = graph.edges.take(edges)
        local = Hypergraph.of(sets.with_members(np.searchsorted(vertices, sets.members)), len(vertices))
        lost = np.sort(graph.edges.take(np.unique(hidden)).members)
        losses = np.searchsorted(lost, vertices, "right") - np.searchsorted(lost, vertices)
        degrees = graph.degrees[vertices] - losses
        features = (
            None if self.vertex_features is None else self.vertex_features[vertices],
            None if self.edge_features is None else self.edge_features[edges],
        )
        return Incidence.of(local, self.backend, self.device, *features, np.append(degrees, 0)), vertices

    @cached_property
    def _stars_graph(self) -> Any:
        return dgl_graph(self.graph.stars, len(self.graph.edges))

    def _sample_stars(self, vertices: np.ndarray, fanout: int, rng: np.random.Generator) -> np.ndarray:
        """Up to `fanout` hyperedges of each vertex."""
        if self.backend == "dgl":
            dgl = load_dgl()
            dgl.seed(int(rng.integers(2**31)))
            seeds = {"group": torch.as_tensor(vertices, dtype=torch.long)}
            return dgl.sampling.sample_neighbors(self._stars_graph, seeds, fanout).edges()[0].numpy()
        stars = self.graph.stars
        degrees = stars.sizes[vertices]
        draws = Sets.from_sizes(np.repeat(vertices, degrees.clip(max=fanout)), degrees.clip(max=fanout))
        stretch = (degrees / np.maximum(draws.sizes, 1))[draws.set_index]
        indices = ((draws.positions + rng.random(len(stretch))) * stretch).astype(np.int64)
        return stars.members[stars.offsets[draws.members] + indices]
