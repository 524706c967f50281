"""AllSet: Chien, Pan, Peng and Milenkovic, "You are AllSet" (ICLR 2022).

A layer is two set functions: one makes each hyperedge from its vertices, and one each vertex from those.
"""

from __future__ import annotations

import torch
from torch import Tensor, nn

from hyperset.nn.torch_ops import mlp
from hyperset.paper.aggregate import Groups, Incidence
from hyperset.paper.normalise import normalised_update
from hyperset.paper.set_functions import attention_heads
from hyperset.settings.constants import Constants

_LEAST_SCORE, _TINY = -30.0, 1e-20  # below the best score, so that no group's weights all vanish


class _DeepSet(nn.Module):
    """The mean of MLP(s). The update that follows is the outer network of MLP(Σ MLP(s))."""

    def __init__(self, in_width: int, width: int) -> None:
        super().__init__()
        self.inner = mlp(in_width, width, width)

    def forward(self, groups: Groups, elements: Tensor) -> Tensor:
        return groups.mean(self.inner(elements).relu())


class _AttentionPool(nn.Module):
    """LN(Y + MLP(Y)) with Y = LN(θ + the heads' softmax(θ · keysᵀ) · values), for a learned θ."""

    def __init__(self, in_width: int, width: int) -> None:
        super().__init__()
        self.heads = attention_heads(width)
        self.theta = nn.Parameter(torch.randn(width) * width**-0.5)
        # A key's bias would add the same to every score.
        self.keys, self.values = nn.Linear(in_width, width, bias=False), nn.Linear(in_width, width)
        self.first_norm, self.second_norm = nn.LayerNorm(width), nn.LayerNorm(width)
        self.refine = mlp(width, width, width)

    def forward(self, groups: Groups, elements: Tensor) -> Tensor:
        elements = elements.expand(groups.num_elements, -1)
        # An element has one score in all its groups, so the softmax is a ratio of two sparse sums.
        scores = (self.keys(elements) * self.theta).unflatten(1, (self.heads, -1)).sum(2)  # [elements, heads]
        weights = (scores - scores.detach().amax(0)).clamp(min=_LEAST_SCORE).exp()
        weighted = self.values(elements).unflatten(1, (self.heads, -1)) * weights[..., None]
        sums = groups.sum(weighted.flatten(1)).unflatten(1, (self.heads, -1))
        attended = sums / groups.sum(weights).clamp(min=_TINY)[..., None]
        pooled = self.first_norm(self.theta + attended.flatten(1))
        return self.second_norm(pooled + self.refine(pooled))


class _AllSetLayer(nn.Module):
    pool_class: type[_DeepSet | _AttentionPool]

    def __init__(self, vertex_width: int, edge_width: int, width: int, constants: Constants) -> None:
        super().__init__()
        self.of_members, self.of_star = self.pool_class(vertex_width, width), self.pool_class(width, width)
        self.edge = normalised_update(width + 1, width, whiten=False)
        self.vertex = normalised_update(width + 1, width, whiten=True)

    def forward(self, graph: Incidence, vertices: Tensor, edges: Tensor) -> tuple[Tensor, Tensor]:
        edges = self.edge(torch.cat([self.of_members(graph.edges, vertices), graph.edges.log_sizes], 1))
        around = self.of_star(graph.vertices, edges)
        return self.vertex(torch.cat([around, graph.vertices.log_sizes], 1)), edges


class AllDeepSetsLayer(_AllSetLayer):
    pool_class = _DeepSet


class AllSetTransformerLayer(_AllSetLayer):
    pool_class = _AttentionPool
