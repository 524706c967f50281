"""Features that tell whether a set is a real one: `columns.MEMBER` and `columns.WHOLE`."""

from __future__ import annotations

import numpy as np

from hyperset.sources.compiled import helper, kernel, lean_helper
from hyperset.sources.overlap.columns import Member, Whole
from hyperset.sources.overlap.index import RECENCY_POINTS, TOGETHER, Index
from hyperset.sources.overlap.lookup import MAX_COMPARED, LeftOut, is_known, is_walkable, leave_out, put_back
from hyperset.sources.overlap.near import gather_near, make_room
from hyperset.sources.overlap.shared_columns import (
    NO_PAIRS,
    add_pair,
    lift_of,
    read_pair,
    write_pair_columns,
    write_vertex_columns,
)

_MASS, _SOURCES = range(
    2
)  # for each vertex: how much of one step from the set lands there, and from how many
_SPREAD, _READ, _CLEAR = range(3)  # the passes over the members' partners
_REST_SMOOTHING = 0.1  # added to the votes of which `rest_votes` is a share


@kernel
def describe_members(
    index: Index,
    offsets: np.ndarray,
    members: np.ndarray,
    targets: np.ndarray,
    most_near: int,
    member_rows: np.ndarray,  # [incidences, MEMBER], zeros to fill
    whole_rows: np.ndarray,  # [sets, WHOLE], zeros to fill
) -> None:
    vertices = len(index.degree)
    own, slots = np.zeros(vertices, np.int32), np.zeros(vertices, np.int32)
    landings = np.zeros((vertices, 2), np.float32)
    planes, touched, near, weights = make_room(index)
    for i in range(len(targets)):
        given, rows = members[offsets[i] : offsets[i + 1]], member_rows[offsets[i] : offsets[i + 1]]
        left_out = leave_out(index, np.int64(targets[i]), own)
        write_vertex_columns(index, left_out, given, len(given), rows, Member)  # the later steps read these
        _rests(index, left_out, given, rows)
        _pairs(index, left_out, given, rows)
        _walks(index, left_out, given, landings, rows)
        count = gather_near(index, given, left_out.edge, most_near, 0, planes, touched, near, weights)
        _overlaps(index, given, near[:count], weights, slots, rows, whole_rows[i])
        put_back(index, left_out)


@lean_helper
def _rests(index: Index, left_out: LeftOut, given: np.ndarray, rows: np.ndarray) -> None:
    whole = np.uint64(0)
    for u in given:
        whole += index.vertex_hash[u]
    for a, u in enumerate(given):
        rest = whole - index.vertex_hash[u]
        rows[a, Member.rest_is_known] = is_known(index.slot_hashes, index.slot_edges, rest, left_out.edge)


