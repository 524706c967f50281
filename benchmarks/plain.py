"""The FamilySet encoder written plainly, formula by formula, on the same weights: the baselines."""

from __future__ import annotations

from collections.abc import Callable

import torch
from torch import Tensor

from hyperset.core.hypergraph import Hypergraph
from hyperset.paper.backend import load_dgl
from hyperset.paper.encoder import Encoder

Sum = Callable[[Tensor], Tensor]


def index_add_sums(graph: Hypergraph) -> tuple[Sum, Sum]:
    """Into vertices, and into hyperedges."""
    vertices, edges = torch.as_tensor(graph.edges.members).long(), torch.as_tensor(graph.edges.set_index)
    return (
        lambda x: x.new_zeros(graph.num_vertices + 1, x.shape[1]).index_add(0, vertices, x[edges]),
        lambda x: x.new_zeros(len(graph.edges), x.shape[1]).index_add(0, edges, x[vertices]),
    )


def update_all_sums(graph: Hypergraph) -> tuple[Sum, Sum]:
    dgl = load_dgl()
    vertices, edges = torch.as_tensor(graph.edges.members).long(), torch.as_tensor(graph.edges.set_index)
    relations = {("e", "holds", "v"): (edges, vertices), ("v", "in", "e"): (vertices, edges)}
    star = dgl.heterograph(relations, {"v": graph.num_vertices + 1, "e": len(graph.edges)})

    def along(source: str, relation: str, target: str) -> Sum:
        def aggregate(x: Tensor) -> Tensor:
            with star.local_scope():
                star.nodes[source].data["x"] = x
                star.update_all(dgl.function.copy_u("x", "m"), dgl.function.sum("m", "y"), etype=relation)
                return star.nodes[target].data["y"]

        return aggregate

    return along("e", "holds", "v"), along("v", "in", "e")


class PlainEncoder:
    """For DeepSets and no features."""

    def __init__(self, encoder: Encoder, graph: Hypergraph, sums: tuple[Sum, Sum]) -> None:
        self.encoder = encoder
        sizes = [
            torch.as_tensor(counts).to(encoder.shares)[:, None]
            for counts in (graph.degrees, graph.edges.sizes)
        ]
        self.vertices, self.edges = zip(sums, sizes, strict=True)

    @staticmethod
    def _pool(function, elements: Tensor, groups: tuple[Sum, Tensor], balance: bool = True) -> Tensor:
        add, sizes = groups
        means = add(function.inner(elements).relu()) / sizes.clamp(min=1)
        if function.balance is not None and balance:
            filled = sizes[:, 0] > 0
            means = torch.zeros_like(means).index_put((filled,), function.balance(means[filled]))
        return function.outer(torch.cat([means, sizes.log1p()], 1))

    def _update(self, side, own: Tensor, other: Tensor, own_groups, other_groups) -> Tensor:
        context = self._pool(side.context, own, other_groups, balance=own.shape[1] > 1)
        pooled = self._pool(side.pool, torch.cat([other, context], 1), own_groups)
        return side.norm(side.weight(torch.cat([own, pooled], 1))).relu()

    def __call__(self) -> Tensor:
        """Each vertex's share of Γ."""
        (into_vertices, degrees), encoder = self.vertices, self.encoder
        h_v, h_e = torch.ones_like(degrees), torch.ones_like(self.edges[1])
        for layer in encoder.layers:
            h_v, h_e = (
                self._update(layer.vertex, h_v, h_e, self.vertices, self.edges),
                self._update(layer.edge, h_e, h_v, self.edges, self.vertices),
            )
        return torch.cat(
            [encoder.phi.inner(h_v).relu(), into_vertices(encoder.rho.inner(h_e).relu()), degrees], 1
        )
