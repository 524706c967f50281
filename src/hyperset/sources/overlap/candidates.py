"""Evidence on what is missing from a set: `columns.CANDIDATE` and `columns.QUESTION`."""

from __future__ import annotations

import numpy as np

from hyperset.sources.compiled import helper, kernel, lean_helper
from hyperset.sources.overlap.index import Index
from hyperset.sources.overlap.lookup import (
    MAX_COMPARED,
    find_pair,
    is_known,
    mark_target,
    offer,
    read_pair,
    size_class,
)
from hyperset.sources.overlap.near import gather_near, make_room
from hyperset.sources.overlap.shortlist import LISTED, TWO_STEPS, VOTES, choose, shortlist_score, spread

# Of the sets that share one member alone, each member's newest few are read: this many each, or in all.
_WINDOW, _WINDOWS = 24, 192
_FIRST_VOTE = 19  # the column of `rare_votes`


@kernel
def describe_candidates(
    index: Index,
    offsets: np.ndarray,
    members: np.ndarray,
    targets: np.ndarray,
    most_near: int,
    one_missing: np.ndarray,  # [questions]
    allowed: np.ndarray,  # [vertices + 1]
    invited: np.ndarray,  # [questions, few] vertices that take the shortlist's last places; -1 for none
    chosen: np.ndarray,  # [questions, width], -1 to fill
    neighbours: np.ndarray,  # [questions, few] the nearest known sets, -1 to fill
    candidate_rows: np.ndarray,  # [questions, width, CANDIDATE], zeros to fill
    question_rows: np.ndarray,  # [questions, QUESTION], zeros to fill
) -> None:
    vertices = len(index.degree)
    own, slots = np.zeros(vertices, np.int32), np.zeros(vertices, np.int32)
    rarity, reach = np.zeros(vertices, np.float32), np.zeros((vertices, 4), np.float32)
    planes, touched, near, weights = make_room(index)
    pool, overlaps = np.empty(vertices, np.int32), np.empty((len(near), 2), np.float32)
    for i in range(len(targets)):
        given, target = members[offsets[i] : offsets[i + 1]], np.int64(targets[i])
        question, rows = question_rows[i], candidate_rows[i]
        target_size, target_weight = mark_target(index, target, own, True)
        total = index.total_weight - target_weight
        compared, given_hash = _read_question(index, given, target, target_size, own, rarity, question)

        window = max(_WINDOW, _WINDOWS // max(len(compared), 1))
        found = near[: gather_near(index, given, target, most_near, window, planes, touched, near, weights)]
        pooled = _poll(index, given, found, weights, rarity, overlaps, reach, pool, neighbours[i], question)
        pooled = spread(index, compared, target_size, own, rarity, reach, pool, pooled)
        votes = question[8] + 0.01
        pooled = choose(
            index, target, given_hash, one_missing[i], votes, total,
            own, rarity, allowed, reach, pool, pooled, chosen[i],
        )  # fmt: skip
        _seat(chosen[i], invited[i], rarity, slots)

        _pairs(index, compared, len(given), target, target_size, total, own, chosen[i], rows)
        _votes(index, len(given), found, weights, overlaps, slots, rows)
        for slot, v in enumerate(chosen[i]):
            if v >= 0:
                with_v = given_hash + index.vertex_hash[v]
                rows[slot, 16] = reach[v, TWO_STEPS]
                rows[slot, 17] = is_known(index.slot_hashes, index.slot_edges, with_v, target)
                rows[slot, 18] = shortlist_score(reach, v, votes, rows[slot, 0] / max(total, 1))
                slots[v] = 0
        for v in pool[:pooled]:
            for column in range(4):
                reach[v, column] = 0
        for u in given:
            rarity[u] = 0
        mark_target(index, target, own, False)


@helper
def _read_question(
    index: Index,
    given: np.ndarray,
    target: int,
    target_size: int,
    own: np.ndarray,
    rarity: np.ndarray,
    question: np.ndarray,
) -> tuple[np.ndarray, np.uint64]:
    """Mark the given members in `rarity`. Gives the rarest known ones, rarest first, and the set's hash."""
    scores, compared = np.zeros(MAX_COMPARED), np.empty(MAX_COMPARED, np.int32)
    given_hash, known, least, log_degrees = np.uint64(0), 0, np.inf, 0.0
    for u in given:
        degree = index.degree[u] - own[u]
        given_hash += index.vertex_hash[u]
        rarity[u] = 1 / np.log(degree + 2)
        if degree > 0:
            known += 1
            least, question[4] = min(least, degree), max(question[4], degree)
            log_degrees += np.log(degree)
            question[5] += (index.size_sum[u] - own[u] * target_size) / degree
            if 1 / degree > scores[-1]:
                offer(scores, compared, 1 / degree, u)
    question[0], question[1] = len(given), 1 - known / max(len(given), 1)
    if known:
        question[2], question[3], question[5] = least, np.exp(log_degrees / known), question[5] / known
    question[6] = is_known(index.slot_hashes, index.slot_edges, given_hash, target)
    return compared[: min(known, MAX_COMPARED)], given_hash


@helper
def _poll(
    index: Index,
    given: np.ndarray,
    near: np.ndarray,
    weights: np.ndarray,
    rarity: np.ndarray,
    overlaps: np.ndarray,  # [edges + 1, 2]: each near set's overlap, and its overlap by rarity from 0 to 1
    reach: np.ndarray,
    pool: np.ndarray,
    neighbours: np.ndarray,
    question: np.ndarray,
) -> int:
    """Let the near sets vote for their other members, which start the pool. Gives the pool's length."""
    offsets, members = index.offsets, index.members
    k, pooled, all_rarity = len(given), 0, 0.0
    for u in given:
        all_rarity += rarity[u]
    nearness = np.zeros(len(neighbours))
    for n, e in enumerate(near):
        start, stop = offsets[e], offsets[e + 1]
        overlap, rare = 0, np.float32(0)
        for j in range(start, stop):
            value = rarity[np.uint32(members[np.uint64(j)])]
            overlap += value > 0
            rare += value
        overlaps[n, 0], overlaps[n, 1] = overlap, rare / all_rarity
        vote, cosine = weights[n] * overlaps[n, 1] ** 4, overlap * overlap / (k * (stop - start))
        question[7] += weights[n] * (overlap == k)
        question[8] += vote
        question[9] += weights[n] * cosine**3
        question[10] = max(question[10], cosine)
        question[11 + min(stop - start - overlap, 8)] += vote
        closeness = overlaps[n, 1] ** 4 * cosine
        if closeness > nearness[-1] and overlap < stop - start:
            offer(nearness, neighbours, closeness, e)
        for j in range(start, stop):
            v = np.uint32(members[np.uint64(j)])
            reach[v, VOTES] += vote
            if reach[v, LISTED] == 0:
                reach[v, LISTED], pool[pooled] = 1, v
                pooled += 1
    for column in range(11, 20):
        question[column] /= question[8] + 1e-9
    return pooled


@lean_helper
def _seat(chosen: np.ndarray, invited: np.ndarray, rarity: np.ndarray, slots: np.ndarray) -> None:
    """Number the shortlist in `slots` from 1, after giving its last places to invited vertices."""
    last = len(chosen) - 1
    for slot, v in enumerate(chosen):
        if v >= 0:
            slots[v] = slot + 1
    for v in invited:
        if v >= 0 and slots[v] == 0 and rarity[v] == 0 and last >= 0:
            slots[chosen[last]] = 0
            chosen[last], slots[v] = v, last + 1
            last -= 1


@lean_helper
def _pairs(
    index: Index,
    compared: np.ndarray,
    k: int,
    target: int,
    target_size: int,
    total: int,
    own: np.ndarray,
    chosen: np.ndarray,
    rows: np.ndarray,
) -> None:
    pair_offsets, partners, counts, degrees = (
        index.pair_offsets,
        index.partners,
        index.pair_counts,
        index.degree,
    )
    kind, others = size_class(k + 1), len(compared)
    for slot, v in enumerate(chosen):
        if v < 0:
            continue
        degree = degrees[v] - own[v]
        rows[slot, 0] = degree
        rows[slot, 1] = (index.fresh_degree[v] - (index.fresh[target] if own[v] else 0)) / 1000
        rows[slot, 2] = (index.size_sum[v] - own[v] * target_size) / max(degree, 1)
        rows[slot, 3] = (index.size_counts[v, kind] - own[v] * (size_class(target_size) == kind)) / (
            degree + 1
        )
        together_product = probability_product = 1.0
        least, prior = np.inf, 5 * (degree + 1) / (total + 1)
        for a, u in enumerate(compared):
            pair = find_pair(pair_offsets, partners, u, v)
            together, close, alone = read_pair(counts, pair, min(own[u], own[v]), target_size)
            of_u = degrees[u] - own[u]
            together_product *= 1 + together
            probability_product *= (together + prior) / (of_u + 5)
            least = min(least, together)
            rows[slot, 4] += (together > 0) / others
            rows[slot, 7] = max(rows[slot, 7], together)
            rows[slot, 8] += together * (a == 0)
            rows[slot, 9] += together / (of_u + 1) / others
            rows[slot, 10] = max(rows[slot, 10], together / (of_u + 1))
            rows[slot, 12] += together / (degree + 1) / others
            rows[slot, 13] = max(rows[slot, 13], together / (degree + 1))
            rows[slot, 14] += close / (of_u + 1) / others
            rows[slot, 15] += (alone > 0) / others
        if others:
            rows[slot, 5], rows[slot, 6] = max(together_product ** (1 / others) - 1, 0), least
            rows[slot, 11] = probability_product ** (1 / others)


@helper
def _votes(
    index: Index,
    k: int,
    near: np.ndarray,
    weights: np.ndarray,
    overlaps: np.ndarray,
    slots: np.ndarray,
    rows: np.ndarray,
) -> None:
    offsets, members, fresh = index.offsets, index.members, index.fresh
    # Sixteen sums side by side add in one vector step. Rows are numbered as `slots` are, from 1.
    ballot, totals = np.zeros(16, np.float32), np.zeros(16, np.float32)
    sums, best = np.zeros((len(rows) + 1, 16), np.float32), np.zeros((len(rows) + 1, 2), np.float32)
    for n, e in enumerate(near):
        size, overlap, rare, w = (
            offsets[e + 1] - offsets[e],
            np.int64(overlaps[n, 0]),
            overlaps[n, 1],
            weights[n],
        )
        added = size - overlap
        if added == 0:
            continue
        vote, cosine = w * rare**4, np.float32(overlap * overlap / (k * size))
        ballot[0], ballot[1], ballot[2] = vote, vote / added, vote / added * (2 <= added <= 7)
        ballot[3], ballot[4], ballot[5] = w * cosine**3, w * cosine**4 * rare**8, vote * fresh[e] / 1000
        ballot[6] = w * (overlap / (size - 1)) ** 4
        ballot[9] = ballot[10] = w * (overlap == k)
        ballot[11], ballot[12] = w * (overlap == k and added == 2), w * (overlap == k - 1)
        ballot[13], ballot[14] = w * (overlap >= 2), w * (added == 1)
        ballot[7], ballot[8] = w * (overlap == k - 1 and added == 1), w * (overlap == k - 1 and added == 2)
        for column in range(16):
            totals[column] += ballot[column]
        for j in range(offsets[e], offsets[e + 1]):
            seat = np.uint32(slots[np.uint32(members[np.uint64(j)])])
            if seat:
                for column in range(16):
                    sums[seat, column] += ballot[column]
                best[seat, 0], best[seat, 1] = max(best[seat, 0], cosine), max(best[seat, 1], rare)
    for slot in range(len(rows)):
        row, mine = rows[slot, _FIRST_VOTE:], sums[slot + 1]
        for column in range(3):
            row[column] = mine[column] / (totals[0] + 0.01)
        for column in range(3, 6):
            row[column] = mine[column] / (totals[column] + 1e-4)
        row[6], row[7], row[8] = mine[6], best[slot + 1, 0], best[slot + 1, 1]
        row[9], row[10] = mine[9], mine[10] / (totals[10] + 1)
        for column in range(11, 15):
            row[column] = mine[column]
        row[15], row[16] = mine[7], mine[8]
