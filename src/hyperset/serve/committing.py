"""Add events on one thread. The requests that arrive during one commit share the next."""

from __future__ import annotations

import asyncio
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue

from hyperset.serve.live import LiveModel, Outcome
from hyperset.serve.schema import EventBody


class Committer:
    """Use it in a `with` block, whose end finishes the requests in hand."""

    def __init__(self, model: LiveModel) -> None:
        self._model = model
        self._waiting: SimpleQueue[tuple[list[EventBody], Future[dict[str, int]]]] = SimpleQueue()
        self._thread = ThreadPoolExecutor(1, "events")

    def __enter__(self) -> Committer:
        return self

    def __exit__(self, *_: object) -> None:
        self._thread.shutdown()

    async def add(self, events: list[EventBody]) -> dict[str, int]:
        counts: Future[dict[str, int]] = Future()
        self._waiting.put((events, counts))
        self._thread.submit(self._commit_waiting)
        return await asyncio.wrap_future(counts)

    def _commit_waiting(self) -> None:
        taken = [self._waiting.get() for _ in range(self._waiting.qsize())]
        taken = [(events, counts) for events, counts in taken if counts.set_running_or_notify_cancel()]
        outcomes: list[Outcome]
        try:
            outcomes = self._model.add([events for events, _ in taken])
        except Exception as error:
            outcomes = [error] * len(taken)
        for (_, counts), outcome in zip(taken, outcomes, strict=True):
            if isinstance(outcome, Exception):
                counts.set_exception(outcome)
            else:
                counts.set_result(outcome)
