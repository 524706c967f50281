"""Chosen events vote for their members. Most columns of a log are such votes, under some weighting."""

from __future__ import annotations

import numpy as np

from hyperset.core.events import Events
from hyperset.core.sets import Sets
from hyperset.sources.compiled import brief_kernel, kernel
from hyperset.sources.overlap.lookup import offer
from hyperset.sources.postings import Lists, Postings, document_at, run_of
from hyperset.sources.rows import flat, singles
from hyperset.sources.source import Columns

ASSOCIATIONS = ("mean", "best", "any", "reverse", "lift")
_MEAN, _BEST, _ANY, _REVERSE, _LIFT = range(len(ASSOCIATIONS))


def tally(events: Events, voters: Sets, vertices: Sets, sums: Columns, peaks: Columns) -> Columns:
    """For each vertex, the sums and the greatest of the weights of its question's voters that hold it."""
    weights = singles(np.array([*sums.values(), *peaks.values()], np.float32).T)
    out = tally_rows(events, voters, vertices, weights, len(sums))
    return dict(zip([*sums, *peaks], out, strict=True))


def tally_rows(events: Events, voters: Sets, vertices: Sets, weights: np.ndarray, summed: int) -> np.ndarray:
    """[columns, vertices] likewise from [voters, columns], of which the first `summed` are summed."""
    return _tally(*flat(events.sets, voters, vertices), weights, summed, len(events.names))


def most_voted(
    events: Events, voters: Sets, weights: np.ndarray, count: int, allowed: np.ndarray
) -> np.ndarray:
    """[questions, count] the allowed vertices with the most weight, best first; -1 where too few."""
    return _most_voted(*flat(events.sets, voters), singles(weights), allowed, count)


def shared_weight(
    documents: Sets, chosen: Sets, keys: Sets, weights: np.ndarray | None, num_keys: int
) -> np.ndarray:
    """[len(chosen.members)] the weight, or else the number, of its question's keys that each document holds.

    A chosen number past the last document holds none.
    """
    weights = np.ones(len(keys.members), np.float32) if weights is None else singles(weights)
    return _shared_weight(*flat(documents, chosen, keys), weights, num_keys)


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
    rows = flat(events.sets, keys, vertices)
    out = _associate(index.lists, *rows, horizons, degrees, read, keys_are_vertices, len(events.names))
    return dict(zip(ASSOCIATIONS, out, strict=True))


@brief_kernel
def _tally(
    offsets: np.ndarray,
    members: np.ndarray,
    voter_offsets: np.ndarray,
    voters: np.ndarray,
    asked_offsets: np.ndarray,
    asked: np.ndarray,
    weights: np.ndarray,
    summed: int,
    num_vertices: int,
) -> np.ndarray:
    width, slots = weights.shape[1], np.zeros(num_vertices + 1, np.int32)
    out = np.zeros((width, len(asked)), np.float32)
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
    return out


@kernel
def _most_voted(
    offsets: np.ndarray,
    members: np.ndarray,
    voter_offsets: np.ndarray,
    voters: np.ndarray,
    weights: np.ndarray,
    allowed: np.ndarray,
    count: int,
) -> np.ndarray:
    best = np.full((len(voter_offsets) - 1, count), -1, np.int32)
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
    return best


@brief_kernel
def _shared_weight(
    offsets: np.ndarray,
    members: np.ndarray,
    chosen_offsets: np.ndarray,
    chosen: np.ndarray,
    key_offsets: np.ndarray,
    keys: np.ndarray,
    weights: np.ndarray,
    num_keys: int,
) -> np.ndarray:
    out, marks = np.zeros(len(chosen), np.float32), np.zeros(num_keys + 1, np.float32)
    for i in range(len(key_offsets) - 1):
        if key_offsets[i] == key_offsets[i + 1]:
            continue
        for j in range(key_offsets[i], key_offsets[i + 1]):
            marks[min(keys[j], num_keys)] = weights[j]
        for j in range(chosen_offsets[i], chosen_offsets[i + 1]):
            if chosen[j] >= len(offsets) - 1:
                continue
            total = np.float32(0)
            for k in range(np.uint64(offsets[chosen[j]]), np.uint64(offsets[chosen[j] + 1])):
                total += marks[np.uint32(members[k])]
            out[j] = total
        for j in range(key_offsets[i], key_offsets[i + 1]):
            marks[min(keys[j], num_keys)] = 0
    return out


@kernel
def _associate(
    lists: Lists,
    offsets: np.ndarray,
    members: np.ndarray,
    key_offsets: np.ndarray,
    keys: np.ndarray,
    asked_offsets: np.ndarray,
    asked: np.ndarray,
    horizons: np.ndarray,
    degrees: np.ndarray,
    read: int,
    keys_are_vertices: bool,
    num_vertices: int,
) -> np.ndarray:
    out, slots = np.zeros((len(ASSOCIATIONS), len(asked)), np.float32), np.zeros(num_vertices + 1, np.int32)
    for i in range(len(horizons)):
        first, num_keys = asked_offsets[i], key_offsets[i + 1] - key_offsets[i]
        mine = asked[first : asked_offsets[i + 1]]
        for slot, v in enumerate(mine):
            slots[v] = slot + 1
        met = np.zeros(len(mine) + 1, np.int32)
        for key in keys[key_offsets[i] : key_offsets[i + 1]]:
            run = run_of(lists, key, horizons[i])
            held, seen = run.length, min(run.length, read)
            for rank in range(held - seen, held):
                event = document_at(lists, run, rank)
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
    return out
