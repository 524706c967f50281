"""The optimiser: AdamW, with orthogonalised steps for the hidden matrices."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor, nn

_TABLE_RATE, _MATRIX_RATE = 5.0, 2.0  # as multiples of the learning rate
_TABLE_DECAY, _MATRIX_DECAY, _CHECKER_DECAY, _DECAY = 0.1, 0.05, 0.3, 0.02
_TABLES = ("learned.embeddings.inputs", "learned.embeddings.outputs", "classes.inputs")
_WARM_UP = 0.04
_MOMENTUM = 0.9


def _orthogonalised(matrix: Tensor) -> Tensor:
    """The same singular vectors with singular values near 1, by Newton–Schulz steps."""
    tall = matrix.shape[0] > matrix.shape[1]
    x = (matrix.T if tall else matrix) / (matrix.norm() + 1e-7)
    for _ in range(5):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    return x.T if tall else x


class Optimiser(torch.optim.AdamW):
    """Groups marked `orthogonal` take Muon's step (Jordan et al., 2024), and the rest AdamW's.

    The sources' columns are strongly correlated, and Muon learns from them in about half the steps.
    `torch.optim.Muon` works in bfloat16, which most CPUs only emulate.
    """

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        loss = None
        if closure is not None:
            with torch.enable_grad():
                loss = closure()
        for group in self.param_groups:
            for matrix in group["params"] if group.get("orthogonal") else ():
                if matrix.grad is None:
                    continue
                state = self.state[matrix]
                if not state:
                    state["step"], state["momentum"] = torch.zeros(()), torch.zeros_like(matrix)
                direction = matrix.grad.lerp(state["momentum"].lerp_(matrix.grad, 1 - _MOMENTUM), _MOMENTUM)
                rate = group["lr"] * max(1, matrix.shape[0] / matrix.shape[1]) ** 0.5
                matrix.mul_(1 - group["lr"] * group["weight_decay"])
                matrix.sub_(_orthogonalised(direction), alpha=rate)
                matrix.grad = None  # so that AdamW passes over it
        super().step()
        return loss


def optimiser_and_schedule(
    parameters: Iterable[tuple[str, nn.Parameter]], rate: float, steps: float
) -> dict[str, Any]:
    """In Lightning's form. The rate warms up briefly, then falls along a cosine."""

    def new_group(multiple: float, decay: float, **more: bool) -> dict[str, Any]:
        return {"params": [], "lr": rate * multiple, "weight_decay": decay, **more}

    plain, matrices = new_group(1, _DECAY), new_group(_MATRIX_RATE, _MATRIX_DECAY, orthogonal=True)
    tables = new_group(_TABLE_RATE, _TABLE_DECAY)  # a row of a table gets few gradients, so it moves faster
    # The checker meets each of its examples three times, and would soon know them by heart.
    checker = new_group(_MATRIX_RATE, _CHECKER_DECAY, orthogonal=True)
    for name, parameter in parameters:
        is_hidden = parameter.ndim == 2 and min(parameter.shape) >= 12 and ".classes." not in f".{name}"
        group = tables if name in _TABLES else matrices if is_hidden else plain
        if is_hidden and name.startswith("checker."):
            group = checker
        group["params"].append(parameter)
    groups = [group for group in (plain, tables, matrices, checker) if group["params"]]
    optimiser = Optimiser(
        groups, betas=(0.9, 0.98), fused=groups[0]["params"][0].device.type in ("cpu", "cuda")
    )

    def factor(step: int) -> float:
        warm = min(1.0, (step + 1) / min(_WARM_UP * steps, 50))
        return warm * (0.02 + 0.49 * (1 + math.cos(math.pi * min(step / steps, 1))))

    schedule = torch.optim.lr_scheduler.LambdaLR(optimiser, factor)
    return {"optimizer": optimiser, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}
