"""The costly counts of `overlap` and the regressions, as of a few horizons.

A question gets the latest snapshot that it may see. So these sources lag behind the events.
"""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from itertools import pairwise
from threading import RLock
from typing import Any, TypeVar

import numpy as np

from hyperset.core.events import Events
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.overlap.index import Index, build_index

T = TypeVar("T")
_GROWTH = 1.1  # from one snapshot of a log to the next
_CUTS = np.append(0, np.unique(np.floor(_GROWTH ** np.arange(230)).astype(np.int64)))
_GROWTH_IN_USE = 1.04  # likewise, for the events that are added after training
_NOTICE = 200  # a snapshot comes into use once the log has grown by one such part: time to build it ahead
_LEAST_FOR_THREADS, _LEAST_A_THREAD = 32, 256


def cuts_before(horizons: np.ndarray, steps_back: np.ndarray | int = 0) -> np.ndarray:
    """The horizons of snapshots. They do not depend on the log's length."""
    return _CUTS[np.maximum(_CUTS.searchsorted(horizons, "right") - 1 - steps_back, 0)]


def usable_threads() -> int:
    """As many as torch uses, or would use."""
    if "torch" in sys.modules:
        return int(sys.modules["torch"].get_num_threads())
    if (wanted := os.environ.get("OMP_NUM_THREADS", "")).isdigit():
        return max(int(wanted), 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Snapshot:
    def __init__(self, events: Events) -> None:
        self.events = events
        self.kept: dict[tuple[Any, ...], Any] = {}
        self._lock = RLock()

    def once(self, compute: Callable[..., T], *arguments: Hashable) -> T:
        """`compute(self, *arguments)`, kept for all later questions."""
        if (key := (compute, *arguments)) not in self.kept:
            with self._lock:
                if key not in self.kept:  # another thread may have got there first
                    self.kept[key] = compute(self, *arguments)
        return self.kept[key]

    @property
    def index(self) -> Index:
        return self.once(_index)

    def rows(self, sets: Sets, span: slice) -> Sets:
        """These of the sets, with one number for all the vertices that are newer than this snapshot."""
        some = sets if span.stop - span.start == len(sets) else sets.span(span.start, span.stop)
        return Sets(np.minimum(some.members, len(self.events.names)), some.offsets)


def _index(snapshot: Snapshot) -> Index:
    return build_index(snapshot.events.graph)


class Snapshots:
    def __init__(self, events: Events, window: int | None = None, lags_after: int | None = None) -> None:
        """Each counts only the `window` newest events before its horizon.

        A question that sees all the events gets a snapshot of them all, unless the model `lags_after` some
        number of them: then it gets that many, until the log has grown to the next cut.
        """
        self.events, self.window, self.lags_after = events, window, lags_after
        self.threads = usable_threads()
        self._built: dict[int, Snapshot] = {}
        self._previous: int | None = None  # the cut that was in use before the present one

    def extended(self, events: Events, unmoved: int) -> Snapshots:
        """For `events`, whose first `unmoved` are ours."""
        later = copy(self)
        later.events, later._built = events, dict(self._built)
        now, then = self.cut(len(self.events)), later.cut(len(events))
        spent = None if now == then else now
        if spent is not None and self.lags_after is not None:
            # It stays for one more turn, since the newest events may yet be asked about as of their time.
            spent, later._previous = self._previous, spent
        for cut in list(later._built):
            if cut > unmoved or cut == spent != then:
                del later._built[cut]
        return later

    def cut(self, horizon: int) -> int:
        """The snapshot for a question with this horizon."""
        total, trained = len(self.events), self.lags_after
        if trained is None and horizon == total:
            return total
        if trained is None or horizon < min(trained, total):
            return int(cuts_before(np.array(horizon)))
        cut = self._cut_in_use(horizon - horizon // _NOTICE, trained)
        return max(cut, trained) if horizon >= trained else cut  # or else some events were removed

    @staticmethod
    def _cut_in_use(horizon: int, trained: int) -> int:
        """It depends on the two counts alone, so a model answers alike however its events came."""
        steps = math.floor(math.log(horizon / trained, _GROWTH_IN_USE))
        return min(math.ceil(trained * _GROWTH_IN_USE**steps), horizon)

    def at(self, cut: int) -> Snapshot:
        if cut not in self._built:
            start, events = 0 if self.window is None else max(cut - self.window, 0), self.events
            if (start, cut) != (0, len(events)):
                events = events.take(np.arange(start, cut))
            self._built.setdefault(cut, Snapshot(events))
        return self._built[cut]

    def prepare(self) -> None:
        """Build for the next snapshot, if it is due, what questions have needed of the present one."""
        if self.lags_after is None:
            return
        now, upcoming = self.cut(len(self.events)), self._cut_in_use(len(self.events), self.lags_after)
        if upcoming > now:
            for compute, *arguments in list(self.at(now).kept):
                self.at(upcoming).once(compute, *arguments)

    def _spans(self, query: Query) -> list[tuple[Snapshot, slice]]:
        """The runs of questions that share a snapshot, cut further to share them among the threads."""
        horizons, count = query.horizons.tolist(), len(query)
        cuts = {horizon: self.cut(horizon) for horizon in set(horizons)}
        starts = {0, count}
        if len(cuts) > 1:
            starts.update(row for row in range(1, count) if cuts[horizons[row]] != cuts[horizons[row - 1]])
        if self.threads > 1 and count >= _LEAST_FOR_THREADS:
            pieces = min(4 * self.threads, max(self.threads, count // _LEAST_A_THREAD))
            starts.update(piece * count // pieces for piece in range(pieces))
        return [
            (self.at(cuts[horizons[start]]), slice(start, stop)) for start, stop in pairwise(sorted(starts))
        ]

    def map(self, query: Query, work: Callable[[Snapshot, slice], T]) -> list[T]:
        """`work` for each span of the questions. Sort a query by horizon to have few."""
        spans = query.once(self._spans)
        if self.threads == 1 or len(query) < _LEAST_FOR_THREADS:
            return [work(*span) for span in spans]
        with ThreadPoolExecutor(self.threads) as pool:  # the kernels release the GIL
            return list(pool.map(lambda span: work(*span), spans))
