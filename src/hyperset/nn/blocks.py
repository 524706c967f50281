"""Small pieces that the networks share."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from hyperset.nn.ragged import floats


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


class LogStandardiser(nn.Module):
    """Evidence to network inputs: log(value + floor), standardised by the first training batch."""

    floors: Tensor
    scale: Tensor
    shift: Tensor
    fitted: Tensor

    def __init__(self, columns: dict[str, float]) -> None:
        super().__init__()
        self.register_buffer("floors", torch.tensor(list(columns.values())))
        self.register_buffer("scale", torch.ones(len(columns)))
        self.register_buffer("shift", torch.zeros(len(columns)))
        self.register_buffer("fitted", torch.tensor(False))

    def forward(self, values: np.ndarray) -> Tensor:
        logs = (floats(values, self.floors) + self.floors).log_()
        if self.training and not self.fitted:
            deviation, mean = torch.std_mean(logs.flatten(0, -2), 0, correction=0)
            self.scale.copy_(1 / deviation.clamp(min=0.5))
            self.shift.copy_(-mean * self.scale)
            self.fitted.fill_(True)
        return logs.mul_(self.scale).add_(self.shift)


class Stacker(nn.Module):
    """The few weights that add learned sources to a score. They train on sets that those never saw."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.direct = nn.Linear(inputs, outputs, bias=False)
        self.hidden, self.out = nn.Linear(inputs, 16), nn.Linear(16, outputs, bias=False)
        with torch.no_grad():
            self.direct.weight.zero_()
            self.out.weight.mul_(0.1)

    def forward(self, sources: Tensor) -> Tensor:
        return self.direct(sources) + self.out(self.hidden(sources).relu())
