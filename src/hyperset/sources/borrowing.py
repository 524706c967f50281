"""Chosen sets vote for their members' values, and each candidate takes the votes of its own values."""

from __future__ import annotations

import numpy as np

from hyperset.core.sets import Sets
from hyperset.sources.compiled import brief_kernel, kernel
from hyperset.sources.listing import Values
from hyperset.sources.postings import Lists, Neighbours, Postings, run_of
from hyperset.sources.rows import flat, singles

FORTUNES = ("value_share", "value_size", "used_share", "late_debuts")
_SHARE, _SIZE, _USED, _LATE = range(len(FORTUNES))


def borrow(values: Values, documents: Sets, voters: Neighbours, vertices: Sets) -> np.ndarray:
    """[groups, len(vertices.members)] the weight of the voters' members that share a vertex's values.

    The voters are among the `documents`, and each spreads its weight evenly over its members.
    """
    out = np.zeros((values.num_groups, len(vertices.members)), np.float32)
    ragged = flat(values.of_vertices, documents, voters.documents, vertices)
    _borrow(*ragged, values.weights, values.groups, singles(voters.scores), out)
    return out


def fortunes(
    values: Values,
    uses: Postings,
    debuts: Postings,
    vertices: Sets,
    horizons: np.ndarray,
    late: np.ndarray,
    hidden: Sets,
) -> np.ndarray:
    """[FORTUNES, groups, len(vertices.members)] how the vertices with each one's values have fared.

    `uses` has the sets that hold a value, less one for a question's `hidden` values. `debuts` has those in
    which a vertex with it first came. The debuts from each question's `late` set on are the late ones.
    """
    out = np.zeros((len(FORTUNES), values.num_groups, len(vertices.members)), np.float32)
    known = (values.weights, values.groups, values.sizes)
    _fortunes(
        uses.lists, debuts.lists, *flat(values.of_vertices, vertices, hidden), *known, horizons, late, out
    )
    return out


@kernel
def _borrow(
    value_offsets: np.ndarray,
    values: np.ndarray,
    offsets: np.ndarray,
    members: np.ndarray,
    voter_offsets: np.ndarray,
    voters: np.ndarray,
    asked_offsets: np.ndarray,
    asked: np.ndarray,
    value_weights: np.ndarray,
    groups: np.ndarray,
    weights: np.ndarray,
    out: np.ndarray,
) -> None:
    votes, unlisted = np.zeros(len(groups), np.float32), len(value_offsets) - 2
    for i in range(len(voter_offsets) - 1):
        if voter_offsets[i] == voter_offsets[i + 1]:
            continue
        # Only the candidates' values are read, so only those need to be cleared.
        for j in range(asked_offsets[i], asked_offsets[i + 1]):
            v = min(asked[j], unlisted)
            for k in range(value_offsets[v], value_offsets[v + 1]):
                votes[values[k]] = 0
        for j in range(voter_offsets[i], voter_offsets[i + 1]):
            start, stop = offsets[voters[j]], offsets[voters[j] + 1]
            weight = weights[j] / np.float32(max(stop - start, 1))
            for m in range(start, stop):
                v = min(members[m], unlisted)
                for k in range(np.uint64(value_offsets[v]), np.uint64(value_offsets[v + 1])):
                    votes[np.uint32(values[k])] += weight
        for j in range(asked_offsets[i], asked_offsets[i + 1]):
            v = min(asked[j], unlisted)
            for k in range(value_offsets[v], value_offsets[v + 1]):
                out[groups[values[k]], j] += value_weights[k] * votes[values[k]]


@brief_kernel
def _fortunes(
    uses: Lists,
    debuts: Lists,
    value_offsets: np.ndarray,
    values: np.ndarray,
    asked_offsets: np.ndarray,
    asked: np.ndarray,
    hidden_offsets: np.ndarray,
    hidden: np.ndarray,
    value_weights: np.ndarray,
    groups: np.ndarray,
    sizes: np.ndarray,
    horizons: np.ndarray,
    late: np.ndarray,
    out: np.ndarray,
) -> None:
    # Many candidates share a value, so each is looked up once for a question.
    found, found_for = np.empty((len(groups), len(FORTUNES)), np.float32), np.full(len(groups), -1, np.int32)
    hidden_for = np.full(len(groups), -1, np.int32)
    for i, horizon in enumerate(horizons):
        for value in hidden[hidden_offsets[i] : hidden_offsets[i + 1]]:
            hidden_for[value] = i
        for j in range(asked_offsets[i], asked_offsets[i + 1]):
            v = min(asked[j], len(value_offsets) - 2)
            for k in range(value_offsets[v], value_offsets[v + 1]):
                value = values[k]
                if found_for[value] != i:
                    found_for[value], used = i, run_of(debuts, value, horizon).length
                    lately = used - run_of(debuts, value, late[i]).length
                    found[value, _SHARE] = run_of(uses, value, horizon).length - (hidden_for[value] == i)
                    found[value, _SIZE] = sizes[value]
                    found[value, _USED] = used / (sizes[value] + 1)
                    found[value, _LATE] = lately / (sizes[value] - used + lately + 2)
                for column in range(len(FORTUNES)):
                    out[column, groups[value], j] += value_weights[k] * found[value, column]
