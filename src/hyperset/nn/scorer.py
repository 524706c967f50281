"""Is this set a real one? And, with labels, of which class?"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from hyperset.core.sets import Sets
from hyperset.data.batch_sampler import negatives_each
from hyperset.nn.blocks import LogStandardiser, Stacker, mlp
from hyperset.nn.class_head import ClassHead
from hyperset.nn.dimensions import Dimensions
from hyperset.nn.encoder import States
from hyperset.nn.ragged import floats, integers, pool
from hyperset.nn.representation import Representation
from hyperset.settings.run import Settings
from hyperset.sources.overlap import columns
from hyperset.sources.overlap.evidence import scaled_width
from hyperset.sources.overlap.queries import Candidates

_HIDDEN, _SUMMARY = 64, 32


def negative_prior(samplers: tuple[str, ...]) -> list[float]:
    """For each real set, how many negatives of each sampler a score assumes. They add up to five."""
    if samplers == ("uniform", "popular", "swap"):
        return [2.5, 0.75, 1.75]  # `label` is judged against uniform negatives
    return [5 / len(samplers)] * len(samplers)


class SetLogits(NamedTuple):
    """Log odds of a real set against a training negative of each sampler, in two parts."""

    whole: Tensor  # [sets, samplers]
    members: Tensor  # [incidences, samplers] how well each member fits

    def logits(self, sets: Sets) -> Tensor:
        """[sets, samplers]. One misfit spoils a set, and any member may be it: so their odds are averaged."""
        return self.whole - (pool((-self.members.clamp(-25, 25)).exp(), sets, "mean") + 1e-12).log()

    def take(self, sets: Sets, rows: np.ndarray) -> SetLogits:
        return SetLogits(self.whole.detach()[rows], self.members.detach()[sets.member_indices(rows)])


class EvidenceHead(nn.Module):
    def __init__(self, dimensions: Dimensions, outputs: int) -> None:
        super().__init__()
        self.squash_members, self.squash_whole = (
            LogStandardiser(columns.MEMBER),
            LogStandardiser(columns.WHOLE),
        )
        inputs = len(columns.MEMBER) + 1 + scaled_width(dimensions.vertex_features > 0)
        self.member = nn.Sequential(mlp(inputs, _HIDDEN, _SUMMARY), nn.ReLU(inplace=True))
        self.whole = mlp(2 * _SUMMARY + len(columns.WHOLE), 2 * _HIDDEN, _SUMMARY + outputs)
        self.again, self.fit = (
            nn.Linear(_SUMMARY, _SUMMARY, bias=False),
            nn.Linear(_SUMMARY, outputs, bias=False),
        )

    def forward(self, candidates: Candidates) -> SetLogits:
        evidence, sets = candidates.described, candidates.sets
        members, whole = self.squash_members(evidence.members), self.squash_whole(evidence.whole)
        set_index = sets.set_index
        sizes = floats(np.log(sets.sizes[set_index])[:, None] - 1, whole)
        hidden = self.member(torch.cat([members, sizes, floats(evidence.scaled, whole)], 1))
        whole = self.whole(torch.cat([pool(hidden, sets, "mean"), pool(hidden, sets, "max"), whole], 1))
        context = whole[:, :_SUMMARY].index_select(0, integers(set_index, whole))
        return SetLogits(whole[:, _SUMMARY:], self.fit((self.again(hidden) + context).relu_()))


class Scorer(nn.Module):
    """Logits are [sets, samplers]: the log odds of a real set against a training negative of each sampler."""

    threshold: Tensor
    log_crowd: Tensor

    def __init__(self, settings: Settings, dimensions: Dimensions) -> None:
        super().__init__()
        samplers = settings.negatives.samplers
        self.outputs = outputs = len(samplers)
        self.learned = learned = Representation(settings, dimensions)
        self.evidence = EvidenceHead(dimensions, outputs) if settings.model.evidence else None
        self.head = None if learned.encoder is None else mlp(learned.encoder.width, 64, 64, outputs)
        sources = 1 + outputs * (1 + (self.head is not None)) + 2 * (learned.embeddings is not None)
        self.blend = Stacker(sources, outputs) if settings.stacks else None
        self.member_blend = None if learned.embeddings is None else Stacker(3 + outputs, outputs)
        self.classes = ClassHead(settings, dimensions, learned.width) if dimensions.classes else None
        self.register_buffer("threshold", torch.tensor(0.5, dtype=torch.float64))
        self.register_buffer(
            "log_crowd", (torch.tensor(negative_prior(samplers)) / negatives_each(samplers)).log()
        )

    def from_evidence(self, candidates: Candidates) -> SetLogits:
        if self.evidence is None:
            rows = (len(candidates.sets), len(candidates.sets.members))
            return SetLogits(*(self.log_crowd.new_zeros(count, self.outputs) for count in rows))
        return self.evidence(candidates)

    def from_encoder(self, sets: Sets, states: States | None = None) -> Tensor:
        assert self.head is not None and self.learned.encoder is not None
        return self.head(self.learned.encoder.read(sets, states))

    def blended(self, base: SetLogits, sets: Sets) -> SetLogits:
        assert self.blend is not None
        embeddings, members = self.learned.embeddings, base.members
        with torch.no_grad():
            sizes = floats(sets.sizes, members)[:, None].clamp(min=1)
            sources = [base.logits(sets) / 4, sizes.log() - 1]
            if self.head is not None:
                sources.append(self.from_encoder(sets) / 4)
            if embeddings is not None:
                fit = embeddings.score_members(sets)[:, None].clamp(-12, 12)
                mean, common = pool(fit, sets, "mean"), embeddings.commonness(sets.members)[:, None]
                sources += [mean, mean * sizes.sqrt() / 2]
                alone = torch.cat([fit, mean[integers(sets.set_index, fit)], common, members / 4], 1)
        if self.member_blend is not None:
            members = members + self.member_blend(alone)
        return SetLogits(base.whole + self.blend(torch.cat(sources, 1)), members)

    def forward(self, candidates: Candidates) -> Tensor:
        sets = candidates.sets
        if self.blend is not None:
            return self.blended(self.from_evidence(candidates), sets).logits(sets)
        return self.from_encoder(sets) if self.evidence is None else self.evidence(candidates).logits(sets)

    def probability(self, logits: Tensor) -> Tensor:
        """[sets] that a set is real, among the negatives of `crowd`. Doubles keep sure answers in order."""
        return (-(self.log_crowd - logits).logsumexp(1)).cpu().double().sigmoid()

    def class_logits(self, sets: Sets, states: States | None = None) -> Tensor:
        assert self.classes is not None
        with torch.set_grad_enabled(torch.is_grad_enabled() and self.blend is None):
            gamma = self.learned(sets, states) if self.learned.width else None
        return self.classes(sets, gamma)


def sampler_loss(logits: Tensor, kinds: Tensor) -> Tensor:
    """Cross entropy of telling which of real and the samplers each set came from."""
    return nn.functional.cross_entropy(torch.cat([torch.zeros_like(logits[:, :1]), -logits], 1), kinds)
