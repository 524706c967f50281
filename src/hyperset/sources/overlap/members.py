"""Evidence on whether a set is a real one: `columns.MEMBER` and `columns.WHOLE`."""

from __future__ import annotations

import numpy as np

from hyperset.sources.compiled import helper, kernel, lean_helper
from hyperset.sources.overlap.index import MAX_PAIRED_SIZE, TOGETHER, Index
from hyperset.sources.overlap.lookup import (
    MAX_COMPARED,
    find_pair,
    is_known,
    is_walkable,
    mark_target,
    read_pair,
    size_class,
)
from hyperset.sources.overlap.near import gather_near, make_room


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
    profile = np.zeros((vertices, 2), np.float32)
    planes, touched, near, weights = make_room(index)
    for i in range(len(targets)):
        given, rows = members[offsets[i] : offsets[i + 1]], member_rows[offsets[i] : offsets[i + 1]]
        target = np.int64(targets[i])
        target_size, target_weight = mark_target(index, target, own, True)
        total = index.total_weight - target_weight
        _habits(index, given, target, target_size, own, rows)
        _pairs(index, given, target_size, total, own, rows)
        _walks(index, given, target_size, total, own, profile, rows)
        count = gather_near(index, given, target, most_near, 0, planes, touched, near, weights)
        _overlaps(index, given, near[:count], weights, slots, rows, whole_rows[i])
        mark_target(index, target, own, False)


@lean_helper
def _habits(
    index: Index, given: np.ndarray, target: int, target_size: int, own: np.ndarray, rows: np.ndarray
) -> None:
    kind = size_class(len(given))
    whole = np.uint64(0)
    for u in given:
        whole += index.vertex_hash[u]
    for a, u in enumerate(given):
        degree = index.degree[u] - own[u]
        rows[a, 0] = degree
        rows[a, 1] = (index.fresh_degree[u] - (index.fresh[target] if own[u] else 0)) / 1000
        rows[a, 2] = (index.size_sum[u] - own[u] * target_size) / max(degree, 1)
        rows[a, 3] = (index.size_counts[u, kind] - own[u] * (size_class(target_size) == kind)) / (degree + 1)
        rows[a, 27] = is_known(index.slot_hashes, index.slot_edges, whole - index.vertex_hash[u], target)


