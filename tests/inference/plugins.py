"""Plug-ins from outside hyperset."""

from typing import ClassVar

import numpy as np
from torch import nn

import hyperset


class MeanPool(nn.Module):
    def __init__(self, in_width, out_width):
        super().__init__()
        self.linear = nn.Linear(in_width, out_width)

    def forward(self, x, index, size):
        x = self.linear(x)
        return x.new_zeros(size, x.shape[1]).index_reduce(0, index, x, "mean", include_self=False)


class NameLength(hyperset.Source):
    """It keeps an array, which must follow the events."""

    vertex_columns: ClassVar = {"length": None}

    def __init__(self, events, scale):
        super().__init__(events)
        self.lengths = scale * np.array([*map(len, events.names), 0])

    def describe(self, query, vertices):
        return {"length": self.lengths[vertices.members]}

    def fitted(self):
        return {"lengths": self.lengths}
