"""The default selector: a generator proposes, a beam builds completions, a discriminator judges them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from hyperset.core.query import ONE
from hyperset.core.sets import Sets
from hyperset.learned.representation import Representation
from hyperset.nn import beam
from hyperset.nn.blocks import Standardiser
from hyperset.nn.dimensions import Dimensions
from hyperset.nn.expander import Beliefs, Completions, Expander, Suggestions
from hyperset.nn.generator import Generator
from hyperset.nn.ragged import floats, integers
from hyperset.nn.reranker import Reranker, Reranking
from hyperset.settings.run import MAX_ADDED, Settings
from hyperset.sources.overlap import columns
from hyperset.sources.questions import Questions
from hyperset.sources.sources import Shortlist

_SHOWN = 5


class Distribution(NamedTuple):
    shortlist: Shortlist
    log_probabilities: Tensor  # [questions, shortlist] that a missing member, picked at random, is each
    log_counts: Tensor  # [questions, counts]
    summary: Tensor  # [questions, width]

    def vertices_at(self, indices: Tensor) -> np.ndarray:
        return np.take_along_axis(self.shortlist.vertices, indices.cpu().numpy(), 1)


class ProposalNetwork(Expander):
    discriminator: Reranker | None

    def __init__(self, settings: Settings, dimensions: Dimensions) -> None:
        super().__init__()
        self.constants, self.reranks = settings.constants, settings.task.rerank
        self.fewest, self.most = dimensions.missing
        self.learned = Representation(settings, dimensions)
        self.generator = Generator(settings, dimensions, self.learned)
        self.discriminator = self.parts_scale = None
        if (settings.task.adversarial or settings.task.rerank) and self.most > 1:
            self.parts_scale = Standardiser(len(columns.PART)) if settings.model.evidence else None
            self.discriminator = Reranker(
                len(columns.PART) if settings.model.evidence else self.learned.width
            )

    def distribution(
        self, questions: Questions, width: int = 0, allowed: np.ndarray | None = None
    ) -> Distribution:
        query, shortlist, generator = questions.query, questions.shortlist, self.generator
        base = generator(shortlist, query)
        members = generator.stacked(self.learned, query, shortlist.vertices, base.members, base.log_total())
        log_total = base._replace(members=members).log_total()
        if width > self.constants.shortlist or allowed is not None:
            # Another shortlist under the same normaliser: narrowing the choice makes no vertex likelier.
            shortlist = questions.sources.shortlist(query, max(width, self.constants.shortlist), allowed)
            members = generator(shortlist, query).members
            members = generator.stacked(self.learned, query, shortlist.vertices, members, base.log_total())
            log_total = log_total.maximum(members.logsumexp(1))
        return Distribution(shortlist, members - log_total[:, None], base.counts, base.summary)

    def completions_of(
        self, questions: Questions, distribution: Distribution, fewest: int, judged: bool
    ) -> Reranking:
        """The beam's completions of `fewest` members or more, `judged` by the discriminator or not."""
        log_probabilities, log_counts = distribution.log_probabilities, distribution.log_counts
        width = max(self.constants.top_vertices, fewest + log_counts.shape[1] + 2)
        leading, top = log_probabilities.topk(min(width, log_probabilities.shape[1]))
        with torch.no_grad():
            masks = beam.search(leading, log_counts, fewest, self.constants.reranked, self.constants.beam)
        held = beam.membership(masks, top.shape[1])
        plain = Reranking.of(top, held, beam.completion_log_probabilities(held, leading, log_counts, fewest))
        if not judged or self.discriminator is None:
            return plain
        return self.discriminator.rerank(plain, self._gammas(questions, distribution, plain, masks))

    @torch.no_grad()
    def _gammas(
        self, questions: Questions, distribution: Distribution, plain: Reranking, masks: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        """Γ of the whole set, of the question and of the completion: their overlaps, if those are on."""
        given, top = questions.given, distribution.vertices_at(plain.top)
        if self.parts_scale is not None:
            neighbours = distribution.shortlist.neighbours
            parts = self.parts_scale(
                questions.sources.overlap.of_parts(questions.query, top, masks.cpu().numpy(), neighbours)
            )
            return parts[:, :, 0], parts[:, :1, 1], parts[:, :, 2]
        added = Sets.from_padded(_members(plain.held, top).reshape(masks.numel(), -1))
        both = given.take(np.repeat(np.arange(len(given)), masks.shape[1])).union(added)
        whole, alone = (self.learned(sets).unflatten(0, masks.shape) for sets in (both, added))
        return whole, self.learned(given)[:, None], alone

    @torch.no_grad()
    def suggest(self, questions: Questions, count: int, allowed: np.ndarray | None = None) -> Suggestions:
        return self.suggest_from(self.distribution(questions, count, allowed), count)

    def suggest_from(self, distribution: Distribution, count: int) -> Suggestions:
        best, indices = distribution.log_probabilities.topk(
            min(count, distribution.log_probabilities.shape[1])
        )
        if self.generator.inclusion is not None:
            best = torch.nn.functional.logsigmoid(self.generator.inclusion(distribution.summary, best))
        return Suggestions(distribution.vertices_at(indices), _probabilities(best))

    @torch.no_grad()
    def complete(
        self, questions: Questions, exactly: int | None = None, allowed: np.ndarray | None = None
    ) -> Completions:
        return self.complete_from(questions, self.distribution(questions, exactly or 0, allowed), exactly)

    @torch.no_grad()
    def answer(
        self, one: Questions, several: Questions, count: int, exactly: int | None, allowed: np.ndarray | None
    ) -> tuple[Suggestions, Completions]:
        if several is not one or max(count, exactly or 0) > self.constants.shortlist:
            return super().answer(one, several, count, exactly, allowed)
        distribution = self.distribution(one, 0, allowed)
        return self.suggest_from(distribution, count), self.complete_from(one, distribution, exactly)

    def complete_from(
        self, questions: Questions, distribution: Distribution, exactly: int | None = None
    ) -> Completions:
        if exactly is not None:
            if exactly > MAX_ADDED:
                return _top_only(distribution, exactly)
            distribution = distribution._replace(log_counts=torch.zeros_like(distribution.log_counts[:, :1]))
        fewest = exactly or self.fewest
        judged = self.reranks and self.discriminator is not None and self.fewest <= fewest <= self.most
        reranking = self.completions_of(questions, distribution, fewest, judged)
        members, counts = distribution.log_probabilities.exp(), distribution.log_counts.exp()
        if judged:
            members = members.lerp(reranking.member_probabilities(members), self.constants.reranker_weight)
            counts = reranking.count_probabilities(counts, fewest)
        if self.generator.reads_candidates and self.most > 1 and not (questions.query.missing == ONE).any():
            members = self._with_votes(members, questions, distribution.shortlist)
        beliefs = Beliefs(_ranked(distribution, members), counts.cpu().numpy(), fewest)

        best, shown = reranking.revised[:, :-1].topk(min(_SHOWN, reranking.held.shape[1]))
        options = _members(
            reranking.held.take_along_dim(shown[..., None], 1), distribution.vertices_at(reranking.top)
        )
        return Completions(beam.least_expected_nsd(beliefs), options, _probabilities(best), beliefs)

    def _with_votes(self, members: Tensor, questions: Questions, shortlist: Shortlist) -> Tensor:
        """A network that learned from few sets is noisy, so the nearest sets vote where it is unsure."""
        if not self.constants.vote_below:
            return members
        votes = floats(shortlist.votes, members)
        total = votes.sum(1, keepdim=True)
        doubt = (1 - self.constants.vote_doubt * members.topk(2).values.sum(1, keepdim=True)).clamp(min=0)
        say = (
            doubt
            * float(np.interp(len(questions.graph.edges), self.constants.vote_below, (1, 0)))
            * (total > 0)
        )
        return members.lerp(votes / total.clamp(min=1e-9) * members.sum(1, keepdim=True), say)


def _members(held: Tensor, top: np.ndarray) -> np.ndarray:
    """[questions, completions, top] vertices, and -1 for those that a completion lacks."""
    return np.where(held.cpu().numpy() > 0, top[:, None], -1)


def _probabilities(logs: Tensor) -> np.ndarray:
    return logs.cpu().double().exp().numpy()


def _ranked(distribution: Distribution, members: Tensor) -> Suggestions:
    empty_seats = integers(distribution.shortlist.vertices < 0, members)
    members, order = (members - empty_seats).sort(dim=1, descending=True, stable=True)
    return Suggestions(distribution.vertices_at(order), members.clamp(min=0).cpu().numpy())


def _top_only(distribution: Distribution, count: int) -> Completions:
    """For more members than a beam holds: the likeliest vertices."""
    best, indices = distribution.log_probabilities.topk(count)
    vertices = distribution.vertices_at(indices)
    score = beam.completion_log_probabilities(torch.ones_like(best)[:, None], best, best[:, :1] * 0, count)
    return Completions(Sets.from_padded(vertices), vertices[:, None], _probabilities(score))
