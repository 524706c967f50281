"""How doubtful sets are, in numbers: those of any query, and those that a model holds."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hyperset.core.alarm import KEPT, Alarm
from hyperset.core.answers import Suggestions
from hyperset.inference.prefetching import prefetched
from hyperset.nn.checker import MISSING_SHARE, Checker, Faults, misplaced_shares
from hyperset.settings.answer import Fault
from hyperset.sources.sources import Sources
from hyperset.sources.suspects import Suspects, describe_members, find_suspects

SETS_A_BATCH = 512
_SAMPLING = 9  # a random stream


class Doubts(NamedTuple):
    missing: Suggestions
    misplaced: Suggestions

    @classmethod
    def of(cls, checker: Checker, suspects: Suspects, top: int = 1) -> Doubts:
        missing, misplaced = checker(suspects)
        return cls(
            _likeliest(missing, MISSING_SHARE, top),
            _likeliest(misplaced, misplaced_shares(suspects.members), top),
        )

    @property
    def greatest(self) -> np.ndarray:
        """[sets] one figure for each, so that both kinds share the false alarms where they catch most."""
        return np.maximum(self.missing.scores[:, 0], self.misplaced.scores[:, 0])


def _likeliest(faults: Faults, shares: np.ndarray | float, top: int) -> Suggestions:
    """A fault that cannot be has the probability zero, and is left out."""
    return Suggestions.best_of(faults.vertices, faults.probabilities(shares), top).above(np.finfo(float).tiny)


def doubts_of_held(
    checker: Checker, sources: Sources, events: np.ndarray, find: Fault | None = None
) -> Iterator[np.ndarray]:
    """A batch at a time, the score of each one's likeliest fault, of one kind or of either."""

    def judge(some: np.ndarray) -> np.ndarray:
        query = sources.held_query(some)
        if find == "misplaced":
            faults = checker.misplaced(query.given, describe_members(sources, query))
            return _likeliest(faults, misplaced_shares(query.given), 1).scores[:, 0]
        doubts = Doubts.of(checker, find_suspects(sources, query))
        return doubts.greatest if find is None else doubts.missing.scores[:, 0]

    starts = range(0, len(events), SETS_A_BATCH)
    return prefetched((events[start : start + SETS_A_BATCH] for start in starts), judge)


def first_alarm(checker: Checker, sources: Sources) -> Alarm:
    """From the newest events, or from any where their order says nothing."""
    events = sources.events
    chosen = np.arange(len(events))
    if not (events.counts_repeats or sources.sets_recur):
        chosen = events.firsts_of_sets()
    if not (events.in_time_order or sources.sets_recur):
        chosen = np.random.default_rng([sources.settings.seed, _SAMPLING]).permutation(chosen)
    elif len(chosen) < 2 * KEPT:  # the oldest have too little past to stand for the sets to come
        chosen = chosen[len(chosen) // 2 :]
    return Alarm(np.concatenate([*doubts_of_held(checker, sources, chosen[-KEPT:])]), len(events))


def renewed_alarm(alarm: Alarm, checker: Checker, sources: Sources) -> Alarm:
    """With the doubts of the events that have come since in place of the oldest."""
    if not len(due := alarm.due(len(sources.events))):
        return alarm
    return alarm.with_judged(due, np.concatenate([*doubts_of_held(checker, sources, due)]))
