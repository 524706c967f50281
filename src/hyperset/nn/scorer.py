"""Is this set a real one? And, with labels, of which class?"""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor, nn

from hyperset.core.sets import Sets
from hyperset.data.drills import negatives_each
from hyperset.evidence import columns
from hyperset.evidence.likeness import LIKENESS
from hyperset.evidence.queries import Candidates
from hyperset.nn.blocks import Blend, Squash, mlp
from hyperset.nn.class_head import ClassHead
from hyperset.nn.encoder import States
from hyperset.nn.ragged import floats, pool
from hyperset.nn.representation import Representation
from hyperset.nn.shape import Shape
from hyperset.settings.run import Settings

_HIDDEN = 48


def crowd(samplers: tuple[str, ...]) -> list[float]:
    """For each real set, how many negatives of each sampler a score assumes. They add up to five."""
    if samplers == ("uniform", "popular", "swap"):
        return [4.0, 0.5, 0.5]  # `label` is judged against uniform negatives
    return [5 / len(samplers)] * len(samplers)


class EvidenceHead(nn.Module):
    def __init__(self, shape: Shape, outputs: int) -> None:
        super().__init__()
        self.squash_members, self.squash_whole = Squash(columns.MEMBER), Squash(columns.WHOLE)
        inputs = len(columns.MEMBER) + 1 + (LIKENESS if shape.vertex_features else 0)
        self.member = nn.Sequential(mlp(inputs, _HIDDEN, _HIDDEN), nn.ReLU(inplace=True))
        self.whole = mlp(2 * _HIDDEN + len(columns.WHOLE), 2 * _HIDDEN, _HIDDEN, outputs)

    def forward(self, candidates: Candidates) -> Tensor:
        evidence, sets = candidates.described, candidates.sets
        members, whole = self.squash_members(evidence.members), self.squash_whole(evidence.whole)
        sizes = floats(np.log(sets.sizes[sets.owners])[:, None] - 1, whole)
        hidden = self.member(torch.cat([members, sizes, 3 * floats(evidence.likeness, whole)], 1))
        return self.whole(torch.cat([pool(hidden, sets, "mean"), pool(hidden, sets, "max"), whole], 1))


class Scorer(nn.Module):
    """Logits are [sets, samplers]: the log odds of a real set against a training negative of each sampler."""

    threshold: Tensor
    log_crowd: Tensor

    def __init__(self, settings: Settings, shape: Shape) -> None:
        super().__init__()
        samplers = settings.negatives.samplers
        self.outputs = outputs = len(samplers)
        self.learned = learned = Representation(settings, shape)
        self.evidence = EvidenceHead(shape, outputs) if settings.model.uses_evidence else None
        self.head = None if learned.encoder is None else mlp(learned.encoder.width, 64, 64, outputs)
        sources = outputs * (1 + (self.head is not None)) + 4 * (learned.embeddings is not None)
        self.blend = Blend(sources, outputs) if settings.blends else None
        self.classes = ClassHead(settings, shape, learned.width) if shape.classes else None
        self.register_buffer("threshold", torch.tensor(0.5, dtype=torch.float64))
        self.register_buffer("log_crowd", (torch.tensor(crowd(samplers)) / negatives_each(samplers)).log())

    def from_evidence(self, candidates: Candidates) -> Tensor:
        if self.evidence is None:
            return self.log_crowd.new_zeros(len(candidates.sets), self.outputs)
        return self.evidence(candidates)

    def from_encoder(self, sets: Sets, states: States | None = None) -> Tensor:
        assert self.head is not None and self.learned.encoder is not None
        return self.head(self.learned.encoder.read(sets, states))

    def blended(self, base: Tensor, sets: Sets) -> Tensor:
        assert self.blend is not None
        with torch.no_grad():
            sources = [base / 4]
            if self.head is not None:
                sources.append(self.from_encoder(sets) / 4)
            if self.learned.embeddings is not None:
                fit = self.learned.embeddings.score_members(sets)[:, None].clamp(-12, 12)
                sizes = floats(sets.sizes, fit)[:, None].clamp(min=1)
                # A swapped set's odds against a real one are the mean of its members' exp(-fit).
                weakest = -(pool((-fit).exp(), sets, "mean") + 1e-9).log()
                sources += [
                    pool(fit, sets, "mean"),
                    weakest,
                    pool(fit, sets, "sum") / sizes.sqrt() / 2,
                    sizes.log() - 1,
                ]
        return base + self.blend(torch.cat(sources, 1))

    def forward(self, candidates: Candidates) -> Tensor:
        if self.blend is not None:
            return self.blended(self.from_evidence(candidates), candidates.sets)
        return self.from_encoder(candidates.sets) if self.evidence is None else self.evidence(candidates)

    def chance(self, logits: Tensor) -> Tensor:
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
