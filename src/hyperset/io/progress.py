"""Say on stderr how far some work has come, once it takes a while."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from time import monotonic
from typing import TypeVar

T = TypeVar("T")
_QUIET_SECONDS, _TERMINAL_SECONDS, _LOG_SECONDS = 3.0, 0.25, 15.0  # before progress is shown, and between


class ProgressLine:
    """In place on a terminal, where the end of the `with` block clears it, and in a few lines in a log."""

    def __enter__(self) -> ProgressLine:
        self._start, self._due, self._shown = monotonic(), _QUIET_SECONDS, ""
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def clear(self) -> None:
        if self._shown:
            print(f"\r{' ' * len(self._shown)}\r", end="", file=sys.stderr, flush=True)
            self._shown = ""

    def counting(self, answers: Iterable[T]) -> Iterator[T]:
        for count, answer in enumerate(answers, 1):
            self._show(f"Answered {count:,} so far")
            yield answer

    def judged(self, count: int, total: int) -> None:
        self._show(f"Judged {count:,} of {total:,} sets")
        if count == total:
            self.clear()

    def _show(self, done: str) -> None:
        if (seconds := monotonic() - self._start) < self._due:
            return
        line = f"{done}, in {seconds:.0f} s"
        if sys.stderr.isatty():
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            self._shown, self._due = line, seconds + _TERMINAL_SECONDS
        else:
            print(line, file=sys.stderr)
            self._due = seconds + _LOG_SECONDS
