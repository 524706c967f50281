"""A few good and bad answers for a report."""

from __future__ import annotations

from typing import Any

import numpy as np

from hyperset.core.events import Events
from hyperset.core.exam import REAL, SEVERAL_HIDDEN, Answers, Exam
from hyperset.io.times.format import written_time
from hyperset.measure.expansion import shared_counts
from hyperset.report.record import NAMED_FIELDS, RunRecord
from hyperset.settings.dataset import ReadSettings

Example = dict[str, Any]
Chosen = list[tuple[int, Example]]  # rows of an exam, each with how it was answered
_COMPLETED = 4  # good ones, and as many bad ones
_SCORED = 2  # of each kind: real or not, answered rightly or not
_READABLE = 12  # members


def examples_of(exam: Exam, answers: Answers, reading: ReadSettings | None, num_events: int) -> list[Example]:
    """Each has all that is needed to ask it again of a model with so many events.

    `reading` says how to write their times, if those matter.
    """
    if exam.task == "expand":
        chosen = _completed(exam, answers)
    else:
        chosen = _classified(exam, answers) + _scored(exam, answers)
    rows = np.array([row for row, _ in chosen], np.int64)
    questions = exam.take(rows).named_questions(is_timed=reading is not None)
    examples = []
    for (row, outcome), question in zip(chosen, questions, strict=True):
        context: Example = {"owner": question.owner, "text": question.text, "context": question.context}
        if reading is not None and question.time is not None:
            context["time"] = written_time(question.time, reading)
            context["as_of"] = bool(exam.query.horizons[row] < num_events) or None
        given = {field: value for field, value in context.items() if value is not None}
        examples.append({"set": question.members, **given, **outcome})
    return examples


def titles_in(record: RunRecord, events: Events) -> dict[str, str]:
    """Of the vertices that a report names."""
    names = [name for example in record.examples for field in NAMED_FIELDS for name in example.get(field, ())]
    names += [name for name, _ in record.data["commonest"]] + [point["name"] for point in record.vertex_map]
    return {name: events.titles[name] for name in names if name in events.titles}


def _first(exam: Exam, wanted: np.ndarray, count: int) -> list[int]:
    """Readable ones first."""
    rows = np.flatnonzero(wanted)
    is_long = (exam.query.given.sizes + exam.missing.sizes)[rows] > _READABLE
    return list(rows[np.argsort(is_long, kind="stable")][:count])


def _completed(exam: Exam, answers: Answers) -> Chosen:
    if (added := answers.added) is None:
        return []
    is_good = 2 * shared_counts(added, exam.missing) >= np.maximum(added.sizes, exam.missing.sizes)
    parts = {"missing": exam.missing, "added": added}
    return [
        (row, {"good": good} | {name: [exam.names[v] for v in sets.row(row)] for name, sets in parts.items()})
        for good in (True, False)
        for row in _first(exam, (exam.kinds == SEVERAL_HIDDEN) & (is_good == good), _COMPLETED)
    ]


def _scored(exam: Exam, answers: Answers) -> Chosen:
    if answers.scores is None or answers.labels is None:
        return []
    is_real = exam.kinds == REAL
    is_false = exam.kinds == "uniform" if "uniform" in exam.kinds else ~is_real
    return [
        (row, {"good": good, "real": real, "score": float(answers.scores[row])})
        for good in (True, False)
        for real, wanted in ((True, is_real), (False, is_false))
        for row in _first(exam, wanted & (answers.labels == (real == good)), _SCORED)
    ]


def _classified(exam: Exam, answers: Answers) -> Chosen:
    if answers.classes is None or answers.scores is None:
        return []
    return [
        (
            row,
            {"good": good, "real": True, "score": float(answers.scores[row])}
            | {"class": exam.classes[row], "predicted": answers.classes[row]},
        )
        for good in (True, False)
        for row in _first(exam, (exam.classes != "") & ((answers.classes == exam.classes) == good), _SCORED)
    ]