@lean_helper
def _pairs(
    index: Index, given: np.ndarray, target_size: int, total: int, own: np.ndarray, rows: np.ndarray
) -> None:
    pair_offsets, partners, counts = index.pair_offsets, index.partners, index.pair_counts
    k = len(given)
    others = min(k - 1, MAX_COMPARED)
    for a, u in enumerate(given):
        if others == 0:
            break
        together_product = lift_product = 1.0
        least_together = least_lift = np.inf
        for step in range(others):
            b = (a + 1 + step * (k - 1) // others) % k
            v = given[b]
            pair = find_pair(pair_offsets, partners, u, v)
            together, close, alone = read_pair(counts, pair, min(own[u], own[v]), target_size)
            lift = (together + 0.2) / (np.float64(rows[a, 0]) * rows[b, 0] / max(total, 1) + 0.2)
            together_product *= 1 + together
            lift_product *= lift
            least_together, least_lift = min(least_together, together), min(least_lift, lift)
            rows[a, 5] += (together > 0) / others
            rows[a, 8] = max(rows[a, 8], together)
            rows[a, 11] = max(rows[a, 11], lift)
            rows[a, 12] += together / (rows[b, 0] + 1) / others
            rows[a, 13] += together / (rows[a, 0] + 1) / others
            rows[a, 14] += close / others
            rows[a, 15] += (alone > 0) / others
        rows[a, 6], rows[a, 7] = max(together_product ** (1 / others) - 1, 0), least_together
        rows[a, 9], rows[a, 10] = lift_product ** (1 / others), least_lift


@lean_helper
def _walks(
    index: Index,
    given: np.ndarray,
    target_size: int,
    total: int,
    own: np.ndarray,
    profile: np.ndarray,  # [vertices + 1, 2]: where one step from the set lands, and from how many members
    rows: np.ndarray,
) -> None:
    pair_offsets, partners, together = index.pair_offsets, index.partners, index.pair_counts[TOGETHER]
    degree, others = index.degree, max(len(given) - 1, 1)
    for stage in range(3):  # spread, read, clear
        for a, u in enumerate(given):
            start, stop = pair_offsets[u], pair_offsets[u + 1]
            if not is_walkable(index.size_sum, u, own, target_size):
                continue
            shared = np.int32(own[u] > 0 and target_size <= MAX_PAIRED_SIZE)
            scale = np.float32(1 / (rows[a, 0] * rows[a, 2] + 1))
            if stage == 0:
                for j in range(start, stop):
                    x = np.uint32(partners[j])
                    count = together[j] - shared * own[x]
                    profile[x, 0] += np.float32(count) * scale
                    profile[x, 1] += count > 0
            elif stage == 1:
                found, lift, common = 0, np.float32(0), np.float32(0)
                for j in range(start, stop):
                    x = np.uint32(partners[j])
                    count = together[j] - shared * own[x]
                    if count > 0:
                        step = np.float32(count) * scale
                        found += 1
                        lift += step * (profile[x, 0] - step) / np.float32(degree[x] - own[x])
                        common += profile[x, 1] - np.float32(1)
                rows[a, 4] = found
                rows[a, 16] = max(float(lift), 0.0) * total / others
                rows[a, 17] = common / (found + 1) / others
            else:
                for j in range(start, stop):
                    x = np.uint32(partners[j])
                    profile[x, 0] = profile[x, 1] = 0


@helper
def _overlaps(
    index: Index,
    given: np.ndarray,
    near: np.ndarray,
    weights: np.ndarray,
    slots: np.ndarray,
    rows: np.ndarray,
    whole: np.ndarray,
) -> None:
    offsets, members, fresh = index.offsets, index.members, index.fresh
    k = len(given)
    for a, u in enumerate(given):
        slots[u] = a + 1
    inside = np.empty(k + 1, np.uint32)
    rest_votes = np.zeros(k)  # what the sets with u change in the votes on the rest without u
    all_votes = all_but_one = 0.0
    per_other = 1 / max(k - 1, 1)
    for n, e in enumerate(near):
        size, overlap = offsets[e + 1] - offsets[e], 0
        for j in range(offsets[e], offsets[e + 1]):
            slot = slots[np.uint32(members[np.uint64(j)])]
            inside[np.uint32(overlap)] = slot - 1
            overlap += slot > 0
        w = weights[n]
        jaccard = overlap / (k + size - overlap)
        vote = w * jaccard**3
        with_u, without_u = w * ((overlap - 1) * per_other) ** 4, w * (overlap * per_other) ** 4
        all_votes += without_u
        all_but_one += w * (overlap >= k - 1)
        whole[6], whole[7] = max(whole[6], jaccard), whole[7] + vote
        whole[9] = max(whole[9], overlap / k)
        if overlap == k:
            whole[1] += w
            whole[3] += w * (size == k + 1)
        elif overlap == k - 1:
            whole[4] += w * (size == k)
            whole[5] += w * (size == k - 1)
        if overlap == size:
            whole[2] += w
            whole[8] = max(whole[8], size / k)
        square, fresh_vote = w * ((overlap - 1) * per_other) ** 2, vote * fresh[e] * 1e-3
        for j in range(overlap):
            a = inside[j]
            rows[a, 18] += vote
            rows[a, 19] = max(rows[a, 19], jaccard)
            rows[a, 20] += square
            rows[a, 21] += w * (overlap >= 3)
            rows[a, 22] += w * (overlap >= k - 1)
            rows[a, 23] += w * (overlap == size)
            rows[a, 24] += fresh_vote
            rows[a, 25] += with_u
            rest_votes[a] += with_u - without_u
    whole[0] = k
    for a, u in enumerate(given):
        slots[u] = 0
        rows[a, 20] /= rows[a, 0] + 1
        rows[a, 25] /= max(all_votes + rest_votes[a], 0) + 0.1
        rows[a, 26] = max(all_but_one - rows[a, 22], 0)
