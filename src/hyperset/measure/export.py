"""Write an exam's four files, under the users' names. `io/exam.py` reads them."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hyperset.core.dataset import NamedQuestion
from hyperset.core.events import Events
from hyperset.core.exam import REAL, Exam
from hyperset.core.names import KEY_JOINT
from hyperset.data.held_out import HeldOut
from hyperset.io import write_answers, written_time
from hyperset.io.exam import QUESTIONS_FILE, TRAIN_FILE, TRUTH_FILE, VALIDATION_FILE
from hyperset.settings.dataset import ReadSettings

Line = dict[str, Any]


def write_exam(folder: Path, held_out: HeldOut, exam: Exam, reading: ReadSettings) -> None:
    """`reading` says how the data's times were written."""
    split, is_log = held_out.split, held_out.sources.reads_context
    train, labels = split.events, split.training_labels
    if not (is_log or train.counts_repeats):
        train, labels = train.take(train.first_events), labels[train.first_events]
    parts = {TRAIN_FILE: (train, labels), VALIDATION_FILE: (split.validating, split.validation.labels)}
    folder.mkdir(parents=True, exist_ok=True)
    before = set[tuple[Any, ...]]()
    for name, (events, labels) in parts.items():
        lines = list(_event_lines(events, np.array([*split.classes, None])[labels], is_log, reading))
        write_answers(folder / name, lines)
        before.update(map(_event_of, lines) if is_log else ())

    # Shuffled before they get their keys, by a seed that only the whole truth gives.
    shuffle = np.random.default_rng(int(exam.identity, 16)).permutation(len(exam))
    exam = exam.take(np.argsort(exam.hashes, kind="stable")[shuffle])
    rules = {}
    if not is_log and exam.task == "expand":
        rules["novel"] = True
    if (exam.query.horizons < len(split.kept)).any():
        rules["as_of"] = True
    keys = [f"question-{number:0{len(str(len(exam)))}}" for number in range(1, len(exam) + 1)]
    asked = exam.named_questions(is_timed=is_log and split.kept.times is not None)
    questions = [_line(key, question, reading) | rules for key, question in zip(keys, asked, strict=True)]
    blank = dict.fromkeys(field for question in questions for field in question)
    write_answers(folder / QUESTIONS_FILE, (blank | question for question in questions))
    write_answers(folder / TRUTH_FILE, _truths(exam, questions, before))


def _line(key: str | None, question: NamedQuestion, reading: ReadSettings) -> Line:
    """Members go by name: in the order of their numbers, the unseen ones would come last."""
    time = None if question.time is None else written_time(question.time, reading)
    members = sorted(question.members)
    line: Line = {
        "key": key,
        "members": members,
        "owner": question.owner,
        "time": time,
        "text": question.text,
        "context": question.context,
    }
    return {field: value for field, value in line.items() if value is not None}


def _event_lines(events: Events, labels: np.ndarray, is_log: bool, reading: ReadSettings) -> Iterator[Line]:
    """A model of a bare family never read the context, so its rivals do not get it."""
    for index, event in enumerate(events.dataset().named_events()):
        question = event.question() if is_log else NamedQuestion(event.members, time=event.time)
        key = event.key and event.key.replace(KEY_JOINT, " ")
        yield _line(key, question, reading) | ({} if labels[index] is None else {"label": labels[index]})


def _event_of(line: Line, missing: list[str] | None = None) -> tuple[Any, ...]:
    return frozenset(line["members"] + (missing or [])), line.get("owner"), line.get("time")


def _truths(exam: Exam, questions: list[Line], before: set[tuple[Any, ...]]) -> Iterator[Line]:
    sources: dict[int, int] = {}
    kinds, origins = exam.kinds.tolist(), exam.origins.tolist()
    rows = zip(questions, kinds, exam.named(exam.missing), origins, exam.classes, strict=True)
    for question, kind, missing, origin, label in rows:
        truth: Line = {"key": question["key"]}
        if exam.task == "expand":
            truth |= {"missing": sorted(missing), "hidden": kind}
        elif kind == REAL:
            truth |= {"real": True} | ({"label": label} if label else {})
        else:
            truth |= {"real": False, "sampler": kind} | (
                {"prior": exam.prior[kind]} if kind in exam.prior else {}
            )
        if truth.get("real", True) and _event_of(question, missing) in before:
            truth["repeats"] = True
        yield truth | {"source": sources.setdefault(origin, len(sources) + 1)}
