"""From records as read to events in order."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hyperset.core.clock import count_strays
from hyperset.core.dataset import Dataset
from hyperset.core.events import NO_OWNER, Events
from hyperset.core.names import checksums
from hyperset.core.sets import Sets

_DRIFT_SAMPLE = 20_000
_DRIFT_PAIRS = 16  # too few miss a slow drift, and then a classifier's threshold fails on later sets
_LEAST_DRIFT = 6.0  # standard errors


def _filled(times: np.ndarray) -> np.ndarray:
    """A record with no time gets the last one that is no stray."""
    unknown = np.isnan(times)
    if unknown.all() or not unknown.any():
        return times
    known = np.sort(times[~unknown])
    return np.where(unknown, known[-1 - count_strays(known)], times)


def time_order(dataset: Dataset, *, by_content: bool) -> np.ndarray:
    """The records, oldest first, and those with no time last.

    Records of one instant go `by_content`, so that the order of the rows does not matter, or else by row.
    """
    if dataset.times is None:
        return np.arange(len(dataset.sets))
    by_time = (np.isnan(dataset.times), _filled(dataset.times))
    if not by_content or len(dataset.sets) == 1:
        return np.lexsort(by_time)
    columns = (dataset.contexts, dataset.texts, dataset.owners, dataset.keys)
    ties = [checksums(column) for column in columns if column is not None]
    sets = dataset.sets.with_members(checksums(dataset.names)[dataset.sets.members] >> 1)
    return np.lexsort((*ties, sets.hashes(), *by_time))


def events_of(dataset: Dataset, records: np.ndarray) -> Events:
    """These records in this order, with the dataset's vertex numbers. Owners are numbered as they appear."""

    def texts(column: Sequence[str | None] | None) -> np.ndarray | None:
        return None if column is None else np.array([text or "" for text in column], object)[records]

    def numeric(column: np.ndarray | None) -> np.ndarray | None:
        return None if column is None else column[records]

    times, owners, numbers = None, None, {"": NO_OWNER}
    if dataset.times is not None and not np.isnan(dataset.times).all():
        times = _filled(dataset.times)[records]
    if (named := texts(dataset.owners)) is not None:
        owners = np.array([numbers.setdefault(name, len(numbers) - 1) for name in named.tolist()], np.int32)
    return Events(
        names=dataset.names,
        sets=dataset.sets.take(records).sorted(),
        times=times,
        owners=owners,
        owner_names=list(numbers)[1:],
        texts=texts(dataset.texts),
        keys=texts(dataset.keys),
        contexts=texts(dataset.contexts),
        catalogue=dataset.catalogue,
        renames=dataset.renames or (),
        added=numeric(dataset.added),
        ends=numeric(dataset.ends),
        commits=texts(dataset.commits),
        labels=texts(dataset.labels),
        edge_features=numeric(dataset.edge_features),
        erasures=dataset.erasures,
    )


def drifts(sets: Sets) -> bool:
    """Whether sets that lie near each other share more members than sets far apart, as in a log."""
    if len(sets) < 100:
        return False
    rng = np.random.default_rng(0)
    anchors = rng.permutation(len(sets))[:_DRIFT_SAMPLE]

    def overlap(others: np.ndarray) -> np.ndarray:
        both = sets.take(anchors).union(sets.take(others % len(sets)))
        repeated = (np.diff(both.members, prepend=-1) == 0) & (both.positions > 0)
        return np.bincount(both.set_index, repeated, len(both)) / both.sizes

    gain = np.zeros(len(anchors))
    for _ in range(_DRIFT_PAIRS):
        near = anchors + rng.integers(1, len(sets) // 50 + 2, len(anchors))
        far = anchors + rng.integers(len(sets) // 4, 3 * len(sets) // 4, len(anchors))
        gain += overlap(near) - overlap(far)
    return bool(gain.mean() * np.sqrt(len(gain)) > _LEAST_DRIFT * gain.std() + 1e-9)
