"""The rules that every rival shares with our model."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hyperset.core.query import ONE
from hyperset.core.sets import vertex_hashes
from hyperset.data.batches import ExpansionBatch

# Gives [questions, any] candidates, best first, with -1 for none.
Ranker = Callable[[ExpansionBatch], np.ndarray]


def ranked(ranker: Ranker, batch: ExpansionBatch, count: int, novel: bool) -> np.ndarray:
    """[questions, count]. No given member is suggested, nor, if `novel`, one that would make a known set."""
    candidates, given = ranker(batch), batch.query.given
    refused = (candidates < 0) | given.holds(candidates)
    if novel:
        known = batch.sources.events.holds(given.hashes()[:, None] + vertex_hashes(candidates))
        refused |= known & (batch.query.missing == ONE)[:, None]
    order = np.argsort(refused, axis=1, kind="stable")[:, :count]
    best = np.take_along_axis(np.where(refused, -1, candidates), order, 1)
    return np.pad(best, ((0, 0), (0, count - best.shape[1])), constant_values=-1)
