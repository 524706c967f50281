"""The costly counts of `overlap` and `ease`, as of a few horizons. A query gets the latest it may see."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from itertools import pairwise
from threading import Lock

import numpy as np
import torch

from hyperset.core.events import Events
from hyperset.core.query import Query
from hyperset.sources.overlap.index import Index, build_index

_GROWTH = 1.1  # from one snapshot of a log to the next
_CUTS = np.append(0, np.unique(np.floor(_GROWTH ** np.arange(230)).astype(np.int64)))
_LEAST_FOR_THREADS, _LEAST_A_THREAD = 32, 256


def cuts_before(horizons: np.ndarray, steps_back: np.ndarray | int = 0) -> np.ndarray:
    """The horizons of snapshots. They do not depend on the log's length."""
    return _CUTS[(np.searchsorted(_CUTS, horizons, "right") - 1 - steps_back).clip(min=0)]


class Snapshot:
    def __init__(self, events: Events) -> None:
        self.events = events

    @cached_property
    def index(self) -> Index:
        return build_index(self.events.graph)


class Snapshots:
    def __init__(self, events: Events, window: int | None) -> None:
        """Each counts only the `window` newest events before its horizon."""
        self.events, self.window = events, window or len(events)
        self.threads = torch.get_num_threads()
        self._built: dict[int, Snapshot] = {}
        self._lock = Lock()

    def at(self, cut: int) -> Snapshot:
        with self._lock:
            if cut not in self._built:
                whole = cut == len(self.events) <= self.window
                events = self.events if whole else self.events.take(np.arange(max(cut - self.window, 0), cut))
                self._built[cut] = Snapshot(events)
            return self._built[cut]

    def spans(self, query: Query, pieces: int = 1) -> list[tuple[Snapshot, slice]]:
        """The runs of questions that share a snapshot. Sort a query by horizon to have few."""
        cuts = np.where(query.horizons < len(self.events), cuts_before(query.horizons), len(self.events))
        starts = np.flatnonzero(np.diff(cuts, prepend=-1))
        starts = np.union1d(starts, np.arange(pieces) * len(query) // pieces) if pieces > 1 else starts
        return [
            (self.at(int(cuts[start])), slice(start, stop))
            for start, stop in pairwise([*starts.tolist(), len(query)])
        ]

    def each(self, query: Query, work: Callable[[Snapshot, slice], None]) -> None:
        """Call `work` for each span of the questions, on several threads."""
        threads = self.threads
        if threads == 1 or len(query) < _LEAST_FOR_THREADS:
            for span in self.spans(query):
                work(*span)
            return
        spans = self.spans(query, min(4 * threads, max(threads, len(query) // _LEAST_A_THREAD)))
        with ThreadPoolExecutor(threads) as pool:  # the kernels release the GIL
            list(pool.map(lambda span: work(*span), spans))
