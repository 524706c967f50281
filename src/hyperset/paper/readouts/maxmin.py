"""NHP: Yadati, Nitin, Nimishakavi, Yadav, Louis and Talukdar, "Neural Hypergraph Link Prediction" (2020)."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from hyperset.core.sets import Sets
from hyperset.nn.torch_ops import floats, pool, take_rows


class MaxMin(nn.Module):
    """Each member becomes σ(W_self · h_v + W · the mean of the other members' h), and the set max − min.

    A set of one has no spread, and is read as its member.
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
