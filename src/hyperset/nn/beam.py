"""Whole completions from the generator's likeliest members."""

from __future__ import annotations

import numpy as np

from hyperset.nn.numpy_ops import Array, best_columns, take_columns
from hyperset.nn.ops import IMPOSSIBLE, ops_of
from hyperset.settings.constants import Constants
from hyperset.sources.compiled import brief_kernel
from hyperset.sources.overlap.lookup import offer

_LEAST_LEFT = 1e-3  # of the urn's probability


def search(
    log_probabilities: np.ndarray, log_counts: np.ndarray, fewest: int, keep: int, width: int = Constants.beam
) -> tuple[np.ndarray, np.ndarray]:
    """[questions, keep] bit masks over the [questions, top] columns (0 for none), and log probabilities."""
    by_size = np.zeros((len(log_counts), log_counts.shape[1], width), np.int64)
    _grow(np.ascontiguousarray(log_probabilities), fewest, by_size)
    masks = by_size.reshape(len(by_size), -1)
    held = membership(masks, log_probabilities.shape[1])
    scores = completion_log_probabilities(held, log_probabilities, log_counts, fewest)
    best = best_columns(scores, keep)
    return take_columns(masks, best), take_columns(scores, best)


@brief_kernel
def _grow(log_probabilities: np.ndarray, fewest: int, finished: np.ndarray) -> None:
    """Fill [questions, sizes from `fewest` up, width] with the masks that have the greatest sums.

    A completion takes the top vertices in their order, so none comes twice.
    """
    width = finished.shape[2]
    masks, totals = np.empty((2, width), np.int64), np.empty((2, width), np.float32)  # of two sizes in turn
    for i, logs in enumerate(log_probabilities):
        count, masks[0, 0], totals[0, 0] = 1, 0, 0
        for size in range(1, fewest + finished.shape[1]):
            old, new, offered = (size - 1) % 2, size % 2, 0
            for place in range(width):
                masks[new, place], totals[new, place] = 0, IMPOSSIBLE / 2
            for place in range(count):
                for column in range(len(logs)):
                    total = totals[old, place] + logs[column]
                    if (1 << column) > masks[old, place] and total > totals[new, -1]:
                        offer(totals[new], masks[new], total, masks[old, place] | (1 << column))
                        offered += 1
            count = min(offered, width)
            for place in range(count if size >= fewest else 0):
                finished[i, size - fewest, place] = masks[new, place]


def membership(masks: np.ndarray, top: int) -> np.ndarray:
    """[questions, completions, top] ones and zeros."""
    return ((masks[..., None] >> np.arange(top)) & 1).astype(np.float32)


def completion_log_probabilities(
    held: np.ndarray, log_probabilities: Array, log_counts: Array, fewest: int
) -> Array:
    """[questions, completions] of drawing a completion's size, then its members in any order."""
    ops, like, sizes = ops_of(log_counts), log_counts, held.sum(2).astype(np.int64)
    draws, chosen = np.arange(fewest + log_counts.shape[1] - 1), ops.floats(held, like)
    log_orders = np.log(draws + 1).cumsum()[sizes - 1]  # log(size!)
    # Each draw takes a mean member's probability out of the urn.
    drawn_before = np.where(draws < sizes[..., None], draws / np.maximum(sizes, 1)[..., None], 0)
    taken = ops.floats(drawn_before, like) * (chosen @ ops.exp(log_probabilities)[..., None])
    left = ops.log((1 - taken).clip(min=_LEAST_LEFT)).sum(2)
    members = (chosen @ log_probabilities[..., None])[..., 0] + ops.floats(log_orders, like) - left
    total = members.clip(max=0) + ops.take_columns(log_counts, np.maximum(sizes - fewest, 0))
    return total + ops.floats(np.where(sizes > 0, 0, IMPOSSIBLE), like)
