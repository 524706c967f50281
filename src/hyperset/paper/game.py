"""The paper's minimax game, for the `joint`, `recursive` and `simple` selectors.

The paper does not say how the generator learns. Here each selector's scores are a distribution, which learns
from the discriminator's reward and from the likelihood of the true completion.
"""

from __future__ import annotations

from itertools import chain
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import softplus

from hyperset.core.exam import SEVERAL_HIDDEN
from hyperset.core.hypergraph import Hypergraph
from hyperset.core.sets import Sets
from hyperset.data.batches import ExpansionBatch, ExpansionEvalSet
from hyperset.data.masking import hide
from hyperset.nn.ops import IMPOSSIBLE
from hyperset.nn.torch_ops import floats, integers
from hyperset.paper.encoder import States
from hyperset.paper.generator import SELECTORS, PublishedNetwork

_MAX_CANDIDATES = 2048  # about this many vertices stand in for the softmax over all
_UNIFORM_SHARE = 0.3  # of the members of drawn subsets; the others follow `simple`
_PLAYS = 4  # completions generated for a question; each is the others' baseline
_REWARD_WEIGHT = 0.1
_TINY = 1e-30


def draw_candidates(graph: Hypergraph, missing: Sets, seed: int) -> np.ndarray:
    """[candidates] the vertices that a step chooses from, ascending. The missing ones are among them."""
    count = graph.num_vertices
    drawn = np.random.default_rng(seed).choice(count, min(count, _MAX_CANDIDATES), replace=False)
    return np.union1d(drawn, missing.members)


class _Subsets(NamedTuple):
    padded: np.ndarray  # [questions, 1 + samples, size] the true completion, then drawn ones of its size
    logits: Tensor  # [questions, 1 + samples] `joint`'s scores, less the log probability of the draw


class _Step:
    """What the selectors make of one batch."""

    def __init__(
        self,
        network: PublishedNetwork,
        graph: Hypergraph,
        given: Sets,
        missing: Sets,
        candidates: np.ndarray,
        states: States | None = None,
        seed: int = 0,
    ) -> None:
        self.network, self.candidates, self.states = network, candidates, states
        self.given, self.missing = given, missing
        self.rng = np.random.default_rng([seed, 1])
        self.gamma = network.learned(self.given, states)
        self.singles = network.of_vertices(candidates, states)
        # A common vertex is more often a candidate, as some question's missing member.
        as_missing = len(missing.members) * graph.degrees[candidates] / len(graph.edges.members)
        inclusion = (_MAX_CANDIDATES / graph.num_vertices + as_missing).clip(max=1)
        self.log_inclusion = floats(np.log(inclusion), self.gamma)

    def members(self, selector: str, given: Sets) -> Tensor:
        """[sets, candidates] the log probability that each vertex comes next."""
        gamma = self.gamma if given is self.given else self.network.learned(given, self.states)
        logits = self.network.scores(selector, gamma, self.singles) - self.log_inclusion
        taken = given.keep(np.isin(given.members, self.candidates))
        logits[self._cells(taken)] = IMPOSSIBLE
        return logits.log_softmax(1)

    def _cells(self, sets: Sets) -> tuple[Tensor, Tensor]:
        columns = np.searchsorted(self.candidates, sets.members)
        return integers(sets.set_index, self.gamma), integers(columns, self.gamma)

    def member_loss(self, log_probabilities: Tensor, missing: Sets) -> Tensor:
        weights = floats(1 / missing.sizes[missing.set_index], self.gamma)
        return -(log_probabilities[self._cells(missing)] * weights).sum() / len(missing)

    def recursive_loss(self) -> Tensor:
        """Of the members still missing, once a random number of them has been added."""
        added, rest = hide(self.missing, self.rng.integers(self.missing.sizes) + 1, self.rng)
        return self.member_loss(self.members("recursive", self.given.union(added)), rest)

    def subsets(self, simple: Tensor) -> _Subsets:
        """Uniform subsets are hardly ever good ones, so most members are drawn as `simple` would."""
        sizes, samples = self.missing.sizes, self.network.training_samples
        possible = simple > IMPOSSIBLE / 2
        proposal = simple.detach().exp().lerp_(possible / possible.sum(1, keepdim=True), _UNIFORM_SHARE)
        shape = (len(sizes), samples, int(sizes.max()))
        tickets = floats(self.rng.random((len(sizes), samples * shape[2])), proposal)
        drawn = torch.searchsorted(proposal.cumsum(1), tickets).clamp(max=len(self.candidates) - 1)
        truth = drawn.new_zeros(len(sizes), shape[2])
        rows, columns = self._cells(self.missing)
        truth[rows, integers(self.missing.positions, rows)] = columns
        columns = torch.cat([truth, drawn], 1)

        used = (np.arange(shape[2]) < sizes[:, None])[:, None]  # [questions, 1, size]
        log_draws = proposal.gather(1, columns).clamp(min=_TINY).log().unflatten(1, (1 + samples, -1))
        padded = np.where(used, self.candidates[columns.cpu().numpy()].reshape(log_draws.shape), -1)
        ordered = np.sort(padded, 2)
        repeats = ((ordered[..., 1:] == ordered[..., :-1]) & (ordered[..., 1:] >= 0)).any(2)
        scores = self.network.scores("joint", self.gamma, self.network.of_subsets(padded, self.states))
        logits = scores - (log_draws * floats(used, scores)).sum(2)
        return _Subsets(padded, logits.masked_fill(integers(repeats, scores) > 0, IMPOSSIBLE))

    def likelihood_losses(self) -> tuple[Tensor, _Subsets]:
        """The three selectors' losses added up, and the subsets that `joint` scored."""
        simple = self.members("simple", self.given)
        subsets = self.subsets(simple)
        joint = -subsets.logits.log_softmax(1)[:, 0].mean()
        return self.member_loss(simple, self.missing) + self.recursive_loss() + joint, subsets

    def size_loss(self) -> Tensor:
        """The squared error relative to the true number, as NSD counts it. A plain one overshoots."""
        sizes = floats(self.missing.sizes, self.gamma)
        return (self.network.count(self.gamma) / sizes - 1).square().mean()

    def generate(self, selector: str, rows: np.ndarray, subsets: _Subsets) -> tuple[Sets, Tensor]:
        """A random completion for each of these questions, and its log probability.

        It has the true size, since another would give it away.
        """
        if selector == "joint":
            log_policy = subsets.logits[rows, 1:].log_softmax(1)
            picks = _sample(log_policy)
            chosen = subsets.padded[rows, 1 + picks[:, 0].cpu().numpy()]
            return Sets.from_padded(chosen), log_policy.gather(1, picks)[:, 0]
        given, sizes = self.given.take(rows), self.missing.sizes[rows]
        chosen, total = np.full((len(rows), sizes.max()), -1), self.gamma.new_zeros(len(rows))
        log_policy = self.members(selector, given)
        for turn in range(sizes.max()):
            if turn and selector == "recursive":
                log_policy = self.members(selector, given.union(Sets.from_padded(chosen)))
            picks, wanted = _sample(log_policy), turn < sizes
            chosen[wanted, turn] = self.candidates[picks[:, 0].cpu().numpy()][wanted]
            total = total + log_policy.gather(1, picks)[:, 0] * floats(wanted, total)
            log_policy = log_policy.scatter(1, picks, IMPOSSIBLE).log_softmax(1)
        return Sets.from_padded(chosen), total

    def judge(self, rows: np.ndarray, added: Sets) -> Tensor:
        """[rows] the discriminator's logit."""
        whole, alone = (
            self.network.learned(sets, self.states) for sets in (self.given.take(rows).union(added), added)
        )
        return self.network.discriminator(whole, self.gamma[rows], alone)


