"""Small pieces that the trained networks share."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor, nn

from hyperset.nn import torch_ops
from hyperset.nn.scorer import FeatureHead
from hyperset.nn.standardiser import Standardiser

_LEAST_DEVIATION = 0.5  # a column that hardly varies in the first batch is not blown up


class TorchStandardiser(Standardiser, nn.Module):
    """It fits itself to the first training batch."""

    ops = torch_ops

    def read(self, features: np.ndarray) -> Tensor:
        values = super().read(features)
        if self.training and not self.fitted and values.numel():
            deviation, mean = torch.std_mean(values.flatten(0, -2), 0, correction=0)
            self.scale.copy_(1 / deviation.clamp(min=_LEAST_DEVIATION))
            self.shift.copy_(-mean * self.scale)
            self.fitted.fill_(True)
        return values


class TorchFeatureHead(FeatureHead, nn.Module):
    ops, standardiser_class = torch_ops, TorchStandardiser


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
