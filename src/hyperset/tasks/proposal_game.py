"""The losses of the `proposal` selector."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from hyperset.core.query import ONE
from hyperset.data.batches import ExpansionBatch
from hyperset.inference.selectors import ProposalSelector
from hyperset.learned.proposal import TorchProposalNetwork
from hyperset.nn.generator import Logits
from hyperset.nn.ops import IMPOSSIBLE
from hyperset.nn.proposal import Ranking
from hyperset.nn.torch_ops import floats, take_columns
from hyperset.paper.encoder import States

_REWARD_WEIGHT, _COUNT_WEIGHT, _INCLUSION_WEIGHT, _SIZE_WEIGHT = 0.1, 0.5, 1.0, 0.1
_LEAST_PROBABILITY = 1e-7


class Truth(NamedTuple):
    found: Tensor  # [questions, shortlist] ones where a candidate is missing
    counts: Tensor  # [questions, 1] how many members are

    @classmethod
    def of(cls, batch: ExpansionBatch, like: Tensor) -> Truth:
        found = batch.missing.holds(batch.shortlist().vertices)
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


def training_losses(
    network: TorchProposalNetwork, batch: ExpansionBatch, states: States | None, stacks: bool, plays: bool
) -> tuple[Tensor, Tensor, Tensor]:
    """The likelihood loss of the sources' columns, the generator's whole loss, and the discriminator's.

    `stacks` and `plays` say whether the stacker and the discriminator train in this step.
    """
    base = network.generator(batch.shortlist(), batch.query.missing)
    truth, log_probabilities = Truth.of(batch, base.members), base.log_probabilities()
    likelihood = truth.loss(log_probabilities)
    ranking = Ranking(
        batch.query, batch.shortlist(), log_probabilities[:, :-1], base.counts, base.summary, base.candidates
    )
    counted = np.flatnonzero(batch.query.missing != ONE)
    generator = (
        likelihood + _count_loss(network, ranking, truth, counted) + _inclusion_loss(network, ranking, truth)
    )
    if states is not None:
        generator = generator + _encoder_loss(network, batch, base, truth, states)
    if stacks:
        generator = generator + _stacker_loss(network, batch, base, truth)
    judged = counted[batch.missing.sizes[counted] <= network.most]
    if not (plays and len(judged)) or network.discriminator is None:
        return likelihood, generator, likelihood.new_zeros(())
    reward, discriminator = _play(network, batch, ranking, truth, judged)
    if batch.sources.settings.task.adversarial:
        generator = generator - _REWARD_WEIGHT * reward
    return likelihood, generator, discriminator


def _count_loss(
    network: TorchProposalNetwork, ranking: Ranking, truth: Truth, rows: np.ndarray
) -> Tensor | float:
    if not len(rows):
        return 0.0
    counts = truth.counts[rows].long().clamp(network.fewest, network.most) - network.fewest
    return -_COUNT_WEIGHT * ranking.log_counts[rows].gather(1, counts).mean()


def _inclusion_loss(network: TorchProposalNetwork, ranking: Ranking, truth: Truth) -> Tensor | float:
    """Each candidate counts alike, whatever the size of its set: only so are the probabilities true."""
    if (inclusion := network.generator.inclusion) is None:
        return 0.0
    logits = inclusion(ranking.summary, ranking.candidates, ranking.log_probabilities)
    total = binary_cross_entropy_with_logits(logits, truth.found, reduction="sum")
    loss = _INCLUSION_WEIGHT * total / truth.found.sum().clamp(min=len(logits))
    empty = np.flatnonzero(ranking.query.given.sizes == 0)
    if len(empty):
        errors = inclusion.log_sizes(ranking.summary[empty]) - truth.counts[empty, 0].log()
        loss = loss + _SIZE_WEIGHT * errors.abs().mean()
    return loss


def _encoder_loss(
    network: TorchProposalNetwork, batch: ExpansionBatch, base: Logits, truth: Truth, states: States
) -> Tensor | float:
    """The encoder's own, on the sets that it may see."""
    rows = np.flatnonzero(~batch.held_back)
    if not len(rows):
        return 0.0
    given, vertices = batch.query.given.take(rows), batch.shortlist().vertices[rows]
    members = network.generator.from_encoder(network.learned, given, vertices, states)
    members = members + floats(vertices < 0, members) * IMPOSSIBLE
    alone = base._replace(members=members, elsewhere=torch.zeros_like(members[:, :1]))
    return truth.take(rows).loss(alone.log_probabilities())


def _stacker_loss(
    network: TorchProposalNetwork, batch: ExpansionBatch, base: Logits, truth: Truth
) -> Tensor | float:
    rows = np.flatnonzero(batch.held_back)
    if not len(rows):
        return 0.0
    start = base.take(rows)
    if network.generator.reads_candidates:
        start = Logits(*(part.detach() for part in start))
    query, vertices = batch.query.take(rows), batch.shortlist().vertices[rows]
    log_total = start.log_total(network.generator.trained_seats)
    members = network.generator.stacked(network.learned, query, vertices, start.members, log_total)
    return truth.take(rows).loss(start._replace(members=members).log_probabilities())


def _play(
    network: TorchProposalNetwork, batch: ExpansionBatch, ranking: Ranking, truth: Truth, rows: np.ndarray
) -> tuple[Tensor, Tensor]:
    """The generator's expected reward, and the discriminator's loss at picking the true completion."""
    ranking, truth = ranking.take(rows), truth.take(rows)
    proposals = network.propose(ranking, network.fewest)
    reranking = ProposalSelector(network, batch.sources).rerank(ranking, proposals)
    held = floats(proposals.held, truth.found)
    right = (held @ take_columns(truth.found, proposals.seats)[..., None])[..., 0]
    true = (right == truth.counts) & (held.sum(2) == truth.counts)
    picked = torch.cat([true, ~true.any(1, keepdim=True)], 1)
    # Exact hits are rare, so the discriminator also answers for each missing member's probability.
    revised = reranking.member_probabilities(ranking.log_probabilities.detach().exp())
    loss = -(reranking.revised * picked).sum(1).mean() + truth.loss_of_shortlist(revised)
    assert reranking.rewards is not None
    return (proposals.log_probabilities.exp() * reranking.rewards.detach()).sum(1).mean(), loss


def held_out_loss(ranking: Ranking, batch: ExpansionBatch) -> float:
    """The likelihood loss of the whole generator."""
    probabilities = ranking.log_probabilities.exp()
    return float(Truth.of(batch, probabilities).loss_of_shortlist(probabilities))
