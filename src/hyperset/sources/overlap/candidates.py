"""Features that tell what is missing from a set: `columns.CANDIDATE` and `columns.QUESTION`."""

from __future__ import annotations

import numpy as np

from hyperset.sources.compiled import helper, kernel, lean_helper
from hyperset.sources.overlap.columns import Candidate, Question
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
from hyperset.sources.overlap.shared_columns import (
    NO_PAIRS,
    add_pair,
    read_pair,
    write_pair_columns,
    write_vertex_columns,
)
from hyperset.sources.overlap.shortlist import (
    Given,
    Pool,
    Reach,
    add_popular,
    add_walks,
    choose,
    empty,
    make_pool,
    seat_invited,
    shortlist_score,
)
from hyperset.sources.overlap.votes import RARE_VOTE_SMOOTHING, Voters, poll, write_vote_columns

# Of the sets that share one member alone, each member's newest few are read: this many each, or in all.
_WINDOW, _WINDOWS = 24, 192
_PRIOR_SETS = 5  # `typical_probability` starts from a vertex's popularity, as if seen in this many sets


@kernel
def describe_candidates(
    index: Index,
    offsets: np.ndarray,
    members: np.ndarray,
    targets: np.ndarray,
    most_near: int,
    one_missing: np.ndarray,  # [questions]
    allowed: np.ndarray,  # [vertices + 1]
    invited: np.ndarray,  # [questions, few] vertices that others propose; -1 for none
    reserved: int,
    chosen: np.ndarray,  # [questions, width], -1 to fill
    neighbours: np.ndarray,  # [questions, few] the nearest known sets, -1 to fill
    candidate_rows: np.ndarray,  # [questions, width, CANDIDATE], zeros to fill
    question_rows: np.ndarray,  # [questions, QUESTION], zeros to fill
) -> None:
    """Shortlist vertices for each question, and describe them.

    The kernel's own choice fills the first `reserved` seats, and invited vertices follow in their order.
    With `reserved` 0 it fills every seat, and invited vertices displace the last.
    """
    vertices = len(index.degree)
    own, seats = np.zeros(vertices, np.int32), np.zeros(vertices, np.int32)
    rarity, pool = np.zeros(vertices, np.float32), make_pool(vertices)
    planes, touched, near, weights = make_room(index)
    overlaps, rare_overlaps = np.empty(len(near), np.int32), np.empty(len(near), np.float32)
    for i in range(len(targets)):
        question, rows, shortlist = question_rows[i], candidate_rows[i], chosen[i]
        left_out = leave_out(index, np.int64(targets[i]), own)
        given = _read_question(
            index, left_out, members[offsets[i] : offsets[i + 1]], one_missing[i], rarity, question
        )

        window = max(_WINDOW, _WINDOWS // max(len(given.compared), 1))
        count = gather_near(
            index, given.members, left_out.edge, most_near, window, planes, touched, near, weights
        )
        voters = Voters(near[:count], weights, overlaps, rare_overlaps)
        own_choice = shortlist[: reserved if reserved else len(shortlist)]
        pooled = poll(index, given, voters, pool, neighbours[i], question)
        pooled = add_walks(index, left_out, given, pool, pooled)
        pooled = add_popular(index, given, allowed, len(own_choice), pool, pooled)
        reached = Pool(pool.vertices[:pooled], pool.reach)
        all_votes = question[Question.rare_votes] + RARE_VOTE_SMOOTHING
        choose(index, left_out, given, allowed, reached, all_votes, own_choice)
        seat_invited(given, invited[i], reserved, shortlist, seats)

        write_vertex_columns(index, left_out, shortlist, len(given.members) + 1, rows, Candidate)
        _pairs(index, left_out, given.compared, shortlist, rows)
        write_vote_columns(index, len(given.members), voters, seats, rows)
        for slot, v in enumerate(shortlist):
            if v >= 0:
                with_v = given.hash + index.vertex_hash[v]
                popularity = rows[slot, Candidate.degree] / max(left_out.remaining_weight, 1)
                rows[slot, Candidate.walk] = pool.reach[v, Reach.two_steps]
                rows[slot, Candidate.completes_known] = is_known(
                    index.slot_hashes, index.slot_edges, with_v, left_out.edge
                )
                rows[slot, Candidate.shortlist_score] = shortlist_score(pool.reach, v, all_votes, popularity)
                seats[v] = 0

        empty(reached)
        for u in given.members:
            rarity[u] = 0
        put_back(index, left_out)


@helper
def _read_question(
    index: Index,
    left_out: LeftOut,
    members: np.ndarray,
    one_missing: bool,
    rarity: np.ndarray,
    question: np.ndarray,
) -> Given:
    """Mark the members in `rarity`, and write the question's columns that need no other set."""
    scores, compared = np.zeros(MAX_COMPARED), np.empty(MAX_COMPARED, np.int32)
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
    return Given(members, compared[: min(known, MAX_COMPARED)], set_hash, rarity, one_missing)


@lean_helper
def _pairs(
    index: Index, left_out: LeftOut, compared: np.ndarray, shortlist: np.ndarray, rows: np.ndarray
) -> None:
    pair_offsets, partners, counts = index.pair_offsets, index.partners, index.pair_counts
    degrees, own, others = index.degree, left_out.own, len(compared)
    for slot, v in enumerate(shortlist):
        if v < 0 or others == 0:
            continue
        row, degree = rows[slot], degrees[v] - own[v]
        prior = _PRIOR_SETS * (degree + 1) / (left_out.remaining_weight + 1)
        summary, probability_product = NO_PAIRS, 1.0
        for rank, u in enumerate(compared):
            pair = read_pair(pair_offsets, partners, counts, left_out, u, v)
            summary = add_pair(summary, pair, others)
            member_degree = degrees[u] - own[u]
            probability, reverse = pair.together / (member_degree + 1), pair.together / (degree + 1)
            probability_product *= (pair.together + prior) / (member_degree + _PRIOR_SETS)
            row[Candidate.with_rarest] += pair.together * (rank == 0)
            row[Candidate.mean_probability] += probability / others
            row[Candidate.best_probability] = max(row[Candidate.best_probability], probability)
            row[Candidate.mean_reverse_probability] += reverse / others
            row[Candidate.best_reverse_probability] = max(row[Candidate.best_reverse_probability], reverse)
            row[Candidate.closeness] += pair.close / (member_degree + 1) / others
        write_pair_columns(summary, others, row, Candidate)
        row[Candidate.typical_probability] = probability_product ** (1 / others)
