"""Prepare training batches on another thread while the network works on earlier ones."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, count

from hyperset.data.batches import Batch

_DEPTH = 12


class Prefetcher:
    """One worker draws the batches in order, so they are the same as without it.

    A DataLoader's workers are processes, which would each copy the sources and pickle every batch.
    The thread starts with the first batch, and `close` ends it.
    """

    def __init__(self, batches: Callable[[int, int], Iterator[Batch]], steps: int) -> None:
        self._batches, self._steps = batches, steps
        self._worker: ThreadPoolExecutor | None = None
        self._ready: deque[Future[Batch]] = deque()
        self._source: Iterator[Batch] = iter(())
        self._next_epoch: int | None = None

    def close(self) -> None:
        if self._worker is not None:
            self._worker.shutdown(cancel_futures=True)
        self._worker, self._source, self._next_epoch = None, iter(()), None
        self._ready.clear()

    def _prepare(self, source: Iterator[Batch]) -> Batch:
        batch = next(source)
        batch.describe()
        return batch

    def epoch(self, epoch: int, rank: int) -> Iterator[Batch]:
        """The worker runs on into the next epoch, which keeps it busy during validation."""
        if self._worker is None or epoch != self._next_epoch:
            self.close()
            self._worker = ThreadPoolExecutor(1, "hyperset-prefetcher")
            self._source = chain.from_iterable(self._batches(later, rank) for later in count(epoch))
        for step in range(self._steps):
            while len(self._ready) < min(_DEPTH, self._steps):  # any epoch may be the last
                self._ready.append(self._worker.submit(self._prepare, self._source))
            self._next_epoch = epoch + 1 if step == self._steps - 1 else None
            yield self._ready.popleft().result()
