"""Which events train, which validate and which test."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.events import Events
from hyperset.core.sets import Sets
from hyperset.settings.run import Settings

FOLDS = 5
MIN_SETS = 10
_MAX_VALIDATION = 2000
_REPLAYED_SHARE = 0.1
# A log's newest events are the ones most worth learning from, so few of them validate.
_LOG_VALIDATION_SHARE, _LEAST_LOG_VALIDATION = 0.04, 300


class Division(NamedTuple):
    """Each a list of events, ascending."""

    train: np.ndarray
    validation: np.ndarray  # those that are asked about
    test: np.ndarray  # likewise
    kept: np.ndarray  # by the finished model


def divide_family(events: Events, settings: Settings, fold: int, recency: bool) -> Division:
    """By distinct set: a held-out set is always a new one."""
    sets, firsts, kind = events.graph.edges, events.first_events, settings.split.name
    if len(sets) < MIN_SETS:
        raise HypersetError(
            f"Too few sets to split: the data has {len(sets)} distinct sets of two or more members. "
            f"Give at least {MIN_SETS}, and check that the file was read as you meant."
        )
    train, validation, test = _divide_sets(sets, kind, fold, settings.split_seed, recency)
    trains = np.zeros(len(sets) + 1, bool)
    trains[train] = True
    training = np.flatnonzero(trains[events.hyperedges])
    if kind == "time" or (kind == "all" and recency):
        training = training[training < firsts[validation[0]]]  # a later repeat lies in the future
    kept = np.arange(len(events)) if kind == "all" else training
    return Division(training, firsts[validation], firsts[test], kept)


def _divide_sets(sets: Sets, kind: str, fold: int, seed: int, recency: bool) -> list[np.ndarray]:
    total = len(sets)
    rng = np.random.default_rng([seed, fold if kind == "cover" else 0])
    order = np.arange(total) if kind == "time" else rng.permutation(total)
    if kind == "cover":
        order = cover_first(sets, order)
        return [np.sort(part) for part in np.split(order, [round(0.6 * total), round(0.8 * total)])]
    blocks = np.array_split(order, FOLDS)
    test = order[:0] if kind == "all" else blocks.pop(-1 if kind == "time" else fold)
    rest = np.concatenate(blocks)
    cut = len(rest) - int(np.clip(len(rest) // 10, 2, _MAX_VALIDATION))
    if kind == "all" and recency:
        rest = np.sort(rest)
    return [np.sort(rest[:cut]), np.sort(rest[cut:]), np.sort(test)]


def divide_log(events: Events, settings: Settings, fold: int) -> Division:
    """By event, repeats and all. The newest events before the test validate."""
    total, kind = len(events), settings.split.name
    if total < MIN_SETS:
        raise HypersetError(f"Too few sets to split: the log has {total}. Give at least {MIN_SETS}.")
    if kind == "folds":
        test = np.sort(
            np.array_split(np.random.default_rng([settings.split_seed, 0]).permutation(total), FOLDS)[fold]
        )
    elif kind == "all":
        test = np.arange(0)
    else:
        share = _REPLAYED_SHARE if kind == "replay" else 1 / FOLDS
        test = np.arange(_cut(events, np.arange(total), max(round(share * total), 1)), total)
    kept = np.delete(np.arange(total), test)
    least = min(len(kept) // 10, _LEAST_LOG_VALIDATION)
    cut = _cut(events, kept, int(np.clip(_LOG_VALIDATION_SHARE * len(kept), max(least, 2), _MAX_VALIDATION)))
    return Division(kept[:cut], kept[cut:], test, kept)


def _cut(events: Events, among: np.ndarray, count: int) -> int:
    """Where about the newest `count` begin. An instant is never divided, and two must come before."""
    clock = events.clock[among]
    cut = int(np.searchsorted(clock, clock[-min(count, len(clock))]))
    if cut < 2 or clock[0] == clock[cut - 1]:
        raise HypersetError(
            "The log has too few different times to learn what follows what. "
            "Name a finer column as dataset.time, or set dataset.time=none."
        )
    return cut


def cover_first(sets: Sets, order: np.ndarray) -> np.ndarray:
    """Move to the front a greedy cover of the vertices, so that training holds them all where it can."""
    shuffled = sets.take(order)
    gain, covered = shuffled.sizes.copy(), np.zeros(int(sets.members.max()) + 1, bool)
    in_cover = np.zeros(len(order), bool)
    while gain.any():
        # Each round takes every set that is the best one of all its uncovered members.
        rank = gain * len(order) - np.arange(len(order))
        best = np.full(len(covered), -len(order))
        np.maximum.at(best, shuffled.members, rank[shuffled.set_index])
        beaten = (best[shuffled.members] > rank[shuffled.set_index]) & ~covered[shuffled.members]
        taken = (gain > 0) & (np.bincount(shuffled.set_index, beaten, len(order)) == 0)
        in_cover |= taken
        covered[shuffled.members[taken[shuffled.set_index]]] = True
        gain = np.bincount(shuffled.set_index, ~covered[shuffled.members], len(order)).astype(np.int64)
    return np.concatenate([order[in_cover], order[~in_cover]])
