"""Vertex vectors that need no training: the leading eigenvectors of a walk on the hypergraph."""

from __future__ import annotations

from typing import Any

import numpy as np

from hyperset.core.hypergraph import Hypergraph
from hyperset.core.sets import Sets

_ROUNDS = 8
_WALK = 4  # steps: the longer, the less the finer eigenvectors weigh


def _incidence(sets: Sets, num_vertices: int, weights: np.ndarray) -> Any:
    from scipy.sparse import csr_array  # slow to import, and answering never needs it

    values = np.repeat(weights, sets.sizes).astype(np.float32)
    return csr_array(
        (values, sets.members.clip(max=num_vertices), sets.offsets), (len(sets), num_vertices + 1)
    )


class SpectralVectors:
    """Vertices that share sets, or whose partners do, point the same way."""

    def __init__(self, graph: Hypergraph, width: int = 64) -> None:
        self.graph, count = graph, graph.num_vertices
        incidence = _incidence(graph.edges, count, graph.edges.sizes**-0.5)
        # Adding the mean degree keeps small islands from taking the leading eigenvectors.
        scales = ((graph.degrees + graph.degrees.mean() + 1e-9) ** -0.5).astype(np.float32)[:, None]

        def step(vectors: np.ndarray) -> np.ndarray:
            return scales * (incidence.T @ (incidence @ (scales * vectors)))

        basis = np.random.default_rng(0).standard_normal((count + 1, width), np.float32)
        for _ in range(_ROUNDS):
            basis = np.linalg.qr(step(basis))[0]
        values, rotation = np.linalg.eigh(basis.T @ step(basis))
        vectors = (basis @ rotation * values.clip(min=0) ** (_WALK / 2))[:, ::-1]
        vectors = np.where(graph.degrees[:, None] > 0, vectors, 0)
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-30
        self.vertices = np.pad(vectors, ((0, 0), (0, width - vectors.shape[1])))  # [vertices + 1, width]

    def of_sets(self, sets: Sets) -> np.ndarray:
        """[sets, width] the mean over the members. An unknown one is all zeros."""
        return _incidence(sets, self.graph.num_vertices, 1 / sets.sizes.clip(min=1)) @ self.vertices

    def of_graph(self) -> np.ndarray:
        """[width] the mean over the incidences."""
        return (self.graph.degrees @ self.vertices / max(self.graph.degrees.sum(), 1)).astype(np.float32)
