"""The proposal generator: a distribution over the next missing member, and over how many are missing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from hyperset.core.query import ONE, Query
from hyperset.core.sets import Sets
from hyperset.learned.representation import Representation
from hyperset.nn.blocks import Stacker, Standardiser, mlp
from hyperset.nn.dimensions import Dimensions
from hyperset.nn.ragged import floats
from hyperset.paper.encoder import States
from hyperset.settings.run import Settings
from hyperset.sources.sources import Shortlist

IMPOSSIBLE = -1e4  # finite, so that a question with no candidate gives no NaN
RULED_OUT = -20.0  # still ranked, in case there is nothing else
_USUAL_LOG_SHARE = -2  # of the likeliest candidate
_LEAST_LOG_PROBABILITY = -12
_STANDING_SPREAD, _STANDING_SHIFT = 2, 2  # bring a usual log probability near zero


class Logits(NamedTuple):
    members: Tensor  # [questions, shortlist]
    elsewhere: Tensor  # [questions] of a member that is not on the shortlist
    counts: Tensor  # [questions, counts] log probabilities of each number of missing members
    summary: Tensor  # [questions, width] of the question and its likely candidates

    def log_probabilities(self) -> Tensor:
        """[questions, shortlist + 1] that a missing member, picked at random, is each vertex or another."""
        return torch.cat([self.members, self.elsewhere[:, None]], 1).log_softmax(1)

    def log_total(self) -> Tensor:
        return torch.logaddexp(self.members.logsumexp(1), self.elsewhere)

    def take(self, rows: np.ndarray) -> Logits:
        return Logits(*(part[rows] for part in self))


class Inclusion(nn.Module):
    """Turns "it is the missing member picked at random" into "it is among the missing", keeping the order."""

    def __init__(self, inputs: int, hidden: int) -> None:
        super().__init__()
        self.line = mlp(inputs, hidden, 2)

    def forward(self, summary: Tensor, log_probabilities: Tensor) -> Tensor:
        """[questions, shortlist] logits"""
        log_slope, offset = self.line(summary.detach()).chunk(2, 1)
        log_probabilities = log_probabilities.detach().clamp(max=-1e-4)
        return (log_probabilities - (-log_probabilities.expm1()).log()) * (
            log_slope.tanh() / 2
        ).exp() + offset


class Generator(nn.Module):
    def __init__(self, settings: Settings, dimensions: Dimensions, learned: Representation) -> None:
        super().__init__()
        hidden, summary = settings.constants.hidden, settings.constants.summary
        self.reads_candidates = dimensions.vertex_columns > 0
        self.query_scale = Standardiser(dimensions.query_columns)
        self.question = mlp(dimensions.query_columns + 1, hidden, hidden)
        if self.reads_candidates:
            self.vertex_scale = Standardiser(dimensions.vertex_columns)
            # Each source has its own block of this matrix's columns.
            self.first = nn.Linear(dimensions.vertex_columns, hidden, bias=False)
            self.second, self.out = nn.Linear(hidden, summary), nn.Linear(summary, 1, bias=False)
        whole = hidden + (summary + 2) * self.reads_candidates
        self.whole = mlp(whole, hidden, 2 + dimensions.missing[1] - dimensions.missing[0])
        self.inclusion = Inclusion(whole, summary) if settings.open_ended else None
        if learned.encoder is not None:
            self.ask, self.offer = (
                mlp(learned.encoder.width, hidden, summary),
                mlp(learned.encoder.width, summary),
            )
        scores = 3 + (learned.encoder is not None) + 2 * (learned.embeddings is not None)
        self.stacker = Stacker(scores, 1) if learned.width else None

    def forward(self, shortlist: Shortlist, query: Query) -> Logits:
        """From the sources' columns alone."""
        question = self.query_scale(shortlist.features.of_query.T)
        summary = self.question(torch.cat([question, floats(query.missing[:, None], question)], 1))
        members = floats(shortlist.vertices < 0, question) * IMPOSSIBLE
        if self.reads_candidates:
            hidden = self.vertex_scale.project(shortlist.features.of_vertices.T, self.first)
            hidden = hidden.unflatten(0, members.shape).add(summary[:, None]).relu_().flatten(0, 1)
            hidden = self.second(hidden).relu_()
            members = (
                members
                + self.out(hidden).view_as(members)
                + floats(shortlist.ruled_out, question) * RULED_OUT
            )
            # How many are missing shows in how the likely candidates look, and in how many there are.
            shares = members.detach().softmax(1)
            likely = (shares[:, None] @ hidden.detach().unflatten(0, members.shape))[:, 0]
            spread = torch.stack([shares.amax(1), shares.square().sum(1)], 1).log() - _USUAL_LOG_SHARE
            summary = torch.cat([summary, likely, spread], 1)
        whole = self.whole(summary)
        return Logits(members, whole[:, 0], whole[:, 1:].log_softmax(1), summary)

    def from_encoder(
        self, learned: Representation, given: Sets, vertices: np.ndarray, states: States | None = None
    ) -> Tensor:
        """[questions, shortlist]"""
        assert learned.encoder is not None
        distinct, indices = np.unique(
            np.where(vertices < 0, len(learned.encoder.shares), vertices), return_inverse=True
        )
        offers = self.offer(learned.encoder.read(Sets.from_padded(distinct[:, None]), states))
        asks = self.ask(learned.encoder.read(given, states))
        offers = offers.index_select(0, torch.as_tensor(indices.ravel(), device=asks.device))
        return (offers.unflatten(0, vertices.shape) @ asks[:, :, None])[..., 0]

    @torch.no_grad()
    def _learned_scores(self, learned: Representation, query: Query, vertices: np.ndarray) -> list[Tensor]:
        """Each [questions, shortlist]: what the encoder and the embeddings make of the candidates."""
        given, one_missing = query.given, query.missing == ONE
        scores = [] if learned.encoder is None else [self.from_encoder(learned, given, vertices)]
        if learned.embeddings is not None:
            scores.append(learned.embeddings.score_candidates(given, one_missing, vertices))
            scores.append(learned.embeddings.commonness(vertices))
        about = (one_missing - 0.5, np.log1p(given.sizes) - 1)
        return [*scores, *(floats(row, scores[0])[:, None].expand_as(scores[0]) for row in about)]

    def stacked(
        self, learned: Representation, query: Query, vertices: np.ndarray, members: Tensor, log_total: Tensor
    ) -> Tensor:
        """[questions, shortlist] `members`, normalised by `log_total`, with the learned sources added."""
        if self.stacker is None:
            return members
        standing = (members - log_total[:, None]).detach().clamp(min=_LEAST_LOG_PROBABILITY)
        standing = standing / _STANDING_SPREAD + _STANDING_SHIFT
        return (
            members
            + self.stacker(torch.stack([*self._learned_scores(learned, query, vertices), standing], 2))[
                ..., 0
            ]
        )
