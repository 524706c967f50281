"""The discriminator of `proposal`, which revises the probabilities of whole completions."""

from __future__ import annotations

from typing import NamedTuple

import torch
from torch import Tensor, nn

from hyperset.nn.discriminator import Discriminator
from hyperset.nn.generator import IMPOSSIBLE

_WIDTH = 32
_LEAST_LOG_PROBABILITY = -30
_LEAST_NONE = 0.02  # the probability that no completion is right
_LEAST_OUTSIDE = 0.1  # the share of a vertex's probability that lies outside the completions


class Reranking(NamedTuple):
    """Completions, and their probabilities before and after the discriminator."""

    top: Tensor  # [questions, top] the shortlist's indices of the vertices that completions are made of
    held: Tensor  # [questions, completions, top] ones and zeros
    proposed: Tensor  # [questions, completions] the generator's log probabilities
    rewards: Tensor  # [questions, completions] the discriminator's logits
    revised: Tensor  # [questions, completions + 1] log probabilities; the last is that none is right

    @classmethod
    def of(cls, top: Tensor, held: Tensor, proposed: Tensor) -> Reranking:
        """By the generator alone."""
        return cls(top, held, proposed, torch.zeros_like(proposed), _with_none(proposed.detach(), proposed))

    def _member_shares(self, weights: Tensor) -> Tensor:
        """[questions, top] each completion's weight, divided evenly among its members."""
        return (weights[:, None] @ (self.held / self.held.sum(2, keepdim=True).clamp(min=1)))[:, 0]

    def member_probabilities(self, generated: Tensor) -> Tensor:
        """[questions, shortlist] the generator's, with the completions' part in them revised."""
        explained = self._member_shares(self.proposed.detach().exp())
        outside = generated.scatter_add(1, self.top, -explained).maximum(generated * _LEAST_OUTSIDE)
        outside = outside / (1 - (generated - outside).sum(1, keepdim=True)).clamp(min=1e-3)
        weights = self.revised.exp()
        return (outside * weights[:, -1:]).scatter_add(1, self.top, self._member_shares(weights[:, :-1]))

    def count_probabilities(self, generated: Tensor, fewest: int) -> Tensor:
        """[questions, counts] likewise."""
        weights, counts = self.revised.exp(), (self.held.sum(2).long() - fewest).clamp(min=0)
        return (generated * weights[:, -1:]).scatter_add(1, counts, weights[:, :-1])


def _with_none(logits: Tensor, proposed: Tensor) -> Tensor:
    none = (1 - proposed.detach().exp().sum(1, keepdim=True)).clamp(min=_LEAST_NONE).log()
    return torch.cat([logits, none], 1).log_softmax(1)


class Reranker(Discriminator):
    def __init__(self, inputs: int) -> None:
        super().__init__(inputs, _WIDTH)
        self.trust = nn.Parameter(torch.ones(()))  # in the generator's own log probabilities

    def rerank(self, plain: Reranking, gammas: tuple[Tensor, Tensor, Tensor]) -> Reranking:
        rewards, empty = self(*gammas), plain.held.sum(2) == 0
        logits = plain.proposed.detach().clamp(min=_LEAST_LOG_PROBABILITY) * self.trust + rewards
        return plain._replace(
            rewards=rewards, revised=_with_none(logits + empty * IMPOSSIBLE, plain.proposed)
        )
