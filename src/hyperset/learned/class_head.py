"""The multi-class head."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor, nn

from hyperset.core.sets import Sets
from hyperset.nn.torch_ops import floats, mlp, sum_rows
from hyperset.settings.dimensions import Dimensions
from hyperset.settings.run import Settings

_HIDDEN = 128
_MEMBER_DROPOUT = 0.2


class ClassHead(nn.Module):
    """The paper's head on Γ. `hybrid` adds a vector for each vertex, learned from the labels."""

    def __init__(self, settings: Settings, dimensions: Dimensions, gamma_width: int) -> None:
        super().__init__()
        self.gamma = nn.Linear(gamma_width, _HIDDEN) if gamma_width else None
        named = settings.model.name == "hybrid"
        self.inputs = nn.Parameter(torch.randn(dimensions.vertices + 1, _HIDDEN) * 0.02) if named else None
        self.out = nn.Sequential(
            nn.ReLU(), nn.Dropout(0.4 if named else 0.0), mlp(_HIDDEN, dimensions.classes)
        )

    def forward(self, sets: Sets, gamma: Tensor | None) -> Tensor:
        """[sets, classes] logits"""
        parts = []
        if self.gamma is not None and gamma is not None:
            parts.append(self.gamma(gamma if self.inputs is None else nn.functional.normalize(gamma)))
        if self.inputs is not None:
            if self.training:
                sets = sets.keep(torch.rand(len(sets.members)).numpy() >= _MEMBER_DROPOUT)
            sums = sum_rows(self.inputs, sets.with_members(sets.members.clip(max=len(self.inputs) - 1)))
            parts.append(sums * floats(1 / np.sqrt(sets.sizes.clip(min=1)), sums)[:, None])
        return self.out(torch.stack(parts).sum(0))
