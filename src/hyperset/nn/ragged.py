"""Tensor operations over a batch of ragged sets."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import embedding_bag

from hyperset.core.sets import Sets


def integers(array: np.ndarray, like: Tensor) -> Tensor:
    return torch.as_tensor(array, dtype=torch.long, device=like.device)


def floats(array: np.ndarray, like: Tensor) -> Tensor:
    return torch.as_tensor(array, dtype=torch.float32, device=like.device)


def sum_rows(table: Tensor, sets: Sets) -> Tensor:
    """[sets, width] the sum of each set's rows of [rows, width] `table`."""
    members, offsets = integers(sets.members, table), integers(sets.offsets, table)
    return embedding_bag(members, table, offsets, mode="sum", include_last_offset=True)


def pool(values: Tensor, sets: Sets, mode: str) -> Tensor:
    """[incidences, width] to [sets, width] by "sum", "mean" or "max"; zeros for an empty set."""
    places = torch.arange(len(values), device=values.device)
    if mode == "max":
        return embedding_bag(places, values, integers(sets.offsets[:-1], values), mode="max")
    sums = values.new_zeros(len(sets), values.shape[1]).index_add_(
        0, integers(sets.set_index, values), values
    )
    return sums if mode == "sum" else sums / floats(sets.sizes, values).clamp(min=1)[:, None]


def holds(sets: Sets, vertices: np.ndarray) -> np.ndarray:
    """[sets, width] whether each set holds each vertex in its row of `vertices`."""
    listed = Sets.from_sizes(vertices.ravel(), np.full(len(vertices), vertices.shape[1]))
    return listed.within(sets).reshape(vertices.shape)  # padding of -1 matches nothing
