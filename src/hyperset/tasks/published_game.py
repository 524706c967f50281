"""The paper's minimax game, for the `joint`, `recursive` and `simple` selectors."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import mse_loss, softplus

from hyperset.core.sets import Sets
from hyperset.data.batches import ExpansionBatch
from hyperset.nn.encoder import States
from hyperset.nn.published import PublishedNetwork
from hyperset.nn.ragged import floats
from hyperset.nn.subsets import draw_subsets

_ENTROPY_WEIGHT = 0.1


def draw_rivals(network: PublishedNetwork, batch: ExpansionBatch, samples: int) -> np.ndarray:
    """[questions, samples, size] subsets of the pools, of the true size: another would give them away."""
    pools = network.pools(batch.questions, network.most)
    sizes = np.minimum(batch.missing.sizes, pools.sizes)
    return draw_subsets(pools, sizes, samples, np.random.default_rng(batch.seed))


def training_losses(
    network: PublishedNetwork, batch: ExpansionBatch, rivals: np.ndarray, states: States | None
) -> tuple[Tensor, Tensor, Tensor]:
    """The size head's loss, the generator's whole loss, and the discriminator's."""
    given, (questions, samples, size) = batch.questions.given, rivals.shape
    gamma = network.learned(given, states)
    size_loss = mse_loss(network.count(gamma), floats(batch.missing.sizes, gamma))

    def judge(added: Sets, each: int) -> Tensor:
        both = given.take(np.repeat(np.arange(questions), each)).union(added)
        whole, alone = (
            network.learned(sets, states).unflatten(0, (questions, each)) for sets in (both, added)
        )
        return network.discriminator(whole, gamma[:, None], alone)

    log_policy = network.subset_scores(given, rivals, states).log_softmax(1)  # [questions, samples]
    policy = log_policy.exp()
    with torch.no_grad():
        rewards = judge(Sets.from_padded(rivals.reshape(-1, size)), samples)
        picks = torch.multinomial(policy.nan_to_num(1.0), 1).cpu().numpy()
    generated = Sets.from_padded(rivals[np.arange(questions), picks[:, 0]])
    discriminator = softplus(-judge(batch.missing, 1)).mean() + softplus(judge(generated, 1)).mean()

    # Choosing the best subset has no gradient. This is the score-function estimate, summed over the subsets
    # drawn, with the policy's mean reward as its baseline. Entropy keeps the policy from freezing early.
    advantage = rewards - _ENTROPY_WEIGHT * log_policy.detach()
    advantage = advantage - (policy.detach() * advantage).sum(1, keepdim=True)
    generator = -(policy.detach() * advantage * log_policy).sum(1).mean()
    return size_loss, generator + size_loss, discriminator
