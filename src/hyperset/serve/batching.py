"""Answer on one thread, with the questions of concurrent requests merged into batches.

A batch costs little more than one question, so the more clients wait, the less each one costs. Nothing waits
for a batch to fill. A large request takes turns with the others, a slice at a time.
"""

from __future__ import annotations

import asyncio
from collections.abc import Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field
from itertools import islice
from queue import SimpleQueue
from threading import Thread

from hyperset.core.dataset import NamedQuestion
from hyperset.inference.answers import Answer
from hyperset.serve.served import Served
from hyperset.settings.answer import CompleteSettings

_SLICE_QUESTIONS = 64
_SLICE_MEMBERS = 2000


@dataclass(frozen=True, eq=False)
class _Slice:
    model: Served
    options: CompleteSettings
    questions: list[NamedQuestion]
    answers: Future[list[Answer]] = field(default_factory=Future)


class Batcher:
    """Use it in a `with` block, whose end finishes the slices in hand."""

    def __init__(self) -> None:
        self._waiting: SimpleQueue[_Slice | None] = SimpleQueue()

    def __enter__(self) -> Batcher:
        self._thread = Thread(target=self._work, name="answers")
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._waiting.put(None)
        self._thread.join()

    async def answer(
        self, model: Served, questions: list[NamedQuestion], options: CompleteSettings
    ) -> list[Answer]:
        answers = []
        for some in _sliced(questions):
            part = _Slice(model, options, some)
            self._waiting.put(part)
            answers += await asyncio.wrap_future(part.answers)
        return answers

    def _work(self) -> None:
        while self._take_turn():
            pass

    def _take_turn(self) -> bool:
        """Answer all that waits. False once told to stop."""
        taken = [self._waiting.get()]
        taken += [self._waiting.get() for _ in range(self._waiting.qsize())]
        groups: dict[tuple[Served, CompleteSettings], list[_Slice]] = {}
        for part in taken:
            if part is not None and part.answers.set_running_or_notify_cancel():
                groups.setdefault((part.model, part.options), []).append(part)
        for group in groups.values():
            _answer_together(group)
        return None not in taken


def _sliced(questions: list[NamedQuestion]) -> Iterator[list[NamedQuestion]]:
    start = members = 0
    for end, question in enumerate(questions, 1):
        members += len(question.members)
        if end - start == _SLICE_QUESTIONS or members >= _SLICE_MEMBERS or end == len(questions):
            yield questions[start:end]
            start, members = end, 0


def _answer_together(parts: list[_Slice]) -> None:
    first, questions = parts[0], [question for part in parts for question in part.questions]
    try:
        answers = iter(first.model.answer(questions, first.options))
    except Exception as error:
        if len(parts) == 1:
            first.answers.set_exception(error)
        else:  # one request's fault must not fail the others
            for part in parts:
                _answer_together([part])
        return
    for part in parts:
        part.answers.set_result(list(islice(answers, len(part.questions))))
