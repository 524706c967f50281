"""The classifier in torch: with the learned sources, and with a head for labels."""

from __future__ import annotations

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from hyperset.core.sets import Sets
from hyperset.learned.blocks import Representation, Stacker, TorchFeatureHead
from hyperset.nn import torch_ops
from hyperset.nn.scorer import Scorer, SetLogits
from hyperset.nn.torch_ops import floats, integers, mlp, pool, sum_rows
from hyperset.paper.encoder import States
from hyperset.settings.dimensions import Dimensions
from hyperset.settings.run import Settings
from hyperset.sources.features import Features

_HIDDEN = 128
_MEMBER_DROPOUT = 0.2
_MOST_FIT = 12
_LOGIT_SPREAD = 4
_HEAD_WIDTH = 64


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


class TorchScorer(Scorer, nn.Module):
    ops, feature_head_class = torch_ops, TorchFeatureHead
    learned: Representation

    def __init__(self, settings: Settings, dimensions: Dimensions) -> None:
        super().__init__(settings, dimensions, learned := Representation(settings, dimensions))
        outputs, scores = self.outputs, 1 + self.outputs  # what the stacker reads: see `stacked`
        self.head = None
        if learned.encoder is not None:
            # The paper's r, with a logit against the negatives of each sampler. The paper has one sampler.
            self.head = mlp(learned.encoder.width, _HEAD_WIDTH, _HEAD_WIDTH, outputs)
            scores += outputs
        if learned.embeddings is not None:
            scores += 2
        self.stacker = Stacker(scores, outputs) if settings.stacks else None
        self.member_stacker = None if learned.embeddings is None else Stacker(3 + outputs, outputs)
        self.classes = ClassHead(settings, dimensions, learned.width) if dimensions.classes else None

    def get_extra_state(self) -> Tensor:
        """The threshold is no buffer, since it is a double and some devices have none."""
        return torch.tensor(self.threshold, dtype=torch.float64)

    def set_extra_state(self, state: Any) -> None:
        self.threshold = float(state)

    @property
    def judges_members(self) -> bool:
        return self.features is not None or self.member_stacker is not None

    def from_features(self, sets: Sets, features: Features | None) -> SetLogits:
        if self.features is None:
            rows = (len(sets), len(sets.members))
            return SetLogits(*(self.log_prior.new_zeros(count, self.outputs) for count in rows))
        return self.features(sets, features)

    def from_encoder(self, sets: Sets, states: States | None = None) -> Tensor:
        assert self.head is not None and self.learned.encoder is not None
        return self.head(self.learned.encoder.read(sets, states))

    def stacked(self, base: SetLogits, sets: Sets) -> SetLogits:
        """With the learned sources added."""
        assert self.stacker is not None
        embeddings, members = self.learned.embeddings, base.members
        with torch.no_grad():
            sizes = floats(sets.sizes, members)[:, None].clamp(min=1)
            scores = [base.logits(sets) / _LOGIT_SPREAD, sizes.log() - 1]
            if self.head is not None:
                scores.append(self.from_encoder(sets) / _LOGIT_SPREAD)
            if embeddings is not None:
                fit = embeddings.score_members(sets)[:, None].clamp(-_MOST_FIT, _MOST_FIT)
                mean, common = pool(fit, sets, "mean"), embeddings.commonness(sets.members)[:, None]
                scores += [mean, mean * sizes.sqrt() / 2]
                alone = torch.cat(
                    [fit, mean[integers(sets.set_index, fit)], common, members / _LOGIT_SPREAD], 1
                )
        if self.member_stacker is not None:
            members = members + self.member_stacker(alone)
        return SetLogits(base.whole + self.stacker(torch.cat(scores, 1)), members)

    def judge(self, sets: Sets, features: Features | None) -> tuple[Tensor, SetLogits]:
        parts = self.from_features(sets, features)
        if self.stacker is not None:
            parts = self.stacked(parts, sets)
        elif self.features is None:
            return self.from_encoder(sets), parts
        return parts.logits(sets), parts

    def class_logits(self, sets: Sets, states: States | None = None) -> Tensor:
        assert self.classes is not None
        with torch.set_grad_enabled(torch.is_grad_enabled() and (self.stacker is None or states is not None)):
            gamma = self.learned(sets, states) if self.learned.width else None
        return self.classes(sets, gamma)


def sampler_loss(logits: Tensor, kinds: Tensor) -> Tensor:
    """Cross entropy of telling which of real and the samplers each set came from."""
    return nn.functional.cross_entropy(torch.cat([torch.zeros_like(logits[:, :1]), -logits], 1), kinds)
