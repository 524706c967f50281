"""A few good and bad answers for a report."""

from __future__ import annotations

from typing import Any

import numpy as np

from hyperset.core.events import Events
from hyperset.core.exam import REAL, SEVERAL_HIDDEN, Answers, Exam
from hyperset.measure.expansion import shared_counts
from hyperset.report.record import NAMED_FIELDS, RunRecord

Example = dict[str, Any]
_COMPLETED = 4  # good ones, and as many bad ones
_SCORED = 2  # of each kind: real or not, answered rightly or not
_READABLE = 12  # members


def examples_of(exam: Exam, answers: Answers) -> list[Example]:
    if exam.task == "expand":
        return _completed(exam, answers)
    return _classified(exam, answers) + _scored(exam, answers)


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


def _begun(exam: Exam, row: int, good: bool) -> Example:
    example: Example = {"good": good, "set": [exam.names[v] for v in exam.query.given.row(row)]}
    if (owner := exam.query.owners[row]) >= 0:
        example["owner"] = exam.owner_names[owner]
    if text := exam.query.texts[row]:
        example["text"] = text
    return example


def _completed(exam: Exam, answers: Answers) -> list[Example]:
    if (added := answers.added) is None:
        return []
    is_good = 2 * shared_counts(added, exam.missing) >= np.maximum(added.sizes, exam.missing.sizes)
    parts = {"missing": exam.missing, "added": added}
    return [
        _begun(exam, row, good)
        | {name: [exam.names[v] for v in sets.row(row)] for name, sets in parts.items()}
        for good in (True, False)
        for row in _first(exam, (exam.kinds == SEVERAL_HIDDEN) & (is_good == good), _COMPLETED)
    ]


def _scored(exam: Exam, answers: Answers) -> list[Example]:
    if answers.scores is None or answers.labels is None:
        return []
    is_real = exam.kinds == REAL
    is_false = exam.kinds == "uniform" if "uniform" in exam.kinds else ~is_real
    return [
        _begun(exam, row, good) | {"real": real, "score": float(answers.scores[row])}
        for good in (True, False)
        for real, wanted in ((True, is_real), (False, is_false))
        for row in _first(exam, wanted & (answers.labels == (real == good)), _SCORED)
    ]


def _classified(exam: Exam, answers: Answers) -> list[Example]:
    if answers.classes is None or answers.scores is None:
        return []
    return [
        _begun(exam, row, good)
        | {"real": True, "score": float(answers.scores[row])}
        | {"class": exam.classes[row], "predicted": answers.classes[row]}
        for good in (True, False)
        for row in _first(exam, (exam.classes != "") & ((answers.classes == exam.classes) == good), _SCORED)
    ]
