"""Mark answers under the users' names, as `hyperset-predict` or anyone else writes them."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.exam import SEVERAL_HIDDEN, TOP, Answers, Exam, top_suggestions
from hyperset.core.names import clean_name
from hyperset.data.held_out import HeldOut
from hyperset.data.masking import missing_range
from hyperset.data.regimes import regime_of
from hyperset.data.splits import split_dataset
from hyperset.data.written_exam import Numbering
from hyperset.io.exam import read_exam
from hyperset.io.json_lines import Line, by_key, read_lines, require_keys
from hyperset.io.wording import shown
from hyperset.measure.assess import assess
from hyperset.report.record import RunRecord
from hyperset.settings.dataset import DatasetSettings
from hyperset.settings.resolve import resolve


def assess_file(folder: Path, answers: Path) -> RunRecord:
    dataset = read_exam(folder, DatasetSettings())
    written = dataset.exam
    assert written is not None
    lines = _read_answers(answers, [question.key for question in written.questions])
    # The plain rules read what a default model would.
    options = {"task": written.task, "dataset.name": "file", "split": "file", "split.path": str(folder)}
    settings = resolve(options | {"task.check": False}, dataset).settings
    split, regime = split_dataset(dataset, settings, 0), regime_of(settings)
    missing = missing_range(regime.example_sets(split.events), settings.task.missing, settings.open_ended)
    held_out = HeldOut(split, regime.sources(split.events, settings), missing)
    record = assess(held_out, *numbered_answers(held_out.test_exam(), lines))
    record.data["description"] = dataset.description
    if written.task == "classify" and "label" not in lines[0].fields:
        record.warnings.append("The answers have no label, so F1 is not measured.")
    return record


def _read_answers(path: Path, keys: list[str]) -> list[Line]:
    """A line for each of the keys, in their order."""
    found = by_key(map(_with_plain_key, read_lines(path)))
    require_keys(found, keys, path)
    return [found[key] for key in keys]


def _with_plain_key(line: Line) -> Line:
    """Our own answers give a key as a mapping from each key column to its value."""
    key = line.fields.get("key")
    if isinstance(key, dict) and len(key) == 1:
        line.fields["key"] = next(iter(key.values()))
    return line


def numbered_answers(exam: Exam, lines: list[Line]) -> tuple[Exam, Answers]:
    """The exam comes back with the names that only the answers have."""
    if exam.task == "classify":
        return exam, _scored(exam, lines)
    numbering, several = Numbering(exam.names), (exam.kinds == SEVERAL_HIDDEN).tolist()
    answers = Answers()
    if _is_given("added", [line for line, wanted in zip(lines, several, strict=True) if wanted]):
        added = [line.names("added") if wanted else [] for line, wanted in zip(lines, several, strict=True)]
        answers = Answers(added=numbering.sets(added))
    if _is_given("suggestions", [line for line, other in zip(lines, several, strict=True) if not other]):
        vertices, scores = np.full((len(exam), TOP), -1), np.full((len(exam), TOP), np.nan)
        for row, line in enumerate(lines):
            for place, (name, score) in enumerate([] if several[row] else _suggestions(line)[:TOP]):
                vertices[row, place], scores[row, place] = numbering(name), score
        answers = replace(answers, suggestions=top_suggestions(vertices, scores))
    if answers.added is None and answers.suggestions is None:
        raise HypersetError(
            f"{lines[0].path} has neither suggestions nor added for the questions that ask for them."
        )
    popularity = np.pad(exam.popularity, (0, len(numbering.names) - len(exam.names)))
    return replace(exam, names=numbering.names, popularity=popularity), answers


def _is_given(field: str, lines: list[Line]) -> bool:
    """In all the lines, or in none: otherwise leaving out the hard questions would pay."""
    lacking = [line for line in lines if line.fields.get(field) is None]
    if 0 < len(lacking) < len(lines):
        raise lacking[0].error(f"it has no {field}, though other answers have.")
    return len(lacking) < len(lines)


def _scored(exam: Exam, lines: list[Line]) -> Answers:
    if lacking := next((line for line in lines if "score" not in line.fields), None):
        raise lacking.error("it has no score.")
    answers = Answers(np.array([line.as_number(line.fields["score"], "score") for line in lines]))
    if _is_given("label", lines):
        answers = replace(answers, labels=np.array([line.flag("label") for line in lines]))
    if exam.classes.any() and _is_given("class", lines):
        answers = replace(answers, classes=np.array([line.text("class") or "" for line in lines], object))
    return answers


def _suggestions(line: Line) -> list[tuple[str, float]]:
    """Each is a name, or an object with a `vertex` and perhaps a `score`."""
    found = []
    for entry in line.listed("suggestions"):
        fields: dict[str, Any] = entry if isinstance(entry, dict) else {"vertex": entry}
        if not (name := clean_name(line.as_text(fields.get("vertex"), "a suggestion"))):
            raise line.error("a suggestion has no vertex.")
        what = f"the score of {shown(name)}"
        found.append((name, line.as_number(fields["score"], what) if "score" in fields else np.nan))
    if twice := [name for name, count in Counter(name for name, _ in found).items() if count > 1]:
        raise line.error(f"{shown(twice[0])} is suggested twice.")
    return found
