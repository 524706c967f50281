"""Keep to completions that make a new set. A log's network has learned that old ones recur."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hyperset.core.answers import Completions
from hyperset.core.sets import Sets, vertex_hashes

Holds = Callable[[np.ndarray], np.ndarray]  # whether the set with each of [questions, any] hashes is known


def only_new(holds: Holds, given: Sets, completions: Completions, exactly: int | None) -> Completions:
    """`added` that makes a known set takes the likeliest further vertex that makes a new one."""
    hashes, options = given.hashes(), completions.options
    known = holds(hashes[:, None] + np.where(options >= 0, vertex_hashes(options), 0).sum(2, dtype=np.uint64))
    added = completions.added
    if completions.beliefs is not None:
        old = holds((hashes + added.hashes())[:, None])[:, 0]
        last = old[added.set_index] & (added.positions == added.sizes[added.set_index] - 1)
        kept = added if exactly is None else added.keep(~last)
        ranked = completions.beliefs.members.vertices
        fresh = ~holds((hashes + kept.hashes())[:, None] + vertex_hashes(ranked)) & (ranked >= 0)
        fresh &= np.arange(ranked.shape[1]) >= added.sizes[:, None]
        changed = old & fresh.any(1)
        kept = added if exactly is None else added.keep(~(last & changed[added.set_index]))
        further = np.where(changed, ranked[np.arange(len(ranked)), fresh.argmax(1)], -1)
        added = Sets.from_padded(np.column_stack([kept.padded(), further]))
    return Completions(
        added,
        np.where(known[..., None], -1, options),
        np.where(known, 0, completions.scores),
        completions.beliefs,
    )
