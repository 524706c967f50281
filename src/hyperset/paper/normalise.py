"""How the encoders normalise, so that they can tell vertices apart from all-ones inputs."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from hyperset.paper.aggregate import Groups

_RIDGE = 1e-3  # whitening stretches no direction by more than its inverse root
_BIAS_SPREAD = 1.5  # in standard deviations


class Norm(nn.BatchNorm1d):
    """Batch normalisation that falls back on its kept statistics for a single row, which has no spread."""

    def forward(self, rows: Tensor) -> Tensor:
        if len(rows) > 1:
            return super().forward(rows)
        return nn.functional.batch_norm(rows, self.running_mean, self.running_var, self.weight, self.bias)


class Balance(Norm):
    """Standardise what vertices have gathered, and with `whiten` also decorrelate it (Huang et al., 2018).

    Means over many hyperedges differ very little from vertex to vertex, and mostly with the degree. What is
    left beside the degree says where in the graph a vertex lies, and whitening gives it the same scale.
    """

    running_correlation: Tensor | None

    def __init__(self, width: int, whiten: bool) -> None:
        super().__init__(width, affine=False)
        self.register_buffer("running_correlation", torch.eye(width) if whiten else None)

    def forward(self, rows: Tensor) -> Tensor:
        rows, correlation = super().forward(rows), self.running_correlation
        if correlation is None:
            return rows
        with torch.autocast(rows.device.type, enabled=False):
            rows = rows.to(correlation.dtype)
            if self.training and len(rows) > 1:
                kept, correlation = correlation, rows.T @ rows / len(rows)
                kept.lerp_(correlation.detach(), self.momentum or 0.0)
            identity = torch.eye(len(correlation)).to(correlation)
            root = torch.linalg.cholesky_ex(correlation + _RIDGE * identity).L
            return rows @ torch.linalg.solve_triangular(root, identity, upper=False).T

    def of_groups(self, summaries: Tensor, groups: Groups) -> Tensor:
        """Only the groups that have elements count, and the others stay zero."""
        balanced = self(summaries.index_select(0, groups.filled_rows))
        return balanced.new_zeros(summaries.shape).index_copy_(0, groups.filled_rows, balanced)


def spread_norm(width: int) -> Norm:
    """Batch normalisation before a ReLU. With equal biases, one input would give only two features."""
    norm = Norm(width)
    torch.nn.init.uniform_(norm.bias, -_BIAS_SPREAD, _BIAS_SPREAD)
    return norm


def normalised_update(inputs: int, width: int, whiten: bool) -> nn.Sequential:
    """σ(W · x) for a baseline, normalised as FamilySet's layers are."""
    linear = nn.Linear(inputs, width, bias=False)
    return nn.Sequential(Balance(inputs, whiten), linear, spread_norm(width), nn.ReLU())
