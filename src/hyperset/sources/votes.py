"""Chosen events vote for their members. Most columns of a log are such votes, under some weighting."""

from __future__ import annotations

import numpy as np

from hyperset.core.events import Events
from hyperset.core.sets import Sets
from hyperset.sources.compiled import kernel
from hyperset.sources.overlap.lookup import offer
from hyperset.sources.postings import Postings, end_before
from hyperset.sources.source import Columns

ASSOCIATIONS = ("mean", "best", "any", "reverse", "lift")
_MEAN, _BEST, _ANY, _REVERSE, _LIFT = range(len(ASSOCIATIONS))


def totals(rows: Sets, values: np.ndarray) -> np.ndarray:
    """[rows] the sum of each row's [len(rows.members)] values."""
    return np.bincount(rows.set_index, values, len(rows)).astype(np.float32)


def shares(rows: Sets, values: np.ndarray, prior: float = 1e-9) -> np.ndarray:
    """Each value over its row's total, which `prior` more is added to."""
    return values / np.repeat(totals(rows, values) + np.float32(prior), rows.sizes)


def firsts(rows: Sets, values: np.ndarray) -> np.ndarray:
    """[rows] each row's first value, or 0."""
    return np.append(values, 0)[rows.offsets[:-1]] * (rows.sizes > 0)


def tally(events: Events, voters: Sets, vertices: Sets, sums: Columns, peaks: Columns) -> Columns:
    """For each vertex, the sums and the greatest of the weights of its question's voters that hold it."""
    weights = np.stack([*sums.values(), *peaks.values()], 1, dtype=np.float32)
    out = np.zeros((weights.shape[1], len(vertices.members)), np.float32)
    slots = np.zeros(len(events.names) + 1, np.int32)
    _tally(*_flat(events.sets, voters, vertices), weights, len(sums), slots, out)
    return dict(zip([*sums, *peaks], out, strict=True))


def most_voted(
    events: Events, voters: Sets, weights: np.ndarray, count: int, allowed: np.ndarray
) -> np.ndarray:
    """[questions, count] the allowed vertices with the most weight, best first; -1 where too few."""
    best = np.full((len(voters), count), -1, np.int32)
    _most_voted(*_flat(events.sets, voters), weights.astype(np.float32), allowed, best)
    return best


def shared_weight(
    documents: Sets, chosen: Sets, keys: Sets, weights: np.ndarray, num_keys: int
) -> np.ndarray:
    """[len(chosen.members)] the weight of its question's keys that each chosen document holds."""
    out, marks = np.zeros(len(chosen.members), np.float32), np.zeros(num_keys + 1, np.float32)
    keys = keys.with_members(keys.members.clip(max=num_keys))
    _shared_weight(*_flat(documents, chosen, keys), weights.astype(np.float32), marks, out)
    return out


def associate(
    events: Events,
    index: Postings,
    keys: Sets,
    horizons: np.ndarray,
    vertices: Sets,
    degrees: np.ndarray,  # [len(vertices.members)] in how many visible events each is
    read: int,
    keys_are_vertices: bool,
) -> Columns:
    """ASSOCIATIONS of each vertex with its question's keys, in the `read` newest events of each key.

    The first three are of P(vertex | key). `reverse` is the greatest P(key | vertex), and `lift` sums the
    log of how much more often than by chance they met.
    """
    out = np.zeros((len(ASSOCIATIONS), len(vertices.members)), np.float32)
    rows = _flat(events.sets, index.lists, keys.with_members(index.known(keys.members)), vertices)
    slots, degrees = np.zeros(len(events.names) + 1, np.int32), degrees.astype(np.float32)
    _associate(*rows, horizons.astype(np.int64), degrees, read, keys_are_vertices, slots, out)
    return dict(zip(ASSOCIATIONS, out, strict=True))


def _flat(*ragged: Sets) -> list[np.ndarray]:
    return [array for sets in ragged for array in (sets.offsets, sets.members)]