@lean_helper
def _pairs(index: Index, left_out: LeftOut, given: np.ndarray, rows: np.ndarray) -> None:
    pair_offsets, partners, counts = index.pair_offsets, index.partners, index.pair_counts
    k = len(given)
    others = min(k - 1, MAX_COMPARED)
    if others <= 0:
        return
    for a, u in enumerate(given):
        row = rows[a]
        summary, lift_product, least_lift = NO_PAIRS, 1.0, np.inf
        for step in range(others):
            b = (a + 1 + step * (k - 1) // others) % k  # spread evenly over a larger set
            pair = read_pair(pair_offsets, partners, counts, left_out, u, given[b])
            summary = add_pair(summary, pair, others)
            degree, other_degree = row[Member.degree], rows[b, Member.degree]
            lift = lift_of(pair.together, np.float64(degree) * other_degree, left_out.remaining_weight)
            lift_product, least_lift = lift_product * lift, min(least_lift, lift)
            row[Member.most_lift] = max(row[Member.most_lift], lift)
            row[Member.probability_given_other] += pair.together / (other_degree + 1) / others
            row[Member.probability_of_other] += pair.together / (degree + 1) / others
            row[Member.closeness] += pair.close / others
        write_pair_columns(summary, others, row, Member)
        row[Member.typical_lift], row[Member.least_lift] = lift_product ** (1 / others), least_lift


@lean_helper
def _walks(
    index: Index,
    left_out: LeftOut,
    given: np.ndarray,
    landings: np.ndarray,  # [vertices + 1, 2] scratch, left as zeros
    rows: np.ndarray,
) -> None:
    pair_offsets, partners, together = index.pair_offsets, index.partners, index.pair_counts[TOGETHER]
    degree, own, others = index.degree, left_out.own, max(len(given) - 1, 1)
    for stage in range(_CLEAR + 1):
        for a, u in enumerate(given):
            start, stop = pair_offsets[u], pair_offsets[u + 1]
            if not is_walkable(index.size_sum, left_out, u):
                continue
            in_left_out = np.int32(own[u] > 0 and left_out.is_paired)
            scale = np.float32(1 / (rows[a, Member.degree] * rows[a, Member.usual_size] + 1))
            if stage == _SPREAD:
                for j in range(start, stop):
                    x = np.uint32(partners[j])
                    count = together[j] - in_left_out * own[x]
                    landings[x, _MASS] += np.float32(count) * scale
                    landings[x, _SOURCES] += count > 0
            elif stage == _READ:
                found, lift, common = 0, np.float32(0), np.float32(0)
                for j in range(start, stop):
                    x = np.uint32(partners[j])
                    count = together[j] - in_left_out * own[x]
                    if count > 0:
                        step = np.float32(count) * scale
                        found += 1
                        lift += step * (landings[x, _MASS] - step) / np.float32(degree[x] - own[x])
                        common += landings[x, _SOURCES] - np.float32(1)
                rows[a, Member.partners] = found
                rows[a, Member.walk_lift] = max(float(lift), 0.0) * left_out.remaining_weight / others
                rows[a, Member.common_partners] = common / (found + 1) / others
            else:
                for j in range(start, stop):
                    x = np.uint32(partners[j])
                    landings[x, _MASS] = landings[x, _SOURCES] = 0


@helper
def _overlaps(
    index: Index,
    given: np.ndarray,
    near: np.ndarray,
    weights: np.ndarray,
    slots: np.ndarray,  # [vertices + 1] scratch, left as zeros
    rows: np.ndarray,
    whole: np.ndarray,
) -> None:
    offsets, members, recency = index.offsets, index.members, index.recency
    k = len(given)
    for a, u in enumerate(given):
        slots[u] = a + 1
    inside = np.empty(k + 1, np.uint32)  # the rows of the members that a near set holds
    rest_votes = np.zeros(k)  # what the sets with u change in the votes on the rest without u
    all_votes = all_but_one = 0.0
    per_other = 1 / max(k - 1, 1)
    for n, e in enumerate(near):
        size, overlap = offsets[e + 1] - offsets[e], 0
        for j in range(offsets[e], offsets[e + 1]):
            slot = slots[np.uint32(members[np.uint64(j)])]
            inside[np.uint32(overlap)] = slot - 1
            overlap += slot > 0
        weight = weights[n]
        jaccard = overlap / (k + size - overlap)
        vote = weight * jaccard**3
        with_u, without_u = weight * ((overlap - 1) * per_other) ** 4, weight * (overlap * per_other) ** 4
        all_votes += without_u
        all_but_one += weight * (overlap >= k - 1)
        whole[Whole.best_jaccard] = max(whole[Whole.best_jaccard], jaccard)
        whole[Whole.jaccard_votes] += vote
        whole[Whole.best_overlap_share] = max(whole[Whole.best_overlap_share], overlap / k)
        if overlap == k:
            whole[Whole.supersets] += weight
            whole[Whole.one_larger] += weight * (size == k + 1)
        elif overlap == k - 1:
            whole[Whole.one_swapped] += weight * (size == k)
            whole[Whole.one_smaller] += weight * (size == k - 1)
        if overlap == size:
            whole[Whole.subsets] += weight
            whole[Whole.largest_subset_share] = max(whole[Whole.largest_subset_share], size / k)
        overlap_vote = weight * ((overlap - 1) * per_other) ** 2
        recent_vote = vote * recency[e] * (1 / RECENCY_POINTS)
        for j in range(overlap):
            a = inside[j]
            rows[a, Member.jaccard_votes] += vote
            rows[a, Member.best_jaccard] = max(rows[a, Member.best_jaccard], jaccard)
            rows[a, Member.overlap_votes] += overlap_vote
            rows[a, Member.triples] += weight * (overlap >= 3)
            rows[a, Member.all_but_one] += weight * (overlap >= k - 1)
            rows[a, Member.subsets] += weight * (overlap == size)
            rows[a, Member.recent_votes] += recent_vote
            rows[a, Member.rest_votes] += with_u
            rest_votes[a] += with_u - without_u
    whole[Whole.size] = k
    for a, u in enumerate(given):
        slots[u] = 0
        rows[a, Member.overlap_votes] /= rows[a, Member.degree] + 1
        rows[a, Member.rest_votes] /= max(all_votes + rest_votes[a], 0) + _REST_SMOOTHING
        rows[a, Member.rest_without] = max(all_but_one - rows[a, Member.all_but_one], 0)
