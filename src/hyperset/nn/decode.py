"""From the network's probabilities to suggestions and completions. Nothing here has a gradient."""

from __future__ import annotations

import numpy as np

from hyperset.core.answers import Beliefs, Completions, Suggestions
from hyperset.core.sets import Sets
from hyperset.nn import beam
from hyperset.nn.discriminator import Reranking
from hyperset.nn.inclusion import Inclusion, corrected
from hyperset.nn.numpy_ops import best_columns
from hyperset.nn.ops import ops_of
from hyperset.nn.proposal import Ranking
from hyperset.settings.constants import Constants
from hyperset.sources.seating import EMPTY_SEAT

_SHOWN = 5  # completions


def _best(values: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The index of each row's greatest values, best first."""
    return np.arange(len(values))[:, None], best_columns(values, count)


def suggestions(ranking: Ranking, count: int, inclusion: Inclusion | None) -> Suggestions:
    ops = ops_of(ranking.log_probabilities)
    logs = order = ops.numpy(ranking.log_probabilities)
    if inclusion is not None:
        order = ops.numpy(inclusion(ranking.summary, ranking.candidates, ranking.log_probabilities))
        logs = -np.logaddexp(0, -order)
    best = _best(order, count)
    found = Suggestions(ranking.shortlist.vertices[best], np.exp(logs[best], dtype=np.float64))
    if inclusion is None:
        return found
    return corrected(found, ops.numpy(inclusion.corrections), ranking.query.given.sizes == 0)


def completions(
    ranking: Ranking, reranking: Reranking, fewest: int, constants: Constants, voters_say: float
) -> Completions:
    ops, vertices = ops_of(ranking.log_probabilities), ranking.shortlist.vertices
    members, counts = ops.exp(ranking.log_probabilities), ops.exp(ranking.log_counts)
    if reranking.rewards is not None:
        members = members + constants.reranker_weight * (reranking.member_probabilities(members) - members)
        counts = reranking.count_probabilities(counts, fewest)
    members = ops.numpy(members)
    if voters_say:
        members = _with_votes(members, ranking.shortlist.votes, voters_say, constants.vote_doubt)
    order = _best(np.where(vertices == EMPTY_SEAT, -1, members), vertices.shape[1])
    beliefs = Beliefs(Suggestions(vertices[order], members[order]), ops.numpy(counts), fewest)

    revised = ops.numpy(reranking.revised)[:, :-1]
    shown = _best(revised, _SHOWN)
    scores = np.exp(revised[shown], dtype=np.float64)
    return Completions(beliefs.least_expected_nsd(), reranking.proposals.members()[shown], scores, beliefs)


def _with_votes(members: np.ndarray, votes: np.ndarray, say: float, vote_doubt: float) -> np.ndarray:
    total = votes.sum(1, keepdims=True)
    doubt = np.maximum(1 - vote_doubt * members[_best(members, 2)].sum(1, keepdims=True), 0)
    voted = votes / np.maximum(total, 1e-9) * members.sum(1, keepdims=True)
    return members + np.where(total > 0, doubt * say, 0) * (voted - members)


def likeliest_only(ranking: Ranking, count: int) -> Completions:
    """For more members than a beam holds."""
    logs = ops_of(ranking.log_probabilities).numpy(ranking.log_probabilities)
    best = _best(logs, count)
    vertices, held = ranking.shortlist.vertices[best], np.ones_like(logs[best])[:, None]
    score = beam.completion_log_probabilities(held, logs[best], np.zeros_like(logs[:, :1]), count)
    return Completions(Sets.from_padded(vertices), vertices[:, None], np.exp(score, dtype=np.float64))
