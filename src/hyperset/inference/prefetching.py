"""Work on the next batches while the present one is read."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, islice
from typing import TypeVar

Batch = TypeVar("Batch")
Result = TypeVar("Result")


def prefetched(batches: Iterator[Batch], prepare: Callable[[Batch], Result]) -> Iterator[Result]:
    """A worker prepares the next batches while this thread reads, decodes and writes."""
    first = list(islice(batches, 2))
    if len(first) < 2:
        yield from map(prepare, first)
        return
    with ThreadPoolExecutor(2) as workers:
        pending = []
        for batch in chain(first, batches):
            pending.append(workers.submit(prepare, batch))
            if len(pending) > 2:
                yield pending.pop(0).result()
        yield from (future.result() for future in pending)
