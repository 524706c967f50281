"""Sums, shares and the like over each row of ragged values. As kernels, each costs one call from Python."""

from __future__ import annotations

import numpy as np

from hyperset.core.sets import Sets
from hyperset.sources.compiled import brief_kernel


def flat(*ragged: Sets) -> list[np.ndarray]:
    """The offsets and the members of each, as kernels take them."""
    return [array for sets in ragged for array in (sets.offsets, sets.members)]


def singles(values: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(values, np.float32)


def totals(rows: Sets, values: np.ndarray) -> np.ndarray:
    """[rows] the sum of each row's [len(rows.members)] values."""
    return _totals(rows.offsets, singles(values))


def shares(rows: Sets, values: np.ndarray, prior: float = 1e-9) -> np.ndarray:
    """Each value over its row's total, which `prior` more is added to."""
    return _shares(rows.offsets, singles(values), float(prior))


def firsts(rows: Sets, values: np.ndarray) -> np.ndarray:
    """[rows] each row's first value, or 0."""
    return _firsts(rows.offsets, singles(values))


def greatest(rows: Sets, values: np.ndarray) -> np.ndarray:
    """[rows] each row's greatest value, or 0."""
    return _greatest(rows.offsets, singles(values))


def sums_by_member(rows: Sets, values: np.ndarray, vertices: Sets) -> np.ndarray:
    """[len(vertices.members)] the sum of the values of each vertex's places in its question's short row."""
    return _sums_by_member(*flat(rows, vertices), singles(values))


@brief_kernel
def _totals(offsets: np.ndarray, values: np.ndarray) -> np.ndarray:
    sums = np.empty(len(offsets) - 1, np.float32)
    for i in range(len(sums)):
        total = 0.0
        for j in range(offsets[i], offsets[i + 1]):
            total += values[j]
        sums[i] = total
    return sums


@brief_kernel
def _shares(offsets: np.ndarray, values: np.ndarray, prior: float) -> np.ndarray:
    divided = np.empty(len(values), np.float32)
    for i in range(len(offsets) - 1):
        total = prior
        for j in range(offsets[i], offsets[i + 1]):
            total += values[j]
        for j in range(offsets[i], offsets[i + 1]):
            divided[j] = values[j] / total
    return divided


@brief_kernel
def _firsts(offsets: np.ndarray, values: np.ndarray) -> np.ndarray:
    found = np.zeros(len(offsets) - 1, np.float32)
    for i in range(len(found)):
        if offsets[i] < offsets[i + 1]:
            found[i] = values[offsets[i]]
    return found


@brief_kernel
def _greatest(offsets: np.ndarray, values: np.ndarray) -> np.ndarray:
    found = np.zeros(len(offsets) - 1, np.float32)
    for i in range(len(found)):
        for j in range(offsets[i], offsets[i + 1]):
            found[i] = max(found[i], values[j])
    return found


@brief_kernel
def _sums_by_member(
    offsets: np.ndarray, members: np.ndarray, asked_offsets: np.ndarray, asked: np.ndarray, values: np.ndarray
) -> np.ndarray:
    sums = np.zeros(len(asked), np.float32)
    for i in range(len(offsets) - 1):
        for j in range(offsets[i], offsets[i + 1]):
            for k in range(asked_offsets[i], asked_offsets[i + 1]):
                if asked[k] == members[j]:
                    sums[k] += values[j]
    return sums
