"""The default network: a generator ranks a shortlist, and a discriminator judges whole completions."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from hyperset.core.query import Query
from hyperset.nn import beam
from hyperset.nn.checker import Checker
from hyperset.nn.discriminator import Proposals, Reranker, Reranking
from hyperset.nn.generator import Generator, Logits
from hyperset.nn.numpy_ops import Array, best_columns, take_columns
from hyperset.nn.ops import Part
from hyperset.settings.dimensions import Dimensions
from hyperset.settings.run import Settings
from hyperset.sources.overlap import columns
from hyperset.sources.sources import Shortlist


class Ranking(NamedTuple):
    """A shortlist, and what the generator makes of it."""

    query: Query
    shortlist: Shortlist
    log_probabilities: Array  # [questions, seats] that a missing member, picked at random, is each vertex
    log_counts: Array  # [questions, counts] of each number of missing members
    summary: Array  # [questions, width]
    candidates: Array  # [questions, seats, width]

    def take(self, rows: np.ndarray) -> Ranking:
        """Enough of these questions to judge their completions."""
        shortlist = self.shortlist
        shortlist = shortlist._replace(
            vertices=shortlist.vertices[rows], neighbours=shortlist.neighbours[rows]
        )
        taken = (self.log_probabilities[rows], self.log_counts[rows], self.summary[rows])
        return Ranking(self.query.take(rows), shortlist, *taken, candidates=None)


class ProposalNetwork(Part):
    reranker_class: Any = Reranker
    checker_class: Any = Checker

    def __init__(self, settings: Settings, dimensions: Dimensions, learned: Any = None) -> None:
        """Only the torch twin has `learned` sources."""
        super().__init__()
        self.constants, self.reranks = settings.constants, settings.task.rerank
        self.fewest, self.most = dimensions.missing
        self.learned = learned
        self.generator = self._generator(settings, dimensions)
        self.discriminator = self.parts_scale = None
        if (settings.task.adversarial or settings.task.rerank) and self.most > 1:
            if settings.model.evidence:
                self.parts_scale = self.ops.Standardiser(len(columns.PART))
            self.discriminator = self.reranker_class(
                len(columns.PART) if settings.model.evidence else learned.width
            )
        self.checker = self.checker_class(settings, dimensions) if settings.checks else None

    def _generator(self, settings: Settings, dimensions: Dimensions) -> Any:
        return Generator(settings, dimensions)

    def _with_learned(self, query: Query, shortlist: Shortlist, members: Array, counted: Logits) -> Array:
        """The logits `members`, with the learned sources added."""
        return members

    def rank(self, query: Query, usual: Shortlist, other: Shortlist | None = None) -> Ranking:
        """`other` is a narrower or a longer shortlist. It is ranked under the normaliser of the usual one.

        So narrowing the choice makes no vertex likelier.
        """
        counted = listed = self.generator(usual, query.missing)
        shortlist, members = usual, self._with_learned(query, usual, counted.members, counted)
        log_total = counted._replace(members=members).log_total(self.generator.trained_seats)
        if other is not None:
            shortlist, listed = other, self.generator(other, query.missing)
            members = self._with_learned(query, other, listed.members, counted)
            log_total = self.ops.maximum(log_total, self.ops.logsumexp(members))
        log_probabilities = members - log_total
        return Ranking(
            query, shortlist, log_probabilities, counted.counts, counted.summary, listed.candidates
        )

    def propose(self, ranking: Ranking, fewest: int) -> Proposals:
        """The beam's completions of `fewest` members or more."""
        ops, constants, log_counts = self.ops, self.constants, ranking.log_counts
        top = max(constants.top_vertices, fewest + log_counts.shape[1] + 2)
        seats = best_columns(ops.numpy(ranking.log_probabilities), top)
        leading = ops.take_columns(ranking.log_probabilities, seats)
        masks, log_probabilities = beam.search(
            ops.numpy(leading), ops.numpy(log_counts), fewest, constants.reranked, constants.beam
        )
        held = beam.membership(masks, seats.shape[1])
        if not isinstance(leading, np.ndarray):  # again, with a gradient
            log_probabilities = beam.completion_log_probabilities(held, leading, log_counts, fewest)
        return Proposals(
            seats, take_columns(ranking.shortlist.vertices, seats), masks, held, log_probabilities
        )

    def rerank(self, query: Query, proposals: Proposals, parts: np.ndarray | None) -> Reranking:
        """`parts` is what `Overlap.of_parts` says of the proposals, if `parts_scale` is there to read it."""
        assert self.discriminator is not None
        return self.discriminator.rerank(proposals, self._gammas(query, proposals, parts))

    def _gammas(
        self, query: Query, proposals: Proposals, parts: np.ndarray | None
    ) -> tuple[Array, Array, Array]:
        """What stands for Γ of the whole set, of the question and of the completion."""
        assert self.parts_scale is not None
        scaled = self.parts_scale(parts)
        return scaled[:, :, 0], scaled[:, :1, 1], scaled[:, :, 2]
