"""The default generator: a distribution over the next missing member, and over how many are missing."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from hyperset.nn.inclusion import Inclusion
from hyperset.nn.numpy_ops import Array
from hyperset.nn.ops import IMPOSSIBLE, Part, ops_of
from hyperset.settings.dimensions import Dimensions
from hyperset.settings.run import Settings
from hyperset.sources.seating import EMPTY_SEAT
from hyperset.sources.sources import Shortlist

RULED_OUT = -20.0  # still ranked, in case there is nothing else
_USUAL_LOG_SHARE = -2  # of the likeliest candidate


class Logits(NamedTuple):
    members: Array  # [questions, seats]
    elsewhere: Array  # [questions, 1] of a member that has none of the seats that training had
    counts: Array  # [questions, counts] log probabilities of each number of missing members
    summary: Array  # [questions, width] of the question and its likely candidates
    candidates: Array  # [questions, seats, width] what the network made of each one's columns

    def log_probabilities(self) -> Array:
        """[questions, seats + 1] that a missing member, picked at random, is each vertex or another."""
        ops = ops_of(self.members)
        return ops.log_softmax(ops.concatenate([self.members, self.elsewhere], 1))

    def log_total(self, trained_seats: int) -> Array:
        """[questions, 1]. Further seats are part of what training called elsewhere, and add nothing to it."""
        ops, elsewhere = ops_of(self.members), self.elsewhere
        if self.members.shape[1] > trained_seats:
            elsewhere = ops.maximum(elsewhere, ops.logsumexp(self.members[:, trained_seats:]))
        return ops.logaddexp(ops.logsumexp(self.members[:, :trained_seats]), elsewhere)

    def take(self, rows: np.ndarray) -> Logits:
        return Logits(*(part[rows] for part in self))


class Generator(Part):
    inclusion_class: Any = Inclusion

    def __init__(self, settings: Settings, dimensions: Dimensions) -> None:
        super().__init__()
        ops, constants, (fewest, most) = self.ops, settings.constants, dimensions.missing
        hidden, summary = constants.hidden, constants.summary
        self.trained_seats = constants.training_shortlist
        self.reads_candidates, whole = dimensions.vertex_columns > 0, hidden
        self.candidate_width = summary
        self.query_scale = ops.Standardiser(dimensions.query_columns)
        self.question = ops.mlp(dimensions.query_columns + 1, hidden, hidden)
        if self.reads_candidates:
            self.vertex_scale = ops.Standardiser(dimensions.vertex_columns)
            # Each source has its own block of this matrix's columns.
            self.first = ops.Linear(dimensions.vertex_columns, hidden, bias=False)
            self.second, self.out = ops.Linear(hidden, summary), ops.Linear(summary, 1, bias=False)
            whole += summary + 2
        self.whole = ops.mlp(whole, hidden, 2 + most - fewest)
        self.inclusion = self.inclusion_class(whole, constants) if settings.open_ended else None

    def forward(self, shortlist: Shortlist, missing: np.ndarray) -> Logits:
        """From the sources' columns alone. `missing` is `Query.missing`."""
        ops, shape = self.ops, shortlist.vertices.shape
        question = self.query_scale(shortlist.features.of_query.T)
        summary = self.question(ops.concatenate([question, ops.floats(missing[:, None], question)], 1))
        members = ops.floats(np.where(shortlist.vertices == EMPTY_SEAT, IMPOSSIBLE, 0), question)
        if self.reads_candidates:
            hidden = self.vertex_scale.project(shortlist.features.of_vertices.T, self.first)
            hidden = ops.relu_(self.second(ops.relu_(hidden.reshape(*shape, -1) + summary[:, None])))
            members = members + self.out(hidden)[..., 0]
            members = members + ops.floats(np.where(shortlist.ruled_out, RULED_OUT, 0), question)
            # How many are missing shows in how the likely candidates look, and in how many there are.
            shares = ops.exp(ops.log_softmax(ops.detached(members)[:, : self.trained_seats]))
            likely = (shares[:, None] @ ops.detached(hidden)[:, : self.trained_seats])[:, 0]
            spread = ops.log(ops.concatenate([ops.row_max(shares), (shares * shares).sum(1)[:, None]], 1))
            summary = ops.concatenate([summary, likely, spread - _USUAL_LOG_SHARE], 1)
        else:
            hidden = ops.floats(np.zeros((*shape, self.candidate_width)), question)
        whole = self.whole(summary)
        return Logits(members, whole[:, :1], ops.log_softmax(whole[:, 1:]), summary, hidden)