def _sample(log_policy: Tensor) -> Tensor:
    """[rows, 1] a column of each row."""
    running = log_policy.detach().exp().cumsum(1)
    tickets = torch.rand_like(running[:, :1]) * running[:, -1:]
    return torch.searchsorted(running, tickets).clamp(max=running.shape[1] - 1)


def training_losses(
    network: PublishedNetwork,
    batch: ExpansionBatch,
    candidates: np.ndarray,
    states: States | None,
    adversarial: bool,
) -> tuple[Tensor, Tensor, Tensor]:
    """The generator's loss without its reward, its whole loss, and the discriminator's."""
    step = _Step(network, batch.graph, batch.query.given, batch.missing, candidates, states, batch.seed)
    likelihood, subsets = step.likelihood_losses()
    supervised = likelihood + step.size_loss()
    if not adversarial:  # nothing else reads the discriminator, and its loss would still shape Γ
        return supervised, supervised, supervised.new_zeros(())

    every = np.arange(len(batch.missing))
    rows = every[::_PLAYS].repeat(_PLAYS)
    selector = SELECTORS[batch.seed % len(SELECTORS)]  # they take turns
    generated, log_probabilities = step.generate(selector, rows, subsets)
    logits = step.judge(rows, generated)
    discriminator = softplus(-step.judge(every, batch.missing)).mean() + softplus(logits).mean()

    # Choosing has no gradient, so this is the score-function estimate (REINFORCE).
    rewards = logits.detach().sigmoid().view(-1, _PLAYS)
    advantages = (rewards - rewards.mean(1, keepdim=True)).flatten()
    return supervised, supervised - _REWARD_WEIGHT * (advantages * log_probabilities).mean(), discriminator


@torch.no_grad()
def held_out_loss(network: PublishedNetwork, eval_set: ExpansionEvalSet) -> float:
    """The selectors' negative log likelihoods, added up. It is the same whichever selector answers."""
    total, count = 0.0, 0
    for batch in eval_set.batches.get(SEVERAL_HIDDEN) or chain(*eval_set.batches.values()):
        graph = batch.graph
        known = batch.missing.keep(batch.missing.members < graph.num_vertices)
        if len(rows := np.flatnonzero(known.sizes)):
            missing = known.take(rows)
            step = _Step(
                network, graph, batch.query.given.take(rows), missing, draw_candidates(graph, missing, 0)
            )
            total, count = total + float(step.likelihood_losses()[0]) * len(rows), count + len(rows)
    return total / max(count, 1)
