"""The paper's discriminator, and the default's reranker, which revises whole completions with it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hyperset.nn.numpy_ops import Array
from hyperset.nn.ops import IMPOSSIBLE, Part, ops_of

_WIDTH = 32
_LEAST_LOG_PROBABILITY = -30
_LEAST_NONE = 0.02  # the probability that no completion is right
_LEAST_OUTSIDE = 0.1  # the share of a vertex's probability that lies outside the completions


class Discriminator(Part):
    """The logit f(g(Γ(ē ∪ X)) − g(Γ(ē)) − g(Γ(X))). f takes any sign, or D could not fall below one half."""

    def __init__(self, inputs: int, width: int) -> None:
        super().__init__()
        self.g, self.f = self.ops.mlp(inputs, width, width), self.ops.mlp(width, width, 1)

    def forward(self, both: Array, given: Array, added: Array) -> Array:
        """Three [..., inputs] that broadcast together, to [...]."""
        return self.f(self.g(both) - self.g(given) - self.g(added))[..., 0]


class Proposals(NamedTuple):
    """The beam's completions."""

    seats: np.ndarray  # [questions, top] of the vertices that they are made of
    vertices: np.ndarray  # [questions, top] those vertices
    masks: np.ndarray  # [questions, completions] bits over those
    held: np.ndarray  # [questions, completions, top] the same as ones and zeros
    log_probabilities: Array  # [questions, completions] by the generator

    def members(self) -> np.ndarray:
        """[questions, completions, top] vertices, and -1 for those that a completion lacks."""
        return np.where(self.held > 0, self.vertices[:, None], -1)


class Reranking(NamedTuple):
    proposals: Proposals
    rewards: Array | None  # [questions, completions] the discriminator's logits, if it was asked
    revised: Array  # [questions, completions + 1] log probabilities; the last is that none is right

    @classmethod
    def by_generator_alone(cls, proposals: Proposals) -> Reranking:
        return cls(proposals, None, _with_none(proposals.log_probabilities, proposals))

    def member_probabilities(self, generated: Array) -> Array:
        """[questions, seats] the generator's, with the completions' part in them revised."""
        ops, (seats, _, _, held, proposed) = ops_of(generated), self.proposals
        # A completion's probability is divided evenly among its members.
        shares = ops.floats(held / np.maximum(held.sum(2, keepdims=True), 1), generated)
        explained = (ops.exp(ops.detached(proposed))[:, None] @ shares)[:, 0]
        outside = ops.maximum(ops.add_at(generated, seats, -explained), generated * _LEAST_OUTSIDE)
        outside = outside / (1 - (generated - outside).sum(1)[:, None]).clip(min=1e-3)
        weights = ops.exp(self.revised)
        return ops.add_at(outside * weights[:, -1:], seats, (weights[:, None, :-1] @ shares)[:, 0])

    def count_probabilities(self, generated: Array, fewest: int) -> Array:
        """[questions, counts] likewise."""
        ops, counts = ops_of(generated), np.maximum(self.proposals.held.sum(2).astype(np.int64) - fewest, 0)
        weights = ops.exp(self.revised)
        return ops.add_at(generated * weights[:, -1:], counts, weights[:, :-1])


def _with_none(logits: Array, proposals: Proposals) -> Array:
    ops = ops_of(logits)
    none = 1 - ops.exp(ops.detached(proposals.log_probabilities)).sum(1)[:, None]
    return ops.log_softmax(ops.concatenate([logits, ops.log(none.clip(min=_LEAST_NONE))], 1))


class Reranker(Discriminator):
    def __init__(self, inputs: int) -> None:
        super().__init__(inputs, _WIDTH)
        self.trust = self.ops.scalar_one()  # in the generator's own log probabilities

    def rerank(self, proposals: Proposals, gammas: tuple[Array, Array, Array]) -> Reranking:
        ops, rewards = self.ops, self(*gammas)
        proposed = ops.detached(proposals.log_probabilities).clip(min=_LEAST_LOG_PROBABILITY)
        logits = (
            proposed * self.trust + rewards + ops.floats(np.where(proposals.masks, 0, IMPOSSIBLE), rewards)
        )
        return Reranking(proposals, rewards, _with_none(logits, proposals))
