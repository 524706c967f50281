"""Look round a set that is to be completed: the known sets near it, and the vertices that it reaches.

Proposing and describing both read the survey, which is the costly part of either.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hyperset.sources.compiled import helper, kernel
from hyperset.sources.overlap.columns import Question
from hyperset.sources.overlap.index import Index
from hyperset.sources.overlap.lookup import (
    MAX_COMPARED,
    LeftOut,
    is_known,
    leave_out,
    offer,
    put_back,
    size_sum_of,
)
from hyperset.sources.overlap.near import gather_near, make_room
from hyperset.sources.overlap.votes import RARE_VOTE_SMOOTHING, Voters, poll
from hyperset.sources.overlap.walks import Given, Reach, add_walks, make_pool

# Of the sets that share one member alone, each member's newest few are read: this many each, or in all.
_WINDOW, _WINDOWS = 24, 192
_TWO_STEP_WEIGHT = 0.2  # in a vertex's nearness, where votes and one step have 1


class Survey(NamedTuple):
    """Of several questions, one after another. An array may have spare room at its end."""

    voter_offsets: np.ndarray  # [questions + 1]
    voters: Voters
    reached_offsets: np.ndarray  # [questions + 1]
    reached: np.ndarray  # vertices
    nearness: np.ndarray  # of each, by votes and by walks
    walks: np.ndarray  # of each, by two steps alone
    compared: np.ndarray  # [questions, MAX_COMPARED] the rarest known members, rarest first; then -1


@helper
def _with_room(array: np.ndarray, needed: int) -> np.ndarray:
    if needed <= len(array):
        return array
    larger = np.empty(2 * needed, array.dtype)
    for j in range(len(array)):
        larger[j] = array[j]
    return larger


@kernel
def survey_sets(
    index: Index,
    offsets: np.ndarray,
    members: np.ndarray,
    targets: np.ndarray,
    most_near: int,
    neighbours: np.ndarray,  # [questions, few] the nearest known sets, -1 to fill
    question_rows: np.ndarray,  # [questions, QUESTION], zeros to fill
) -> Survey:
    vertices, questions = len(index.degree), len(targets)
    own, rarity, pool = np.zeros(vertices, np.int32), np.zeros(vertices, np.float32), make_pool(vertices)
    planes, touched, near, near_weights = make_room(index)
    edges, overlaps, reached = np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, np.int32)
    weights, rare_overlaps = np.empty(0, np.float32), np.empty(0, np.float32)
    nearness, walks = np.empty(0, np.float32), np.empty(0, np.float32)
    voter_offsets, reached_offsets = np.zeros(questions + 1, np.int64), np.zeros(questions + 1, np.int64)
    compared = np.full((questions, MAX_COMPARED), -1, np.int32)
    for i in range(questions):
        question, left_out = question_rows[i], leave_out(index, np.int64(targets[i]), own)
        given = _read(index, left_out, members[offsets[i] : offsets[i + 1]], rarity, compared[i], question)

        window = max(_WINDOW, _WINDOWS // max(len(given.compared), 1))
        count = gather_near(
            index, given.members, left_out.edge, most_near, window, planes, touched, near, near_weights
        )
        start, stop = voter_offsets[i], voter_offsets[i] + count
        edges, overlaps = _with_room(edges, stop), _with_room(overlaps, stop)
        weights, rare_overlaps = _with_room(weights, stop), _with_room(rare_overlaps, stop)
        for n in range(count):
            edges[start + n], weights[start + n] = near[n], near_weights[n]
        voters = Voters(
            edges[start:stop], weights[start:stop], overlaps[start:stop], rare_overlaps[start:stop]
        )
        voter_offsets[i + 1] = stop
        pooled = poll(index, given, voters, pool, neighbours[i], question)
        pooled = add_walks(index, left_out, given, pool, pooled)

        start, stop = reached_offsets[i], reached_offsets[i] + pooled
        reached, nearness, walks = (
            _with_room(reached, stop),
            _with_room(nearness, stop),
            _with_room(walks, stop),
        )
        all_votes, reach = question[Question.rare_votes] + RARE_VOTE_SMOOTHING, pool.reach
        for n, v in enumerate(pool.vertices[:pooled]):
            one_step, two_steps = reach[v, Reach.one_step], reach[v, Reach.two_steps]
            reached[start + n], walks[start + n] = v, two_steps
            nearness[start + n] = reach[v, Reach.votes] / all_votes + one_step + _TWO_STEP_WEIGHT * two_steps
            for column in range(len(Reach)):
                reach[v, column] = 0
        reached_offsets[i + 1] = stop

        for u in given.members:
            rarity[u] = 0
        put_back(index, left_out)
    voters = Voters(edges, weights, overlaps, rare_overlaps)
    return Survey(voter_offsets, voters, reached_offsets, reached, nearness, walks, compared)


@helper
def _read(
    index: Index,
    left_out: LeftOut,
    members: np.ndarray,
    rarity: np.ndarray,
    compared: np.ndarray,
    question: np.ndarray,
) -> Given:
    """Fill `rarity` and `compared`, and write the question's columns that need no other set."""
    scores = np.zeros(MAX_COMPARED)
    set_hash, known, least, log_degrees = np.uint64(0), 0, np.inf, 0.0
    for u in members:
        degree = index.degree[u] - left_out.own[u]
        set_hash += index.vertex_hash[u]
        rarity[u] = 1 / np.log(degree + 2)
        if degree > 0:
            known += 1
            least = min(least, degree)
            log_degrees += np.log(degree)
            question[Question.most_degree] = max(question[Question.most_degree], degree)
            question[Question.usual_size] += size_sum_of(index.size_sum, left_out, u) / degree
            if 1 / degree > scores[-1]:
                offer(scores, compared, 1 / degree, u)
    question[Question.size] = len(members)
    question[Question.unknown_share] = 1 - known / max(len(members), 1)
    question[Question.is_known] = is_known(index.slot_hashes, index.slot_edges, set_hash, left_out.edge)
    if known:
        question[Question.least_degree] = least
        question[Question.typical_degree] = np.exp(log_degrees / known)
        question[Question.usual_size] /= known
    return Given(members, compared[: min(known, MAX_COMPARED)], rarity)
