"""The losses of the `proposal` selector."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor

from hyperset.data.batches import ExpansionBatch
from hyperset.nn.encoder import States
from hyperset.nn.generator import IMPOSSIBLE, Logits
from hyperset.nn.proposal import Distribution, ProposalNetwork
from hyperset.nn.ragged import floats, holds
from hyperset.sources.overlap.evidence import Shortlist
from hyperset.sources.overlap.queries import Questions

_REWARD_WEIGHT = 0.1


def _truth(batch: ExpansionBatch, like: Tensor) -> tuple[Tensor, Tensor]:
    """[questions, shortlist] which candidates are missing, and [questions, 1] how many members are."""
    found = holds(batch.missing, batch.questions.shortlist.vertices)
    return floats(found, like), floats(batch.missing.sizes, like)[:, None]


def _member_loss(log_probabilities: Tensor, found: Tensor, counts: Tensor) -> Tensor:
    """Cross entropy of a missing member picked at random; the last column is "not on the shortlist"."""
    shares = torch.cat([found, counts - found.sum(1, keepdim=True)], 1) / counts
    return -(shares * log_probabilities).sum(1).mean()


def _count_loss(network: ProposalNetwork, log_counts: Tensor, counts: Tensor) -> Tensor:
    return -log_counts.gather(1, counts.long() - network.fewest).mean()


def _rows(logits: Logits, rows: np.ndarray) -> Logits:
    return Logits(*(part[rows] for part in logits))


def training_losses(
    network: ProposalNetwork, batch: ExpansionBatch, states: States | None, blends: bool, judges: bool
) -> tuple[Tensor, Tensor, Tensor]:
    """The likelihood loss of the evidence, the generator's whole loss, and the discriminator's."""
    questions = batch.questions
    given, one_missing, vertices = questions.given, questions.one_missing, questions.shortlist.vertices
    base = network.generator(questions.shortlist, one_missing)
    found, counts = _truth(batch, base.members)
    log_probabilities = base.log_probabilities()
    generator = likelihood = _member_loss(log_probabilities, found, counts)
    discriminator = likelihood.new_zeros(())

    shown, unseen = np.flatnonzero(~batch.held_back), np.flatnonzero(batch.held_back)
    if states is not None and len(shown):
        members = network.generator.from_encoder(network.learned, given.take(shown), vertices[shown], states)
        members = members + floats(vertices[shown] < 0, members) * IMPOSSIBLE
        alone = Logits(members, torch.zeros_like(members[:, 0]), base.counts).log_probabilities()
        generator = generator + _member_loss(alone, found[shown], counts[shown])
    if len(unseen) and blends:
        start = _rows(base, unseen)
        if network.generator.reads_evidence:
            start = Logits(*(part.detach() for part in start))
        blended = network.with_learned(start, given.take(unseen), one_missing[unseen], vertices[unseen])
        generator = generator + _member_loss(blended.log_probabilities(), found[unseen], counts[unseen])

    several = np.flatnonzero(~one_missing)
    if len(several):
        generator = generator + 0.5 * _count_loss(network, base.counts[several], counts[several])
    if len(several) and judges and network.discriminator is not None:
        asked = Questions(
            questions.evidence, given.take(several), questions.targets[several], one_missing[several]
        )
        shortlist = Shortlist(*(part[several] for part in questions.shortlist))
        distribution = Distribution(shortlist, log_probabilities[several, :-1], base.counts[several])
        reward, discriminator = _adversarial(network, asked, distribution, found[several], counts[several])
        generator = generator - _REWARD_WEIGHT * reward
    return likelihood, generator, discriminator


def _adversarial(
    network: ProposalNetwork, questions: Questions, distribution: Distribution, found: Tensor, counts: Tensor
) -> tuple[Tensor, Tensor]:
    """The generator's expected reward, and the discriminator's loss at picking the true completion."""
    reranking = network.judge(questions, distribution, network.fewest)
    right = (reranking.held @ found.gather(1, reranking.leaders)[..., None])[..., 0]
    true = (right == counts) & (reranking.held.sum(2) == counts)
    picked = torch.cat([true, ~true.any(1, keepdim=True)], 1)
    # Exact hits are rare, so the reranking also answers for each missing member's probability.
    revised = reranking.member_probabilities(distribution.log_probabilities.detach().exp())
    revised = torch.cat([revised, 1 - revised.sum(1, keepdim=True)], 1).clamp(min=1e-7).log()
    loss = -(reranking.judged * picked).sum(1).mean() + _member_loss(revised, found, counts)
    reward = (reranking.proposed.exp() * reranking.rewards.detach()).sum(1).mean()
    return reward, loss


def held_out_loss(distribution: Distribution, batch: ExpansionBatch) -> float:
    """The likelihood loss of the whole generator."""
    log_probabilities = distribution.log_probabilities
    elsewhere = (1 - log_probabilities.exp().sum(1, keepdim=True)).clamp(min=1e-7).log()
    return float(
        _member_loss(torch.cat([log_probabilities, elsewhere], 1), *_truth(batch, log_probabilities))
    )
