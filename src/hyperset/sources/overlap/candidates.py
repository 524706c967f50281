"""Features that tell what is missing from a set: `columns.CANDIDATE`."""

from __future__ import annotations

import numpy as np

from hyperset.sources.compiled import kernel, lean_helper
from hyperset.sources.overlap.columns import Candidate
from hyperset.sources.overlap.index import Index
from hyperset.sources.overlap.lookup import MAX_COMPARED, LeftOut, find_pairs, is_known, leave_out, put_back
from hyperset.sources.overlap.shared_columns import (
    NO_PAIRS,
    add_pair,
    pair_at,
    write_pair_columns,
    write_vertex_columns,
)
from hyperset.sources.overlap.shortlist import POPULARITY_WEIGHT
from hyperset.sources.overlap.survey import Survey
from hyperset.sources.overlap.votes import Voters, write_vote_columns

_PRIOR_SETS = 5  # `typical_probability` starts from a vertex's popularity, as if seen in this many sets


@kernel
def describe_candidates(
    index: Index,
    offsets: np.ndarray,
    members: np.ndarray,
    targets: np.ndarray,
    survey: Survey,
    candidate_offsets: np.ndarray,
    candidates: np.ndarray,  # -1 for one whose row stays as it is
    candidate_rows: np.ndarray,  # [candidates, CANDIDATE], zeros to fill
) -> None:
    own = np.zeros(len(index.degree), np.int32)
    seats = np.zeros(len(index.degree), np.int32)  # each candidate's row, counted from 1
    edges, weights, overlaps, rare_overlaps = survey.voters
    for i in range(len(targets)):
        given, left_out = members[offsets[i] : offsets[i + 1]], leave_out(index, np.int64(targets[i]), own)
        start, stop = candidate_offsets[i], candidate_offsets[i + 1]
        listed, rows = candidates[start:stop], candidate_rows[start:stop]
        set_hash, compared = np.uint64(0), 0
        for u in given:
            set_hash += index.vertex_hash[u]
        while compared < MAX_COMPARED and survey.compared[i, compared] >= 0:
            compared += 1

        write_vertex_columns(index, left_out, listed, len(given) + 1, rows, Candidate)
        places = np.empty((compared, len(listed)), np.int64)
        for rank in range(compared):
            find_pairs(index.pair_offsets, index.partners, survey.compared[i, rank], listed, places[rank])
        _pairs(index, left_out, survey.compared[i, :compared], listed, places, rows)
        for slot, v in enumerate(listed):
            if v >= 0:
                seats[v], with_v = slot + 1, set_hash + index.vertex_hash[v]
                popularity = rows[slot, Candidate.degree] / max(left_out.remaining_weight, 1)
                rows[slot, Candidate.shortlist_score] = POPULARITY_WEIGHT * popularity
                rows[slot, Candidate.completes_known] = is_known(
                    index.slot_hashes, index.slot_edges, with_v, left_out.edge
                )
        for j in range(survey.reached_offsets[i], survey.reached_offsets[i + 1]):
            seat = seats[survey.reached[j]]
            if seat:
                rows[seat - 1, Candidate.walk] = survey.walks[j]
                rows[seat - 1, Candidate.shortlist_score] += survey.nearness[j]
        start, stop = survey.voter_offsets[i], survey.voter_offsets[i + 1]
        voters = Voters(
            edges[start:stop], weights[start:stop], overlaps[start:stop], rare_overlaps[start:stop]
        )
        write_vote_columns(index, len(given), voters, seats, rows)

        for v in listed:
            seats[v] = 0
        put_back(index, left_out)


@lean_helper
def _pairs(
    index: Index,
    left_out: LeftOut,
    compared: np.ndarray,
    shortlist: np.ndarray,
    places: np.ndarray,
    rows: np.ndarray,
) -> None:
    counts, degrees, own, others = index.pair_counts, index.degree, left_out.own, len(compared)
    for slot, v in enumerate(shortlist):
        if v < 0 or others == 0:
            continue
        row, degree = rows[slot], degrees[v] - own[v]
        prior = _PRIOR_SETS * (degree + 1) / (left_out.remaining_weight + 1)
        summary, probability_product = NO_PAIRS, 1.0
        for rank, u in enumerate(compared):
            pair = pair_at(counts, places[rank, slot], left_out, u, v)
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
