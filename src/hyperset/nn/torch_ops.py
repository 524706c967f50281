"""Layers and operations on torch tensors, under the names that `numpy_ops` gives them."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
import torch
from torch import Tensor, concatenate, exp, expm1, log, logaddexp, maximum, nn, tanh
from torch.nn import Linear
from torch.nn.functional import embedding_bag, linear

from hyperset.core.sets import Sets
from hyperset.nn.scaling import Scaling

__all__ = ["Linear", "concatenate", "exp", "expm1", "log", "logaddexp", "maximum", "tanh"]
_LEAST_DEVIATION = 0.5  # a column that hardly varies in the first batch is not blown up


def mlp(*widths: int) -> nn.Sequential:
    layers: list[nn.Module] = []
    for inputs, outputs in pairwise(widths):
        layers += [Linear(inputs, outputs), nn.ReLU(inplace=True)]
    return nn.Sequential(*layers[:-1])


class Standardiser(Scaling, nn.Module):
    """It fits itself to the first training batch."""

    fitted: Tensor
    _linear = staticmethod(linear)

    def __init__(self, columns: int) -> None:
        super().__init__()
        self.register_buffer("scale", torch.ones(columns, dtype=torch.float32))
        self.register_buffer("shift", torch.zeros(columns, dtype=torch.float32))
        self.register_buffer("fitted", torch.tensor(False))

    def read(self, features: np.ndarray) -> Tensor:
        values = floats(features, self.scale)
        if self.training and not self.fitted and values.numel():
            deviation, mean = torch.std_mean(values.flatten(0, -2), 0, correction=0)
            self.scale.copy_(1 / deviation.clamp(min=_LEAST_DEVIATION))
            self.shift.copy_(-mean * self.scale)
            self.fitted.fill_(True)
        return values


def scalar_one() -> nn.Parameter:
    return nn.Parameter(torch.ones(()))


def add_buffer(block: nn.Module, name: str, shape: tuple[int, ...], initial: Any) -> None:
    block.register_buffer(name, torch.empty(shape, dtype=torch.float32).copy_(torch.as_tensor(initial)))


def floats(array: np.ndarray, like: Tensor) -> Tensor:
    return torch.as_tensor(array, dtype=torch.float32, device=like.device)


def integers(array: np.ndarray, like: Tensor) -> Tensor:
    return torch.as_tensor(array, dtype=torch.long, device=like.device)


def numpy(values: Tensor) -> np.ndarray:
    return values.detach().cpu().numpy()


def detached(values: Tensor) -> Tensor:
    return values.detach()


def relu_(values: Tensor) -> Tensor:
    return values.relu_()


def row_max(rows: Tensor) -> Tensor:
    return rows.amax(1, keepdim=True)


def logsumexp(rows: Tensor) -> Tensor:
    return rows.logsumexp(1, keepdim=True)


def log_softmax(rows: Tensor) -> Tensor:
    return rows.log_softmax(1)


def take_columns(values: Tensor, columns: np.ndarray) -> Tensor:
    return values.gather(1, integers(columns, values))


def take_rows(values: Tensor, rows: np.ndarray) -> Tensor:
    return values.index_select(0, integers(rows, values))


def add_at(rows: Tensor, columns: np.ndarray, values: Tensor) -> Tensor:
    return rows.scatter_add(1, integers(columns, rows), values)


def pool(values: Tensor, sets: Sets, mode: str) -> Tensor:
    """[incidences, width] to [sets, width] by "sum", "mean" or "max"; zeros for an empty set."""
    places = torch.arange(len(values), device=values.device)
    if mode == "max":
        return embedding_bag(places, values, integers(sets.offsets[:-1], values), mode="max")
    sums = values.new_zeros(len(sets), values.shape[1]).index_add_(
        0, integers(sets.set_index, values), values
    )
    return sums if mode == "sum" else sums / floats(sets.sizes, values).clamp(min=1)[:, None]


def sum_rows(table: Tensor, sets: Sets) -> Tensor:
    """[sets, width] the sum of each set's rows of [rows, width] `table`. Only learned sources need it."""
    members, offsets = integers(sets.members, table), integers(sets.offsets, table)
    return embedding_bag(members, table, offsets, mode="sum", include_last_offset=True)
