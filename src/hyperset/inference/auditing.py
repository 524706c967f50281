"""Which of the sets that a model holds are the most doubtful?"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from hyperset.core.dataset import NamedQuestion
from hyperset.core.names import KEY_JOINT
from hyperset.inference.answers import Answer, begin
from hyperset.inference.checking import require_checker, write_checks
from hyperset.inference.doubts import SETS_A_BATCH, doubts_of_held
from hyperset.inference.trained import Trained
from hyperset.settings.answer import AuditSettings, CheckSettings

Progress = Callable[[int, int], None]  # is told how many sets have been judged, and how many there are


def audit_sets(
    trained: Trained, audit: AuditSettings, options: CheckSettings, progress: Progress | None = None
) -> Iterator[Answer]:
    """A number is kept for every set, and whole answers only for one batch of the most doubtful."""
    require_checker(trained)
    return _audited(trained, audit, options, progress)


def _audited(
    trained: Trained, audit: AuditSettings, options: CheckSettings, progress: Progress | None
) -> Iterator[Answer]:
    events, doubts, judged = _audited_events(trained), [], 0
    for some in doubts_of_held(trained.network.checker, trained.sources, events, audit.find):
        doubts.append(some)
        judged += len(some)
        if progress is not None:
            progress(judged, len(events))
    worst = events[np.argsort(-np.concatenate(doubts), kind="stable")[: audit.top]]
    threshold = trained.current_alarm().threshold(options.false_alarms)
    for start in range(0, len(worst), SETS_A_BATCH):
        some = worst[start : start + SETS_A_BATCH]
        answers = begin(trained, _as_questions(trained, some))[1]
        yield from write_checks(
            trained, trained.sources.held_query(some), options, threshold, answers, with_reasons=True
        )


def _audited_events(trained: Trained) -> np.ndarray:
    """In a bare family with no keys, nothing tells a set from its repeats, so it is listed once."""
    events = trained.events
    if trained.sources.sets_recur or events.keys is not None:
        return np.arange(len(events))
    return events.firsts_of_sets()


def _as_questions(trained: Trained, chosen: np.ndarray) -> list[NamedQuestion]:
    events = trained.events.dataset(chosen).named_events()
    return [event.question()._replace(key=named_key(trained, event.key or "")) for event in events]


def named_key(trained: Trained, key: str) -> dict[str, str] | None:
    """A key as the model holds it, under the names of the training file's key columns if they fit."""
    columns, parts = trained.settings.dataset.key or (), key.split(KEY_JOINT)
    if len(columns) != len(parts):
        columns, parts = ("key",), [" ".join(parts)]
    return dict(zip(columns, parts, strict=True)) if key else None
