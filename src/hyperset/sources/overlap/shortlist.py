"""Propose the few vertices worth a close look as members missing from a set."""

from __future__ import annotations

import numpy as np

from hyperset.sources.compiled import kernel
from hyperset.sources.overlap.index import Index
from hyperset.sources.overlap.lookup import TIE_MARGIN, is_known, leave_out, offer, put_back, tie_break
from hyperset.sources.overlap.survey import Survey

POPULARITY_WEIGHT = 0.05  # in a vertex's score, where its nearness has 1
_LEAST_DEGREE = 1e-3  # so that a vertex in no set scores above an empty seat
_POPULAR_PER_SEAT = 2  # so many of the busiest vertices compete too, for a set that reaches few
_KNOWN_SET_PENALTY = 1e-12


@kernel
def choose(
    index: Index,
    offsets: np.ndarray,
    members: np.ndarray,
    targets: np.ndarray,
    survey: Survey,
    seek_new: np.ndarray,  # [questions] bool: a vertex that makes a known set comes last
    allowed: np.ndarray,  # [vertices + 1] bool
    chosen: np.ndarray,  # [questions, seats] best first, -1 to fill
) -> None:
    degree, vertex_hash, seats = index.degree, index.vertex_hash, chosen.shape[1]
    slot_hashes, slot_edges = index.slot_hashes, index.slot_edges
    reached, nearness = survey.reached, survey.nearness
    own, popular = np.zeros(len(degree), np.int32), np.empty(_POPULAR_PER_SEAT * seats, np.int32)
    # For each vertex, the last question that was given it or has weighed it.
    met_by = np.full(len(degree), -1, np.int32)
    for i in range(len(targets)):
        left_out, set_hash = leave_out(index, np.int64(targets[i]), own), np.uint64(0)
        for u in members[offsets[i] : offsets[i + 1]]:
            met_by[u] = i
            set_hash += vertex_hash[u]
        num_popular = 0
        for v in index.by_degree:
            if num_popular == len(popular):
                break
            if allowed[v] and met_by[v] != i:
                popular[num_popular] = v
                num_popular += 1

        scores, best, total = np.zeros(seats), chosen[i], max(left_out.remaining_weight, 1)
        stop = survey.reached_offsets[i + 1]
        for j in range(survey.reached_offsets[i], stop + num_popular):
            v = reached[j] if j < stop else popular[j - stop]
            # A vertex that only the left-out set holds must not be found, as it would not be for a new set.
            if not allowed[v] or met_by[v] == i or 0 < own[v] == degree[v]:
                continue
            met_by[v] = i
            popularity = (degree[v] - own[v] + _LEAST_DEGREE) / total
            score = (nearness[j] if j < stop else 0.0) + POPULARITY_WEIGHT * popularity
            if score * TIE_MARGIN <= scores[-1]:
                continue
            score *= tie_break(vertex_hash, v)
            if seek_new[i] and is_known(slot_hashes, slot_edges, set_hash + vertex_hash[v], left_out.edge):
                score *= _KNOWN_SET_PENALTY
            if score > scores[-1]:
                offer(scores, best, score, v)
        put_back(index, left_out)
