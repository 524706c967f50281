"""Small pieces that the networks share."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from hyperset.nn.ragged import floats

_LEAST_DEVIATION = 0.5  # a column that hardly varies in the first batch is not blown up


def mlp(*widths: int) -> nn.Sequential:
    layers: list[nn.Module] = []
    for inputs, outputs in pairwise(widths):
        layers += [nn.Linear(inputs, outputs), nn.ReLU(inplace=True)]
    return nn.Sequential(*layers[:-1])


class Norm(nn.BatchNorm1d):
    """Batch normalisation that falls back on its kept statistics for a single row, which has no spread."""

    def forward(self, rows: Tensor) -> Tensor:
        if len(rows) > 1:
            return super().forward(rows)
        return nn.functional.batch_norm(rows, self.running_mean, self.running_var, self.weight, self.bias)


class Standardiser(nn.Module):
    """Shifts and scales [..., columns] features, as the first training batch calls for."""

    scale: Tensor
    shift: Tensor
    fitted: Tensor

    def __init__(self, columns: int) -> None:
        super().__init__()
        self.register_buffer("scale", torch.ones(columns))
        self.register_buffer("shift", torch.zeros(columns))
        self.register_buffer("fitted", torch.tensor(False))

    def _read(self, features: np.ndarray) -> Tensor:
        values = floats(features, self.scale)
        if self.training and not self.fitted and values.numel():
            deviation, mean = torch.std_mean(values.flatten(0, -2), 0, correction=0)
            self.scale.copy_(1 / deviation.clamp(min=_LEAST_DEVIATION))
            self.shift.copy_(-mean * self.scale)
            self.fitted.fill_(True)
        return values

    def forward(self, features: np.ndarray) -> Tensor:
        return (self._read(features) * self.scale).add_(self.shift)

    def project(self, features: np.ndarray, linear: nn.Linear) -> Tensor:
        """`linear(self(features))` for [rows, columns], with the scaling moved into the few weights."""
        values, bias = self._read(features), linear.weight @ self.shift
        return torch.addmm(
            bias if linear.bias is None else bias + linear.bias, values, (linear.weight * self.scale).T
        )


class Stacker(nn.Module):
    """The few weights that add learned sources to a score. They train on sets that those never saw."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.direct = nn.Linear(inputs, outputs, bias=False)
        self.hidden, self.out = nn.Linear(inputs, 16), nn.Linear(16, outputs, bias=False)
        with torch.no_grad():
            self.direct.weight.zero_()
            self.out.weight.mul_(0.1)

    def forward(self, scores: Tensor) -> Tensor:
        return self.direct(scores) + self.out(self.hidden(scores).relu())
