"""Answer on one thread, with the questions of concurrent requests merged into batches.

A batch costs little more than one question, so the more clients wait, the less each one costs. Nothing waits
for a batch to fill. A large request is cut into slices. Each turn answers about a slice's worth of the
lightest work that waits, and then the slice that has waited longest, so that neither kind holds up the other.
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
from hyperset.serve.served import Served
from hyperset.settings.answer import CompleteSettings

_SLICE_WORK = 64  # in plain questions
# So many of each cost about as much as a plain question.
_MEMBERS, _SUGGESTIONS, _EXPLAINED, _ADDED = 32, 100, 10, 4


@dataclass(frozen=True, eq=False)
class _Slice:
    model: Served
    options: CompleteSettings
    questions: list[NamedQuestion]
    work: int
    answers: Future[list[str]] = field(default_factory=Future)


class Batcher:
    """Use it in a `with` block, whose end finishes the slices in hand."""

    def __init__(self) -> None:
        self._arriving: SimpleQueue[_Slice | None] = SimpleQueue()

    def __enter__(self) -> Batcher:
        self._thread = Thread(target=self._work, name="answers")
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._arriving.put(None)
        self._thread.join()

    async def answer(
        self, model: Served, questions: list[NamedQuestion], options: CompleteSettings
    ) -> list[str]:
        """If it is cancelled, no further slice is begun."""
        answers = []
        for part in _sliced(model, questions, options):
            self._arriving.put(part)
            answers += await asyncio.wrap_future(part.answers)
        return answers

    def _work(self) -> None:
        waiting: list[_Slice] = []  # oldest first
        is_open = True
        while is_open or waiting:
            arrived = [] if waiting else [self._arriving.get()]
            arrived += [self._arriving.get() for _ in range(self._arriving.qsize())]
            is_open = is_open and None not in arrived
            waiting = [part for part in (*waiting, *arrived) if part and not part.answers.cancelled()]
            turn = _next_turn(waiting)
            waiting = [part for part in waiting if part not in turn]
            _answer_all(turn)


def _sliced(model: Served, questions: list[NamedQuestion], options: CompleteSettings) -> Iterator[_Slice]:
    each = 1 + options.top // _SUGGESTIONS + (options.exactly or 0) // _ADDED
    if options.explain:
        each += max(options.top, options.explain) // _EXPLAINED
    start = work = 0
    for end, question in enumerate(questions, 1):
        work += each + len(question.members) // _MEMBERS
        if work >= _SLICE_WORK or end == len(questions):
            yield _Slice(model, options, questions[start:end], work)
            start, work = end, 0


def _next_turn(waiting: list[_Slice]) -> list[_Slice]:
    turn, work = [], 0
    for part in sorted(waiting, key=lambda part: part.work):
        work += part.work
        if work > _SLICE_WORK:
            break
        turn.append(part)
    if waiting and waiting[0] not in turn:
        turn.append(waiting[0])
    return turn


def _answer_all(parts: list[_Slice]) -> None:
    groups: dict[tuple[Served, CompleteSettings], list[_Slice]] = {}
    for part in parts:
        if part.answers.set_running_or_notify_cancel():
            groups.setdefault((part.model, part.options), []).append(part)
    for group in groups.values():
        _answer_together(group)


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
