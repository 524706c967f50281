"""Is this set a real one? And, with labels, of which class?"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from hyperset.core.sets import Sets
from hyperset.learned.class_head import ClassHead
from hyperset.learned.representation import Representation
from hyperset.nn.blocks import Stacker, Standardiser, mlp
from hyperset.nn.dimensions import Dimensions
from hyperset.nn.ragged import floats, integers, pool
from hyperset.paper.encoder import States
from hyperset.settings.run import Settings
from hyperset.sources.questions import Questions

_MOST_LOG_ODDS, _MOST_FIT = 25, 12
_LOGIT_SPREAD = 4
_HEAD_WIDTH = 64


class SetLogits(NamedTuple):
    """Log odds of a real set against a training negative of each sampler, in two parts."""

    whole: Tensor  # [sets, samplers]
    members: Tensor  # [incidences, samplers] how well each member fits

    def misfits(self) -> Tensor:
        """[incidences, samplers] the odds against each member."""
        return (-self.members.clamp(-_MOST_LOG_ODDS, _MOST_LOG_ODDS)).exp()

    def logits(self, sets: Sets) -> Tensor:
        """[sets, samplers]. One misfit spoils a set, and any member may be it: so their odds are averaged."""
        return self.whole - (pool(self.misfits(), sets, "mean") + 1e-12).log()

    def take(self, sets: Sets, rows: np.ndarray) -> SetLogits:
        return SetLogits(self.whole.detach()[rows], self.members.detach()[sets.member_indices(rows)])


class FeatureHead(nn.Module):
    """Reads the sources' columns: each member's, then the set's, then each member's again in that light."""

    def __init__(self, settings: Settings, dimensions: Dimensions, outputs: int) -> None:
        super().__init__()
        hidden, self.summary = settings.constants.hidden, settings.constants.summary
        self.vertex_scale = Standardiser(dimensions.vertex_columns)
        self.query_scale = Standardiser(dimensions.query_columns)
        self.first, self.second = (
            nn.Linear(dimensions.vertex_columns, hidden),
            nn.Linear(hidden, self.summary),
        )
        self.whole = mlp(2 * self.summary + dimensions.query_columns, 2 * hidden, self.summary + outputs)
        self.again = nn.Linear(self.summary, self.summary, bias=False)
        self.fit = nn.Linear(self.summary, outputs, bias=False)

    def forward(self, questions: Questions) -> SetLogits:
        features, sets = questions.features, questions.given
        hidden = self.second(self.vertex_scale.project(features.of_vertices.T, self.first).relu_()).relu_()
        parts = [pool(hidden, sets, "mean"), pool(hidden, sets, "max"), self.query_scale(features.of_query.T)]
        context, whole = self.whole(torch.cat(parts, 1)).tensor_split([self.summary], 1)
        context = context.index_select(0, integers(sets.set_index, whole))
        return SetLogits(whole, self.fit((self.again(hidden) + context).relu_()))


class Scorer(nn.Module):
    """Logits are [sets, samplers]: the log odds of a real set against a training negative of each sampler."""

    log_prior: Tensor  # [samplers] negatives that a score assumes, for each that training draws

    def __init__(self, settings: Settings, dimensions: Dimensions) -> None:
        super().__init__()
        negatives = settings.negatives
        self.outputs = outputs = len(negatives.samplers)
        self.learned = learned = Representation(settings, dimensions)
        self.features = FeatureHead(settings, dimensions, outputs) if dimensions.vertex_columns else None
        self.head = (
            None if learned.encoder is None else mlp(learned.encoder.width, _HEAD_WIDTH, _HEAD_WIDTH, outputs)
        )
        scores = 1 + outputs * (1 + (self.head is not None)) + 2 * (learned.embeddings is not None)
        self.stacker = Stacker(scores, outputs) if settings.stacks else None
        self.member_stacker = None if learned.embeddings is None else Stacker(3 + outputs, outputs)
        self.classes = ClassHead(settings, dimensions, learned.width) if dimensions.classes else None
        self.register_buffer("log_prior", (torch.tensor(negatives.prior) / negatives.in_training).log())
        self.threshold = 0.5  # no buffer, since it is a double and some devices have none

    def get_extra_state(self) -> Tensor:
        return torch.tensor(self.threshold, dtype=torch.float64)

    def set_extra_state(self, state: Any) -> None:
        self.threshold = float(state)

    def from_features(self, questions: Questions) -> SetLogits:
        if self.features is None:
            rows = (len(questions), len(questions.given.members))
            return SetLogits(*(self.log_prior.new_zeros(count, self.outputs) for count in rows))
        return self.features(questions)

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

    def judge(self, questions: Questions) -> tuple[Tensor, SetLogits]:
        """[sets, samplers] logits, and the parts that they are made of."""
        sets, parts = questions.given, self.from_features(questions)
        if self.stacker is not None:
            parts = self.stacked(parts, sets)
        elif self.features is None:
            return self.from_encoder(sets), parts
        return parts.logits(sets), parts

    def forward(self, questions: Questions) -> Tensor:
        return self.judge(questions)[0]

    def probability(self, logits: Tensor) -> Tensor:
        """[sets] that a set is real, among the assumed negatives. Doubles keep sure answers in order."""
        return (-(self.log_prior - logits).logsumexp(1)).cpu().double().sigmoid()

    def member_fit(self, parts: SetLogits, sets: Sets) -> Tensor:
        """[incidences] the set's probability if each member were as fitting as this one."""
        return self.probability(parts.whole[integers(sets.set_index, parts.whole)] - parts.misfits().log())

    def class_logits(self, sets: Sets, states: States | None = None) -> Tensor:
        assert self.classes is not None
        with torch.set_grad_enabled(torch.is_grad_enabled() and (self.stacker is None or states is not None)):
            gamma = self.learned(sets, states) if self.learned.width else None
        return self.classes(sets, gamma)


def sampler_loss(logits: Tensor, kinds: Tensor) -> Tensor:
    """Cross entropy of telling which of real and the samplers each set came from."""
    return nn.functional.cross_entropy(torch.cat([torch.zeros_like(logits[:, :1]), -logits], 1), kinds)
