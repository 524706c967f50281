"""The shortlist of a forecast: what each owner usually has, and what they may try."""

from __future__ import annotations

import numpy as np

from hyperset.core.sets import Sets
from hyperset.sources.peers import Peers

SEATS = 96  # for what an owner has had, and as many for what is new to them
_NEWCOMERS = 16  # further seats


class Prospects:
    """Each method takes owners as rows of `Pairs`, and gives them some of the [vertices] `allowed`."""

    def __init__(self, peers: Peers, trials: np.ndarray, reach: np.ndarray, listed: np.ndarray) -> None:
        """`trials` is [ever longer windows, vertices] and `reach` [vertices], as `Outlook` has them.

        `listed` are a catalogue's vertices, oldest first.
        """
        self.peers, self.pairs, self.newest_trials = peers, peers.pairs, trials[0]
        self.appeal, self.unused = trials.sum(0) + 1e-3 * reach, listed[reach[listed] == 0]

    def usual(self, rows: np.ndarray, allowed: np.ndarray, seats: int) -> Sets:
        had, counts = (
            self.pairs.had.take(rows),
            self.pairs.of_pairs.usual[self.pairs.had.member_indices(rows)],
        )
        return had.keep(is_allowed := allowed[had.members]).best(counts[is_allowed], seats)

    def newcomers(self, rows: np.ndarray, allowed: np.ndarray) -> Sets:
        """The catalogue's newest vertices that no owner has had."""
        return Sets.from_rows(np.tile(self.unused[allowed[self.unused]][-_NEWCOMERS:], (len(rows), 1)))

    def untried(self, rows: np.ndarray, allowed: np.ndarray, seats: int, scores: np.ndarray) -> Sets:
        """What like owners have, by `Peers.scores`, and what many are trying. Each is new to its owner."""
        had, pool = self.pairs.had.take(rows), np.flatnonzero(allowed)
        enough = max(len(self.peers.vertices), seats + int(had.sizes.max()))
        pool = pool[np.argsort(-self.appeal[pool], kind="stable")[:enough]]
        places = np.full(len(allowed), len(pool))
        places[pool] = np.arange(len(pool))
        is_new = np.ones((len(rows), len(pool) + 1), bool)
        is_new[had.set_index, places[had.members]] = False
        is_new, (fit, _, lately) = is_new[:, :-1], scores[:, :, self.peers.places[pool]]
        merit = np.zeros(is_new.shape, np.float32)
        for signal in (fit, lately, self.newest_trials[pool], self.appeal[pool]):
            signal = np.maximum(signal, 0) * is_new
            merit += signal / (signal.max(1, keepdims=True, initial=0) + 1e-9)
        best = np.broadcast_to(np.arange(len(pool)), is_new.shape)
        if len(pool) > seats:
            best = np.argpartition(np.where(is_new, -merit, 1), seats, axis=1)[:, :seats]
        return Sets.from_padded(np.where(np.take_along_axis(is_new, best, 1), pool[best], -1))
