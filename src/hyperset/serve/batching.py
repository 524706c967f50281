"""Answer on two threads, with the questions of concurrent requests merged into batches.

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
from threading import Condition, Thread

from hyperset.core.dataset import NamedQuestion
from hyperset.serve.served import Options, Served

_THREADS = 2  # while one runs Python, the other can be in a kernel. A third would only wait for the GIL
_SLICE_WORK = 64  # in plain questions
# So many of each cost about as much as a plain question.
_MEMBERS, _SUGGESTIONS, _EXPLAINED, _ADDED = 32, 100, 10, 4


@dataclass(frozen=True, eq=False)
class _Slice:
    model: Served
    options: Options
    questions: list[NamedQuestion]
    work: int
    answers: Future[list[str]] = field(default_factory=Future)


class Batcher:
    """Use it in a `with` block, whose end finishes the slices in hand."""

    def __init__(self) -> None:
        self._waiting: list[_Slice] = []  # oldest first
        self._changed, self._is_open = Condition(), True

    def __enter__(self) -> Batcher:
        self._threads = [Thread(target=self._work, name="answers") for _ in range(_THREADS)]
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._is_open = False
            self._changed.notify_all()
        for thread in self._threads:
            thread.join()

    async def answer(self, model: Served, questions: list[NamedQuestion], options: Options) -> list[str]:
        """If it is cancelled, no further slice is begun."""
        answers = []
        for part in _sliced(model, questions, options):
            with self._changed:
                self._waiting.append(part)
                self._changed.notify()
            answers += await asyncio.wrap_future(part.answers)
        return answers

    def _work(self) -> None:
        while self._take_turn():
            pass

    def _take_turn(self) -> bool:
        """False once closed, with nothing left."""
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or not self._is_open)
            if not self._waiting:
                return False
            waiting = [part for part in self._waiting if not part.answers.cancelled()]
            turn = _next_turn(waiting)
            self._waiting = [part for part in waiting if part not in turn]
        _answer_all(turn)
        return True


def _sliced(model: Served, questions: list[NamedQuestion], options: Options) -> Iterator[_Slice]:
    each = 1 + options.top // _SUGGESTIONS + (getattr(options, "exactly", None) or 0) // _ADDED
    if explain := getattr(options, "explain", 0):
        each += max(options.top, explain) // _EXPLAINED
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
    groups: dict[tuple[Served, Options], list[_Slice]] = {}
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
