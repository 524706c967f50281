"""The losses of the `proposal` selector."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from hyperset.core.query import ONE
from hyperset.data.batches import ExpansionBatch
from hyperset.nn.generator import IMPOSSIBLE, Logits
from hyperset.nn.proposal import Distribution, ProposalNetwork
from hyperset.nn.ragged import floats, holds
from hyperset.paper.encoder import States

_REWARD_WEIGHT, _COUNT_WEIGHT, _INCLUSION_WEIGHT = 0.1, 0.5, 0.05
_LEAST_PROBABILITY = 1e-7


class Truth(NamedTuple):
    found: Tensor  # [questions, shortlist] ones where a candidate is missing
    counts: Tensor  # [questions, 1] how many members are

    @classmethod
    def of(cls, batch: ExpansionBatch, like: Tensor) -> Truth:
        found = holds(batch.missing, batch.questions.shortlist.vertices)
        return cls(floats(found, like), floats(batch.missing.sizes, like)[:, None])

    def take(self, rows: np.ndarray) -> Truth:
        return Truth(self.found[rows], self.counts[rows])

    def loss(self, log_probabilities: Tensor) -> Tensor:
        """Cross entropy of a missing member picked at random; the last column is "not on the shortlist"."""
        shares = torch.cat([self.found, self.counts - self.found.sum(1, keepdim=True)], 1) / self.counts
        return -(shares * log_probabilities).sum(1).mean()

    def loss_of_shortlist(self, probabilities: Tensor) -> Tensor:
        elsewhere = 1 - probabilities.sum(1, keepdim=True)
        return self.loss(torch.cat([probabilities, elsewhere], 1).clamp(min=_LEAST_PROBABILITY).log())


class Phase(NamedTuple):
    """Which parts train in a step."""

    stacker: bool
    discriminator: bool
    reward: bool


def training_losses(
    network: ProposalNetwork, batch: ExpansionBatch, states: States | None, phase: Phase
) -> tuple[Tensor, Tensor, Tensor]:
    """The likelihood loss of the sources' columns, the generator's whole loss, and the discriminator's."""
    base = network.generator(batch.questions.shortlist, batch.questions.query)
    truth, log_probabilities = Truth.of(batch, base.members), base.log_probabilities()
    likelihood = truth.loss(log_probabilities)
    distribution = Distribution(
        batch.questions.shortlist, log_probabilities[:, :-1], base.counts, base.summary
    )
    counted = np.flatnonzero(batch.questions.query.missing != ONE)
    generator = (
        likelihood
        + _count_loss(network, distribution, truth, counted)
        + _inclusion_loss(network, distribution, truth)
    )
    if states is not None:
        generator = generator + _encoder_loss(network, batch, base, truth, states)
    if phase.stacker:
        generator = generator + _stacker_loss(network, batch, base, truth)
    judged = counted[batch.missing.sizes[counted] <= network.most]
    if not (phase.discriminator and len(judged)) or network.discriminator is None:
        return likelihood, generator, likelihood.new_zeros(())
    reward, discriminator = _play(network, batch, distribution, truth, judged)
    return likelihood, generator - _REWARD_WEIGHT * phase.reward * reward, discriminator


def _count_loss(
    network: ProposalNetwork, distribution: Distribution, truth: Truth, rows: np.ndarray
) -> Tensor | float:
    if not len(rows):
        return 0.0
    counts = truth.counts[rows].long().clamp(network.fewest, network.most) - network.fewest
    return -_COUNT_WEIGHT * distribution.log_counts[rows].gather(1, counts).mean()


def _inclusion_loss(network: ProposalNetwork, distribution: Distribution, truth: Truth) -> Tensor | float:
    if network.generator.inclusion is None:
        return 0.0
    logits = network.generator.inclusion(distribution.summary, distribution.log_probabilities)
    return (
        _INCLUSION_WEIGHT
        * binary_cross_entropy_with_logits(logits, truth.found, reduction="sum")
        / len(logits)
    )


def _encoder_loss(
    network: ProposalNetwork, batch: ExpansionBatch, base: Logits, truth: Truth, states: States
) -> Tensor | float:
    """The encoder's own, on the sets that it may see."""
    rows = np.flatnonzero(~batch.held_back)
    if not len(rows):
        return 0.0
    given, vertices = batch.questions.given.take(rows), batch.questions.shortlist.vertices[rows]
    members = network.generator.from_encoder(network.learned, given, vertices, states)
    members = members + floats(vertices < 0, members) * IMPOSSIBLE
    alone = base._replace(members=members, elsewhere=torch.zeros_like(members[:, 0]))
    return truth.take(rows).loss(alone.log_probabilities())


def _stacker_loss(
    network: ProposalNetwork, batch: ExpansionBatch, base: Logits, truth: Truth
) -> Tensor | float:
    rows = np.flatnonzero(batch.held_back)
    if not len(rows):
        return 0.0
    start = base.take(rows)
    if network.generator.reads_candidates:
        start = Logits(*(part.detach() for part in start))
    query, vertices = batch.questions.query.take(rows), batch.questions.shortlist.vertices[rows]
    members = network.generator.stacked(network.learned, query, vertices, start.members, start.log_total())
    return truth.take(rows).loss(start._replace(members=members).log_probabilities())


def _play(
    network: ProposalNetwork,
    batch: ExpansionBatch,
    distribution: Distribution,
    truth: Truth,
    rows: np.ndarray,
) -> tuple[Tensor, Tensor]:
    """The generator's expected reward, and the discriminator's loss at picking the true completion."""
    shortlist, truth = distribution.shortlist, truth.take(rows)
    shortlist = shortlist._replace(vertices=shortlist.vertices[rows], neighbours=shortlist.neighbours[rows])
    distribution = Distribution(shortlist, *(part[rows] for part in distribution[1:]))
    reranking = network.completions_of(batch.questions.take(rows), distribution, network.fewest, judged=True)
    right = (reranking.held @ truth.found.gather(1, reranking.top)[..., None])[..., 0]
    true = (right == truth.counts) & (reranking.held.sum(2) == truth.counts)
    picked = torch.cat([true, ~true.any(1, keepdim=True)], 1)
    # Exact hits are rare, so the discriminator also answers for each missing member's probability.
    revised = reranking.member_probabilities(distribution.log_probabilities.detach().exp())
    loss = -(reranking.revised * picked).sum(1).mean() + truth.loss_of_shortlist(revised)
    return (reranking.proposed.exp() * reranking.rewards.detach()).sum(1).mean(), loss


def held_out_loss(distribution: Distribution, batch: ExpansionBatch) -> float:
    """The likelihood loss of the whole generator."""
    probabilities = distribution.log_probabilities.exp()
    return float(Truth.of(batch, probabilities).loss_of_shortlist(probabilities))
