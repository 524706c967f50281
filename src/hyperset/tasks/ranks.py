"""Divide the batches of an evaluation among the processes of a distributed run."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from torch import distributed

T = TypeVar("T")
R = TypeVar("R")
_TOGETHER = ContextVar("together", default=False)


@contextmanager
def on_every_rank(together: bool = True) -> Iterator[None]:
    """Promise that all processes run this block, with the same weights.

    Elsewhere nothing is divided: a user may export on one rank alone, which would wait for the others.
    """
    token = _TOGETHER.set(together and distributed.is_available() and distributed.is_initialized())
    try:
        yield
    finally:
        _TOGETHER.reset(token)


def map_over_ranks(function: Callable[[T], R], batches: Sequence[T]) -> list[R]:
    """Each rank gets all the results in order, so metrics are those of one process. Tensors go on the CPU."""
    if not _TOGETHER.get():
        return [function(batch) for batch in batches]
    ranks = distributed.get_world_size()
    parts: list[Any] = [None] * ranks
    distributed.all_gather_object(
        parts, [function(batch) for batch in batches[distributed.get_rank() :: ranks]]
    )
    return [parts[index % ranks][index // ranks] for index in range(len(batches))]