@kernel
def _tally(
    offsets: np.ndarray,
    members: np.ndarray,
    voter_offsets: np.ndarray,
    voters: np.ndarray,
    asked_offsets: np.ndarray,
    asked: np.ndarray,
    weights: np.ndarray,
    summed: int,
    slots: np.ndarray,
    out: np.ndarray,
) -> None:
    width = weights.shape[1]
    for i in range(len(voter_offsets) - 1):
        if voter_offsets[i] == voter_offsets[i + 1]:
            continue
        mine = asked[asked_offsets[i] : asked_offsets[i + 1]]
        for slot, v in enumerate(mine):
            slots[v] = slot + 1
        rows = np.zeros((len(mine) + 1, width), np.float32)
        for j in range(voter_offsets[i], voter_offsets[i + 1]):
            for k in range(np.uint64(offsets[voters[j]]), np.uint64(offsets[voters[j] + 1])):
                row = np.uint32(slots[np.uint32(members[k])])
                if row:
                    for column in range(summed):
                        rows[row, column] += weights[j, column]
                    for column in range(summed, width):
                        rows[row, column] = max(rows[row, column], weights[j, column])
        for column in range(width):
            for slot in range(len(mine)):
                out[column, asked_offsets[i] + slot] = rows[slot + 1, column]
        for v in mine:
            slots[v] = 0


@kernel
def _most_voted(
    offsets: np.ndarray,
    members: np.ndarray,
    voter_offsets: np.ndarray,
    voters: np.ndarray,
    weights: np.ndarray,
    allowed: np.ndarray,
    best: np.ndarray,
) -> None:
    sums, touched = np.zeros(len(allowed), np.float32), np.empty(len(allowed) + 1, np.uint32)
    for i in range(len(best)):
        filled = 0
        for j in range(voter_offsets[i], voter_offsets[i + 1]):
            if weights[j] > 0:
                for k in range(np.uint64(offsets[voters[j]]), np.uint64(offsets[voters[j] + 1])):
                    v = np.uint32(members[k])
                    touched[np.uint32(filled)] = v
                    filled += sums[v] == 0
                    sums[v] += weights[j]
        scores, chosen = np.zeros(best.shape[1], np.float32), best[i]
        for v in touched[:filled]:
            if sums[v] > scores[-1] and allowed[v]:
                offer(scores, chosen, sums[v], np.int32(v))
            sums[v] = 0


@kernel
def _shared_weight(
    offsets: np.ndarray,
    members: np.ndarray,
    chosen_offsets: np.ndarray,
    chosen: np.ndarray,
    key_offsets: np.ndarray,
    keys: np.ndarray,
    weights: np.ndarray,
    marks: np.ndarray,
    out: np.ndarray,
) -> None:
    for i in range(len(key_offsets) - 1):
        if key_offsets[i] == key_offsets[i + 1]:
            continue
        for j in range(key_offsets[i], key_offsets[i + 1]):
            marks[keys[j]] = weights[j]
        for j in range(chosen_offsets[i], chosen_offsets[i + 1]):
            total = np.float32(0)
            for k in range(np.uint64(offsets[chosen[j]]), np.uint64(offsets[chosen[j] + 1])):
                total += marks[np.uint32(members[k])]
            out[j] = total
        for j in range(key_offsets[i], key_offsets[i + 1]):
            marks[keys[j]] = 0


@kernel
def _associate(
    offsets: np.ndarray,
    members: np.ndarray,
    list_offsets: np.ndarray,
    lists: np.ndarray,
    key_offsets: np.ndarray,
    keys: np.ndarray,
    asked_offsets: np.ndarray,
    asked: np.ndarray,
    horizons: np.ndarray,
    degrees: np.ndarray,
    read: int,
    keys_are_vertices: bool,
    slots: np.ndarray,
    out: np.ndarray,
) -> None:
    for i in range(len(horizons)):
        first, num_keys = asked_offsets[i], key_offsets[i + 1] - key_offsets[i]
        mine = asked[first : asked_offsets[i + 1]]
        for slot, v in enumerate(mine):
            slots[v] = slot + 1
        met = np.zeros(len(mine) + 1, np.int32)
        for key in keys[key_offsets[i] : key_offsets[i + 1]]:
            stop = end_before(list_offsets, lists, key, horizons[i])
            held = stop - list_offsets[key]
            seen = min(held, read)
            for event in lists[stop - seen : stop]:
                for k in range(np.uint64(offsets[event]), np.uint64(offsets[event + 1])):
                    met[np.uint32(slots[np.uint32(members[k])])] += 1
            for slot, v in enumerate(mine):
                count, j = met[slot + 1], first + slot
                met[slot + 1] = 0
                if count and not (keys_are_vertices and v == key):
                    share = count / (seen + 1)
                    out[_MEAN, j] += share / num_keys
                    out[_BEST, j] = max(out[_BEST, j], share)
                    out[_ANY, j] += share * (1 - out[_ANY, j])
                    out[_REVERSE, j] = max(out[_REVERSE, j], count * held / seen / (degrees[j] + 1))
                    out[_LIFT, j] += np.log(np.float32(1 + count / (seen * degrees[j] / horizons[i] + 1)))
        for v in mine:
            slots[v] = 0
