"""The proposal generator: a distribution over the next missing member, and over how many are missing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from hyperset.core.sets import Sets
from hyperset.nn.blocks import LogStandardiser, Stacker, mlp
from hyperset.nn.dimensions import Dimensions
from hyperset.nn.encoder import States
from hyperset.nn.ragged import floats
from hyperset.nn.representation import Representation
from hyperset.settings.run import Settings
from hyperset.sources.overlap import columns
from hyperset.sources.overlap.evidence import Shortlist, scaled_width

IMPOSSIBLE = -1e4  # finite, so that a question with no candidate gives no NaN
_RULED_OUT = -20.0  # still ranked, in case there is nothing else
_COMPLETES_KNOWN = list(columns.CANDIDATE).index("completes_known")
_HIDDEN, _SUMMARY = 64, 32


class Logits(NamedTuple):
    members: Tensor  # [questions, shortlist]
    elsewhere: Tensor  # [questions] of a member that is not on the shortlist
    counts: Tensor  # [questions, counts] log probabilities of each number of missing members

    def log_probabilities(self) -> Tensor:
        """[questions, shortlist + 1] that a missing member, picked at random, is each vertex or another."""
        return torch.cat([self.members, self.elsewhere[:, None]], 1).log_softmax(1)


class Generator(nn.Module):
    def __init__(self, settings: Settings, dimensions: Dimensions, learned: Representation) -> None:
        super().__init__()
        self.reads_evidence = settings.model.evidence
        self.squash_question = LogStandardiser(columns.QUESTION if self.reads_evidence else {"size": 0.5})
        self.question = mlp(len(self.squash_question.floors) + 1, _HIDDEN, _HIDDEN)
        if self.reads_evidence:
            self.squash_candidates = LogStandardiser(columns.CANDIDATE)
            inputs = len(columns.CANDIDATE) + scaled_width(dimensions.vertex_features > 0)
            self.first, self.second = nn.Linear(inputs, _HIDDEN, bias=False), nn.Linear(_HIDDEN, _SUMMARY)
            self.out = nn.Linear(_SUMMARY, 1, bias=False)
        summary = _HIDDEN + (_SUMMARY + 2 if self.reads_evidence else 0)
        self.whole = mlp(summary, _HIDDEN, 2 + dimensions.missing[1] - dimensions.missing[0])
        if learned.encoder is not None:
            self.ask, self.offer = (
                mlp(learned.encoder.width, _HIDDEN, _SUMMARY),
                mlp(learned.encoder.width, _SUMMARY),
            )
        sources = 3 + (learned.encoder is not None) + 2 * (learned.embeddings is not None)
        self.blend = Stacker(sources, 1) if learned.width else None

    def forward(self, shortlist: Shortlist, one_missing: np.ndarray) -> Logits:
        """From evidence alone."""
        question = self.squash_question(shortlist.question[:, : len(self.squash_question.floors)])
        context = self.question(torch.cat([question, floats(2 * one_missing[:, None] - 1, question)], 1))
        absent = floats(shortlist.vertices < 0, question) * IMPOSSIBLE
        if not self.reads_evidence:
            whole = self.whole(context)
            return Logits(absent, whole[:, 0], whole[:, 1:].log_softmax(1))
        candidates = torch.cat(
            [self.squash_candidates(shortlist.candidates), floats(shortlist.scaled, question)], 2
        )
        hidden = (self.first(candidates) + context[:, None]).relu_().flatten(0, 1)
        hidden = self.second(hidden).relu_().unflatten(0, absent.shape)  # [questions, shortlist, summary]
        # The set sought is a new one, so its last member cannot be one that gives a known set.
        known = floats(shortlist.candidates[..., _COMPLETES_KNOWN] * one_missing[:, None], question)
        members = self.out(hidden)[..., 0] + absent + known * _RULED_OUT
        # How many are missing shows in how the likely candidates look, and in how many there are.
        shares = members.detach().softmax(1)
        spread = torch.stack([shares.amax(1), shares.square().sum(1)], 1).log() + 2
        whole = self.whole(torch.cat([context, (shares[:, None] @ hidden)[:, 0], spread], 1))
        return Logits(members, whole[:, 0], whole[:, 1:].log_softmax(1))

    def from_encoder(
        self, learned: Representation, given: Sets, vertices: np.ndarray, states: States | None = None
    ) -> Tensor:
        """[questions, shortlist]"""
        assert learned.encoder is not None
        distinct, places = np.unique(
            np.where(vertices < 0, len(learned.encoder.shares), vertices), return_inverse=True
        )
        offers = self.offer(learned.encoder.read(Sets.from_padded(distinct[:, None]), states))
        asks = self.ask(learned.encoder.read(given, states))
        offers = offers.index_select(0, torch.as_tensor(places.ravel(), device=asks.device))
        return (offers.unflatten(0, vertices.shape) @ asks[:, :, None])[..., 0]

    @torch.no_grad()
    def sources(
        self, learned: Representation, given: Sets, one_missing: np.ndarray, vertices: np.ndarray
    ) -> Tensor:
        """[questions, shortlist, sources] what the encoder and the embeddings make of each candidate."""
        scores = [] if learned.encoder is None else [self.from_encoder(learned, given, vertices)]
        if learned.embeddings is not None:
            scores.append(learned.embeddings.score_candidates(given, one_missing, vertices))
            scores.append(learned.embeddings.commonness(vertices))
        like = scores[0]
        about = (one_missing - 0.5, np.log1p(given.sizes) - 1)
        return torch.stack([*scores, *(floats(row, like)[:, None].expand_as(like) for row in about)], 2)

    def blended(self, members: Tensor, log_total: Tensor, sources: Tensor) -> Tensor:
        """[questions, shortlist] logits, with [questions] `log_total` the evidence's own normaliser."""
        assert self.blend is not None
        standing = (members - log_total[:, None]).detach().clamp(min=-12) / 2 + 2
        return members + self.blend(torch.cat([sources, standing[..., None]], 2))[..., 0]
