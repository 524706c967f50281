"""The classifier in torch: with the learned sources, and with a head for labels."""

from __future__ import annotations

from typing import Any

import torch
from torch import Tensor, nn

from hyperset.core.sets import Sets
from hyperset.learned.blocks import Stacker, TorchFeatureHead
from hyperset.learned.class_head import ClassHead
from hyperset.learned.representation import Representation
from hyperset.nn import torch_ops
from hyperset.nn.scorer import Scorer, SetLogits
from hyperset.nn.torch_ops import floats, integers, pool
from hyperset.paper.classifier import classifier_head
from hyperset.paper.encoder import States
from hyperset.settings.dimensions import Dimensions
from hyperset.settings.run import Settings
from hyperset.sources.features import Features

_MOST_FIT = 12
_LOGIT_SPREAD = 4


class TorchScorer(Scorer, nn.Module):
    ops, feature_head_class = torch_ops, TorchFeatureHead
    learned: Representation

    def __init__(self, settings: Settings, dimensions: Dimensions) -> None:
        super().__init__(settings, dimensions, learned := Representation(settings, dimensions))
        outputs, scores = self.outputs, 1 + self.outputs  # what the stacker reads: see `stacked`
        self.head = None if learned.encoder is None else classifier_head(learned.encoder.width, outputs)
        if learned.encoder is not None:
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
