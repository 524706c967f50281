"""Read-outs: the vector of a set, from the vectors that the encoder's layers gave its members.

`lift` maps [vertices, width] to [vertices, lifted_width], which a model keeps. `of_sets` makes [sets, width]
from the members' rows of that. The paper's φ is a set function, and has the same two methods.
"""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor, nn

from hyperset.core.sets import Sets
from hyperset.nn.torch_ops import floats, pool, take_rows
from hyperset.paper.set_functions import (
    MAX_OTHERS,
    PlugInFunction,
    SumFunction,
    attention_heads,
    fellows,
    read_out,
)
from hyperset.settings.run import Settings

_MAX_PAIRS = 1 << 18  # of one set. Only a set as large as a whole hypergraph comes near it
_TINY = 1e-20


class MaxMin(nn.Module):
    """Each member becomes σ(W_self · h_v + W · the mean of the other members' h), and the set max − min.

    A set of one has no spread, and is read as its member.
    NHP: Yadati, Nitin, Nimishakavi, Yadav, Louis and Talukdar, "Neural Hypergraph Link Prediction" (2020).
    """

    def __init__(self, width: int) -> None:
        super().__init__()
        self.lifted_width = 2 * width
        self.of_self, self.of_others = nn.Linear(width, width), nn.Linear(width, width, bias=False)
        self.of_size = nn.Linear(1, width, bias=False)  # every read-out is told the size

    def lift(self, vertices: Tensor) -> Tensor:
        return torch.cat([self.of_self(vertices), self.of_others(vertices)], 1)

    def of_sets(self, lifted: Tensor, sets: Sets) -> Tensor:
        own, sent = take_rows(lifted, sets.members).chunk(2, 1)  # [incidences, width] each
        sizes = floats(sets.sizes, lifted)[:, None]
        others = take_rows(pool(sent, sets, "sum"), sets.set_index) - sent
        members = (own + others / take_rows((sizes - 1).clamp(min=1), sets.set_index)).relu()
        least = -pool(-members, sets, "max")
        return pool(members, sets, "max") - least * (sizes > 1) + self.of_size(sizes.log1p())


class SelfAttention(nn.Module):
    """The mean of (d_v − s_v)² over the members.

    The static s_v is tanh(W_S · h_v). The dynamic d_v is tanh(Σ α_vu W_V · h_u) over the other members u,
    where α_v is the softmax of (W_Q · h_v) · (W_K · h_u), for each head.
    Hyper-SAGNN: Zhang, Zou and Ma, "A self-attention based graph neural network for hypergraphs" (2020).
    """

    def __init__(self, width: int) -> None:
        super().__init__()
        self.heads, self.lifted_width = attention_heads(width), 4 * width
        self.static, self.queries, self.keys, self.values = (
            nn.Linear(width, width, bias=False) for _ in range(4)
        )
        self.of_size = nn.Linear(1, width, bias=False)  # every read-out is told the size

    def lift(self, vertices: Tensor) -> Tensor:
        parts = (
            self.static(vertices).tanh(),
            self.queries(vertices),
            self.keys(vertices),
            self.values(vertices),
        )
        return torch.cat(parts, 1)

    def of_sets(self, lifted: Tensor, sets: Sets) -> Tensor:
        def by_head(table: Tensor, vertices: np.ndarray) -> Tensor:
            return take_rows(table, vertices).unflatten(1, (self.heads, -1))  # [pairs, heads, head width]

        static, queries, keys, values = (part.contiguous() for part in lifted.chunk(4, 1))
        others = fellows(sets, (_MAX_PAIRS // sets.sizes.clip(min=1)).clip(1, MAX_OTHERS))
        asking = others.spread(sets.members)
        scores = (by_head(queries, asking) * by_head(keys, others.members)).sum(2)
        scores = scores / (queries.shape[1] / self.heads) ** 0.5
        weights = (scores - take_rows(pool(scores.detach(), others, "max"), others.set_index)).exp()
        sums = pool((by_head(values, others.members) * weights[..., None]).flatten(1), others, "sum")
        dynamic = (
            sums.unflatten(1, (self.heads, -1)) / pool(weights, others, "sum").clamp(min=_TINY)[..., None]
        )
        gaps = (dynamic.flatten(1).tanh() - take_rows(static, sets.members)).square()
        return pool(gaps, sets, "mean") + self.of_size(floats(sets.sizes, lifted).log1p()[:, None])


def build_readout(settings: Settings) -> SumFunction | PlugInFunction | MaxMin | SelfAttention:
    width = settings.model.width
    if settings.readout is not None:
        return PlugInFunction(settings.readout, width, width)
    if settings.readout_name == "maxmin":
        return MaxMin(width)
    if settings.readout_name == "attention":
        return SelfAttention(width)
    return read_out(settings, width)
