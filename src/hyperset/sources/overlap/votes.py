"""The known sets near a question vote for the members that they would add to it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hyperset.sources.compiled import helper
from hyperset.sources.overlap.columns import MAX_WOULD_ADD, Candidate, Question, numbered
from hyperset.sources.overlap.index import RECENCY_POINTS, Index
from hyperset.sources.overlap.lookup import offer
from hyperset.sources.overlap.walks import Given, Pool, Reach, join

RARE_VOTE_SMOOTHING = 0.01  # added to a total before shares of it are taken
_VOTE_SMOOTHING = 1e-4
_FEWEST_FITTING, _MOST_FITTING = 2, 7  # what a set adds if it casts `fitting_votes`

# What one near set adds to each of its members' sums. `columns.CANDIDATE` describes them.
_Ballot = numbered(
    "Ballot",
    [
        "rare_votes",
        "split_votes",
        "fitting_votes",
        "cosine_votes",
        "sharp_votes",
        "recent_votes",
        "inside_votes",
        "supersets",
        "supersets_two_larger",
        "all_but_one",
        "two_or_more",
        "subsets",
        "one_smaller",
        "one_swapped",
    ],
)
_BALLOT_WIDTH = 16  # padded, so that a ballot is added in one vector step


class Voters(NamedTuple):
    """The known sets near a question."""

    edges: np.ndarray
    weights: np.ndarray
    overlaps: np.ndarray  # how many given members each holds; `poll` fills this and the next
    rare_overlaps: np.ndarray  # the same from 0 to 1, where rare members weigh more


@helper
def poll(
    index: Index,
    given: Given,
    voters: Voters,
    pool: Pool,
    neighbours: np.ndarray,  # [few] filled with the nearest voters that would add something
    question: np.ndarray,  # [QUESTION]
) -> int:
    """Start the pool with the voters' members, and sum the votes as a whole. Gives the pool's length."""
    offsets, members, rarity, reach = index.offsets, index.members, given.rarity, pool.reach
    edges, weights, overlaps, rare_overlaps = voters
    k, pooled, all_rarity = len(given.members), 0, 0.0
    for u in given.members:
        all_rarity += rarity[u]
    nearest = np.zeros(len(neighbours))
    for n, e in enumerate(edges):
        start, stop = offsets[e], offsets[e + 1]
        overlap, shared_rarity = 0, np.float32(0)
        for j in range(start, stop):
            value = rarity[np.uint32(members[np.uint64(j)])]
            overlap += value > 0
            shared_rarity += value
        overlaps[n], rare_overlaps[n] = overlap, shared_rarity / all_rarity
        added, cosine = stop - start - overlap, overlap * overlap / (k * (stop - start))
        vote = weights[n] * rare_overlaps[n] ** 4
        question[Question.supersets] += weights[n] * (overlap == k)
        question[Question.rare_votes] += vote
        question[Question.cosine_votes] += weights[n] * cosine**3
        question[Question.best_cosine] = max(question[Question.best_cosine], cosine)
        question[Question.would_add_0 + min(added, MAX_WOULD_ADD)] += vote
        nearness = rare_overlaps[n] ** 4 * cosine
        if nearness > nearest[-1] and added > 0:
            offer(nearest, neighbours, nearness, e)
        for j in range(start, stop):
            v = np.uint32(members[np.uint64(j)])
            reach[v, Reach.votes] += vote
            pooled = join(pool, pooled, v)
    for added in range(MAX_WOULD_ADD + 1):
        question[Question.would_add_0 + added] /= question[Question.rare_votes] + 1e-9
    return pooled


@helper
def write_vote_columns(
    index: Index,
    k: int,  # the question's size
    voters: Voters,
    seats: np.ndarray,  # [vertices + 1] a shortlisted vertex's row, counted from 1
    rows: np.ndarray,  # [width, CANDIDATE]
) -> None:
    offsets, members, recency = index.offsets, index.members, index.recency
    edges, weights, overlaps, rare_overlaps = voters
    ballot, totals = np.zeros(_BALLOT_WIDTH, np.float32), np.zeros(_BALLOT_WIDTH, np.float32)
    sums = np.zeros((len(rows) + 1, _BALLOT_WIDTH), np.float32)
    best_cosine, best_rare = np.zeros(len(rows) + 1, np.float32), np.zeros(len(rows) + 1, np.float32)
    for n, e in enumerate(edges):
        size, overlap, rare, weight = offsets[e + 1] - offsets[e], overlaps[n], rare_overlaps[n], weights[n]
        added = size - overlap
        if added == 0:
            continue
        vote, cosine = weight * rare**4, np.float32(overlap * overlap / (k * size))
        ballot[_Ballot.rare_votes] = vote
        ballot[_Ballot.split_votes] = vote / added
        ballot[_Ballot.fitting_votes] = vote / added * (_FEWEST_FITTING <= added <= _MOST_FITTING)
        ballot[_Ballot.cosine_votes] = weight * cosine**3
        ballot[_Ballot.sharp_votes] = weight * cosine**4 * rare**8
        ballot[_Ballot.recent_votes] = vote * recency[e] / RECENCY_POINTS
        ballot[_Ballot.inside_votes] = weight * (overlap / (size - 1)) ** 4
        ballot[_Ballot.supersets] = weight * (overlap == k)
        ballot[_Ballot.supersets_two_larger] = weight * (overlap == k and added == 2)
        ballot[_Ballot.all_but_one] = weight * (overlap == k - 1)
        ballot[_Ballot.two_or_more] = weight * (overlap >= 2)
        ballot[_Ballot.subsets] = weight * (added == 1)
        ballot[_Ballot.one_smaller] = weight * (overlap == k - 1 and added == 1)
        ballot[_Ballot.one_swapped] = weight * (overlap == k - 1 and added == 2)
        for column in range(_BALLOT_WIDTH):
            totals[column] += ballot[column]
        for j in range(offsets[e], offsets[e + 1]):
            seat = np.uint32(seats[np.uint32(members[np.uint64(j)])])
            if seat:
                for column in range(_BALLOT_WIDTH):
                    sums[seat, column] += ballot[column]
                best_cosine[seat], best_rare[seat] = (
                    max(best_cosine[seat], cosine),
                    max(best_rare[seat], rare),
                )

    all_rare = totals[_Ballot.rare_votes] + RARE_VOTE_SMOOTHING
    all_cosine = totals[_Ballot.cosine_votes] + _VOTE_SMOOTHING
    all_sharp = totals[_Ballot.sharp_votes] + _VOTE_SMOOTHING
    all_recent = totals[_Ballot.recent_votes] + _VOTE_SMOOTHING
    for slot in range(len(rows)):
        row, votes = rows[slot], sums[slot + 1]
        row[Candidate.rare_votes] = votes[_Ballot.rare_votes] / all_rare
        row[Candidate.split_votes] = votes[_Ballot.split_votes] / all_rare
        row[Candidate.fitting_votes] = votes[_Ballot.fitting_votes] / all_rare
        row[Candidate.cosine_votes] = votes[_Ballot.cosine_votes] / all_cosine
        row[Candidate.sharp_votes] = votes[_Ballot.sharp_votes] / all_sharp
        row[Candidate.recent_votes] = votes[_Ballot.recent_votes] / all_recent
        row[Candidate.inside_votes] = votes[_Ballot.inside_votes]
        row[Candidate.best_cosine] = best_cosine[slot + 1]
        row[Candidate.best_rare_overlap] = best_rare[slot + 1]
        row[Candidate.supersets] = votes[_Ballot.supersets]
        row[Candidate.superset_share] = votes[_Ballot.supersets] / (totals[_Ballot.supersets] + 1)
        row[Candidate.supersets_two_larger] = votes[_Ballot.supersets_two_larger]
        row[Candidate.all_but_one] = votes[_Ballot.all_but_one]
        row[Candidate.two_or_more] = votes[_Ballot.two_or_more]
        row[Candidate.subsets] = votes[_Ballot.subsets]
        row[Candidate.one_smaller] = votes[_Ballot.one_smaller]
        row[Candidate.one_swapped] = votes[_Ballot.one_swapped]
