"""The default selector: a generator proposes, a beam builds completions, a discriminator judges them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from hyperset.core.sets import Sets
from hyperset.nn import beam
from hyperset.nn.blocks import LogStandardiser
from hyperset.nn.dimensions import Dimensions
from hyperset.nn.discriminator import Discriminator
from hyperset.nn.expander import Beliefs, Completions, Expander, Suggestions
from hyperset.nn.generator import IMPOSSIBLE, Generator, Logits
from hyperset.nn.ragged import floats, integers
from hyperset.nn.representation import Representation
from hyperset.settings.run import MAX_ADDED, Settings
from hyperset.sources.overlap import columns
from hyperset.sources.overlap.evidence import SHORTLIST, Shortlist
from hyperset.sources.overlap.queries import Questions

_LEADERS = 10  # completions are made of this many likeliest vertices, or three more than their size
_JUDGED = 16
_SHOWN = 5
_FEW_SETS, _ENOUGH_SETS = 1000, 3000
_RARE_VOTES = list(columns.CANDIDATE).index("rare_votes")
_VERDICT_WEIGHT = 0.5  # the two err differently, so their mean is better than either


class Distribution(NamedTuple):
    shortlist: Shortlist
    log_probabilities: Tensor  # [questions, shortlist]
    log_counts: Tensor  # [questions, counts]


class Reranking(NamedTuple):
    """Completions, and their probabilities before and after the discriminator."""

    leaders: Tensor  # [questions, leaders] places on the shortlist
    held: Tensor  # [questions, completions, leaders] ones and zeros
    proposed: Tensor  # [questions, completions] the generator's log probabilities
    rewards: Tensor  # [questions, completions] the discriminator's logits
    judged: Tensor  # [questions, completions + 1] log probabilities; the last is that none of them is right

    def member_probabilities(self, probabilities: Tensor) -> Tensor:
        """[questions, shortlist] `probabilities`, revised by the reranking."""
        weights = self.judged.exp()
        shares = self.held / self.held.sum(2, keepdim=True).clamp(min=1)
        counted = (self.proposed.detach().exp()[:, None] @ shares)[:, 0]
        rest = probabilities.scatter_add(1, self.leaders, -counted).maximum(probabilities * 0.1)
        rest = rest / (1 - (probabilities - rest).sum(1, keepdim=True)).clamp(min=1e-3)
        return (rest * weights[:, -1:]).scatter_add(1, self.leaders, (weights[:, None, :-1] @ shares)[:, 0])


class Reranker(Discriminator):
    def __init__(self, inputs: int) -> None:
        super().__init__(inputs, 32)
        self.trust = nn.Parameter(torch.ones(()))  # in the generator's own log probabilities


class ProposalNetwork(Expander):
    discriminator: Reranker | None

    def __init__(self, settings: Settings, dimensions: Dimensions) -> None:
        super().__init__()
        self.fewest, self.most = dimensions.missing
        self.learned = Representation(settings, dimensions)
        self.generator = Generator(settings, dimensions, self.learned)
        self.discriminator = None
        if settings.task.adversarial and self.most > 1:
            self.squash_parts = LogStandardiser(columns.PART) if settings.model.evidence else None
            inputs = len(columns.PART) if settings.model.evidence else self.learned.width
            self.discriminator = Reranker(inputs)

    def with_learned(
        self, base: Logits, given: Sets, one_missing: np.ndarray, vertices: np.ndarray
    ) -> Logits:
        if self.generator.blend is None:
            return base
        sources = self.generator.sources(self.learned, given, one_missing, vertices)
        return base._replace(members=self.generator.blended(base.members, _log_total(base), sources))

    def distribution(
        self, questions: Questions, width: int = 0, allowed: np.ndarray | None = None
    ) -> Distribution:
        given, one_missing, shortlist = questions.given, questions.one_missing, questions.shortlist
        base = self.generator(shortlist, one_missing)
        logits = self.with_learned(base, given, one_missing, shortlist.vertices)
        members = logits.members
        if width > SHORTLIST or allowed is not None:
            # Another shortlist under the same normaliser: narrowing the choice makes no vertex likelier.
            width = max(width, SHORTLIST)
            shortlist = questions.evidence.shortlist(given, questions.targets, one_missing, width, allowed)
            members = self.generator(shortlist, one_missing).members
            if self.generator.blend is not None:
                sources = self.generator.sources(self.learned, given, one_missing, shortlist.vertices)
                members = self.generator.blended(members, _log_total(base), sources)
        log_total = _log_total(logits).maximum(members.logsumexp(1))
        return Distribution(shortlist, members - log_total[:, None], logits.counts)

    def judge(self, questions: Questions, distribution: Distribution, fewest: int) -> Reranking:
        shortlist, log_probabilities, log_counts = distribution
        width = min(max(_LEADERS, fewest + log_counts.shape[1] + 2), log_probabilities.shape[1])
        leading, leaders = log_probabilities.topk(width)
        with torch.no_grad():
            masks = beam.search(leading, log_counts, fewest, _JUDGED)
        held = beam.membership(masks, width)
        proposed = beam.completion_log_probabilities(held, leading, log_counts, fewest)
        none = (1 - proposed.detach().exp().sum(1, keepdim=True)).clamp(min=0.02).log()
        rewards, logits = torch.zeros_like(proposed), proposed.detach()
        if self.discriminator is not None and self._was_taught(fewest):
            vertices = np.take_along_axis(shortlist.vertices, leaders.cpu().numpy(), 1)
            rewards = self.discriminator(*self._gammas(questions, shortlist, vertices, masks, held))
            logits = logits.clamp(min=-30) * self.discriminator.trust + rewards + (masks == 0) * IMPOSSIBLE
        return Reranking(leaders, held, proposed, rewards, torch.cat([logits, none], 1).log_softmax(1))

    def _was_taught(self, count: int) -> bool:
        return self.fewest <= count <= self.most

    @torch.no_grad()
    def _gammas(
        self, questions: Questions, shortlist: Shortlist, leaders: np.ndarray, masks: Tensor, held: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        """Γ of the whole set, of the question and of the completion: evidence where the model reads it."""
        given = questions.given
        if self.squash_parts is not None:
            arguments = (questions.targets, leaders, masks.cpu().numpy(), shortlist.neighbours)
            parts = self.squash_parts(questions.evidence.of_parts(given, *arguments))
            return parts[:, :, 0], parts[:, :1, 1], parts[:, :, 2]
        added = Sets.from_padded(
            np.where(held.cpu().numpy() > 0, leaders[:, None], -1).reshape(masks.numel(), -1)
        )
        both = given.take(np.repeat(np.arange(len(given)), masks.shape[1])).union(added)
        return (
            self.learned(both).unflatten(0, masks.shape),
            self.learned(given)[:, None],
            self.learned(added).unflatten(0, masks.shape),
        )

    @torch.no_grad()
    def suggest(self, questions: Questions, count: int, allowed: np.ndarray | None = None) -> Suggestions:
        return self.suggest_from(self.distribution(questions, count, allowed), count)

    def suggest_from(self, distribution: Distribution, count: int) -> Suggestions:
        shortlist, log_probabilities, _ = distribution
        best, places = log_probabilities.topk(min(count, log_probabilities.shape[1]))
        vertices = np.take_along_axis(shortlist.vertices, places.cpu().numpy(), 1)
        return Suggestions(vertices, best.cpu().double().exp().numpy())

    @torch.no_grad()
    def complete(
        self, questions: Questions, exactly: int | None = None, allowed: np.ndarray | None = None
    ) -> Completions:
        return self.complete_from(questions, self.distribution(questions, exactly or 0, allowed), exactly)

    def complete_from(
        self, questions: Questions, distribution: Distribution, exactly: int | None = None
    ) -> Completions:
        vertices, fewest = distribution.shortlist.vertices, self.fewest
        if exactly is not None:
            if exactly > MAX_ADDED:
                return _top_only(distribution, exactly)
            distribution, fewest = (
                distribution._replace(log_counts=distribution.log_counts[:, :1] * 0),
                exactly,
            )
        reranking = self.judge(questions, distribution, fewest)
        probabilities, count_probabilities = (
            distribution.log_probabilities.exp(),
            distribution.log_counts.exp(),
        )
        weights = reranking.judged.exp()
        if self.discriminator is not None and self._was_taught(fewest):
            probabilities = probabilities.lerp(reranking.member_probabilities(probabilities), _VERDICT_WEIGHT)
            places = (reranking.held.sum(2).long() - fewest).clamp(min=0)
            count_probabilities = (count_probabilities * weights[:, -1:]).scatter_add(
                1, places, weights[:, :-1]
            )
        if self.generator.reads_evidence and self.most > 1 and not questions.one_missing.any():
            probabilities = _steadied(
                probabilities, distribution.shortlist, len(questions.evidence.graph.edges)
            )
        probabilities, order = (probabilities - integers(vertices < 0, probabilities)).sort(
            dim=1, descending=True, stable=True
        )
        ranked = Suggestions(
            np.take_along_axis(vertices, order.cpu().numpy(), 1), probabilities.clamp(min=0).cpu().numpy()
        )
        beliefs = Beliefs(ranked, count_probabilities.cpu().numpy(), fewest)

        best, shown = reranking.judged[:, :-1].topk(min(_SHOWN, reranking.held.shape[1]))
        held = reranking.held.take_along_dim(shown[..., None], 1).cpu().numpy()
        leaders = np.take_along_axis(vertices, reranking.leaders.cpu().numpy(), 1)
        options = np.where(held > 0, leaders[:, None], -1)
        return Completions(
            beam.least_expected_nsd(beliefs), options, best.cpu().double().exp().numpy(), beliefs
        )


def _steadied(probabilities: Tensor, shortlist: Shortlist, known_sets: int) -> Tensor:
    """A network that learned from few sets is noisy, so the nearest sets vote where it is unsure."""
    votes = floats(shortlist.candidates[..., _RARE_VOTES], probabilities)
    total = votes.sum(1, keepdim=True)
    doubt = (1 - 1.5 * probabilities.topk(2).values.sum(1, keepdim=True)).clamp(min=0)
    say = doubt * float(np.interp(known_sets, (_FEW_SETS, _ENOUGH_SETS), (1, 0))) * (total > 0)
    return probabilities.lerp(votes / total.clamp(min=1e-9) * probabilities.sum(1, keepdim=True), say)


def _log_total(logits: Logits) -> Tensor:
    return torch.logaddexp(logits.members.logsumexp(1), logits.elsewhere)


def _top_only(distribution: Distribution, count: int) -> Completions:
    """For more members than a beam holds: the likeliest vertices."""
    best, places = distribution.log_probabilities.topk(count)
    vertices = np.take_along_axis(distribution.shortlist.vertices, places.cpu().numpy(), 1)
    held = torch.ones_like(best)[:, None]
    score = beam.completion_log_probabilities(held, best, best[:, :1] * 0, count)
    return Completions(Sets.from_padded(vertices), vertices[:, None], score.cpu().double().exp().numpy())
