"""Read an exam's folder, ours or anyone else's. docs/measuring.md describes its four files."""

import re
from collections.abc import Hashable
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hyperset.core.context import packed
from hyperset.core.dataset import TEST, TRAIN, VALIDATION, Dataset, WrittenExam, WrittenQuestion
from hyperset.core.errors import HypersetError
from hyperset.core.exam import ALL_HIDDEN, HIDDEN_KINDS, ONE_HIDDEN, REAL, SEVERAL_HIDDEN
from hyperset.core.folders import EXAM_FOLDER
from hyperset.core.names import clean_name
from hyperset.core.sets import Sets
from hyperset.io.catalogue import add_catalogue
from hyperset.io.features import add_vertex_features
from hyperset.io.json_lines import Line, by_key, read_lines, require_keys
from hyperset.io.records import Records
from hyperset.io.request import Request
from hyperset.io.table import text_of
from hyperset.io.times.format import NUMBERS, TimeFormat
from hyperset.io.times.guess import time_format_of
from hyperset.io.wording import counted, listed, shown
from hyperset.settings.dataset import DatasetSettings
from hyperset.settings.run import OWN_SAMPLER

TRAIN_FILE, VALIDATION_FILE = "train.jsonl", "validation.jsonl"
QUESTIONS_FILE, TRUTH_FILE = "questions.jsonl", "truth.jsonl"
_SAMPLED = 100  # lines
_RESERVED = (REAL, "mean", "literature")  # as a sampler's name, each would clash with another metric's


class _Set(NamedTuple):
    part: int
    line: Line
    members: list[str]
    time: float | None
    label: str | None
    may_repeat: bool = False


def locate_exam(path: str | Path) -> Path:
    """The exam in this folder, or in this run's."""
    folder = Path(path).expanduser()
    for place in (folder, folder / EXAM_FOLDER):
        if (place / QUESTIONS_FILE).is_file():
            return place
    raise HypersetError(
        f"{folder} holds no {QUESTIONS_FILE}. Give an exam's folder; hyperset-train export=true writes one."
    )


def read_exam(
    path: str | Path, settings: DatasetSettings, vertex_features: object = None, catalogue: object = None
) -> Dataset:
    """All three parts as one dataset. Of the `settings`, only those about the vertices are read."""
    folder = locate_exam(path)
    if settings.edge_features is not None:
        raise HypersetError("An exam's sets have no features: drop dataset.edge_features.")
    train, validation = (list(read_lines(folder / name)) for name in (TRAIN_FILE, VALIDATION_FILE))
    asked, truths = (by_key(read_lines(folder / name)) for name in (QUESTIONS_FILE, TRUTH_FILE))
    for name, lines in ((TRAIN_FILE, train), (VALIDATION_FILE, validation), (QUESTIONS_FILE, asked)):
        if not lines:
            raise HypersetError(f"{folder / name} is empty.")
    require_keys(truths, list(asked), folder / TRUTH_FILE)
    times, time_format = _times([*train, *validation, *asked.values()])
    parts = [TRAIN] * len(train) + [VALIDATION] * len(validation)
    sets = [
        _Set(part, line, line.names("members"), time, line.text("label"))
        for part, line, time in zip(parts, train + validation, times, strict=False)
    ]
    if empty := next((found for found in sets if not found.members), None):
        raise empty.line.error("it has no member.")

    task = "expand" if "missing" in next(iter(truths.values())).fields else "classify"
    questions, tested, origins = [], dict[int, _Set](), dict[Hashable, int]()
    for (key, line), time in zip(asked.items(), times[len(sets) :], strict=True):
        truth = truths[key]
        origin = origins.setdefault(truth.text("source") or ("key", key), len(origins))
        questions.append(question := _question(task, line, truth, time, origin))
        if question.kind == REAL or task == "expand":
            may_repeat = "repeats" in truth.fields and truth.flag("repeats")
            whole = _Set(TEST, line, question.members + question.missing, time, question.label, may_repeat)
            tested[len(questions) if task == "classify" else origin] = whole
    if task == "classify" and not 0 < len(tested) < len(questions):
        raise HypersetError(f"{folder / TRUTH_FILE} needs both real sets and false ones.")
    sets += tested.values()
    is_log = _is_log(sets, questions)
    _refuse_overlap(sets, is_log)

    records = _records(folder, sets, time_format, len(questions))
    add_catalogue(records, settings.catalogue if catalogue is None else catalogue, settings)
    if (features := settings.vertex_features if vertex_features is None else vertex_features) is not None:
        add_vertex_features(records, features)
    prior = {q.kind: _prior(truths[q.key]) for q in questions if "prior" in truths[q.key].fields}
    records.exam = WrittenExam(task, np.array([found.part for found in sets]), questions, prior, is_log)
    return records.to_dataset()


def _times(lines: list[Line]) -> tuple[list[float | None], str | None]:
    """Each line's time, and their format."""
    texts = [line.text("time") or "" for line in lines]
    if not any(texts):
        return [None] * len(lines), None

    def place(index: int) -> str:
        return f"{lines[index].path}, line {lines[index].number}"

    time_format = TimeFormat(NUMBERS, Request())
    if any(isinstance(line.fields.get("time"), str) for line in lines):
        time_format = time_format_of(texts, Request(), place)
    seconds = time_format.all_seconds(texts, place)
    return [None if np.isnan(time) else time for time in seconds.tolist()], time_format.kind


def _question(task: str, line: Line, truth: Line, time: float | None, origin: int) -> WrittenQuestion:
    members, missing = line.names("members"), list[str]()
    if task == "expand":
        missing = truth.names("missing")
        usual = ALL_HIDDEN if not members else ONE_HIDDEN if len(missing) == 1 else SEVERAL_HIDDEN
        kind = truth.text("hidden") or usual
        if kind not in HIDDEN_KINDS:
            raise truth.error(f"hidden is {shown(kind)}: choose from {', '.join(HIDDEN_KINDS)}.")
        if not missing or (kind == ONE_HIDDEN and len(missing) > 1):
            raise truth.error(f"hidden is {kind}, but missing holds {counted(len(missing), 'name')}.")
        if given := set(missing).intersection(members):
            raise truth.error(f"{shown(min(given))} is missing, but the question gives it.")
    elif not members:
        raise line.error("it has no member.")
    elif truth.flag("real"):
        kind = REAL
    elif (kind := truth.text("sampler") or OWN_SAMPLER) in _RESERVED or not re.fullmatch(r"[\w-]+", kind):
        raise truth.error(f"a sampler cannot be called {shown(kind)}. Give it another name, of one word.")
    label = truth.text("label") if kind == REAL else None
    return WrittenQuestion(
        line.key(),
        members,
        _owner(line),
        time,
        line.text("text"),
        kind,
        missing,
        origin,
        label,
        packed(_context(line)),
    )


def _owner(line: Line) -> str | None:
    return clean_name(line.text("owner") or "") or None


def _context(line: Line) -> dict[str, str]:
    context = line.fields.get("context") or {}
    if not isinstance(context, dict) or any(isinstance(value, dict | list) for value in context.values()):
        raise line.error('context must give one value for each column, such as {"store": "north"}.')
    return {column: clean_name(text_of(value)) for column, value in context.items()}


def _prior(truth: Line) -> float:
    if (prior := truth.as_number(truth.fields["prior"], "prior")) < 0:
        raise truth.error("prior cannot be negative.")
    return prior


def _is_log(sets: list[_Set], questions: list[WrittenQuestion]) -> bool:
    """The times of training sets alone do not make one: a bare family may have them too."""
    if any(question.time is not None or question.kind == ALL_HIDDEN for question in questions):
        return True
    return any(
        found.may_repeat or _owner(found.line) or found.line.text("text") or _context(found.line)
        for found in sets
    )


def _refuse_overlap(sets: list[_Set], is_log: bool) -> None:
    """In a bare family no set is in two parts. In a log sets may repeat, but no event does."""
    first: dict[Hashable, _Set] = {}
    for found in sets:
        identity: Hashable = frozenset(found.members)
        if is_log and found.time is not None:
            identity = (identity, _owner(found.line), found.time)
        elif is_log:
            identity = (identity, found.line.text("key") or id(found))
        earlier = first.setdefault(identity, found)
        if earlier.part != found.part and not found.may_repeat:
            raise found.line.error(
                f"the parts overlap. Its {'event' if is_log else 'set'} {{{listed(found.members, 6)}}} is "
                f"also in {earlier.line.path.name}, line {earlier.line.number}. Keep it in one part."
            )


def _records(folder: Path, sets: list[_Set], time_format: str | None, questions: int) -> Records:
    numbers: dict[str, int] = {}
    members = [[numbers.setdefault(name, len(numbers)) for name in found.members] for found in sets]
    records = Records(
        str(folder), [f"an exam of {counted(questions, 'question')}"], list(numbers), Sets.from_lists(members)
    )
    columns: dict[str, list[str | None]] = {
        "key": [None if found.part == TEST else found.line.text("key") for found in sets],
        "owner": [_owner(found.line) for found in sets],
        "text": [found.line.text("text") for found in sets],
        "label": [found.label for found in sets],
    }
    present = {field: values for field, values in columns.items() if any(values)}
    records.owners, records.texts, records.labels = map(present.get, ("owner", "text", "label"))
    records.reading = {field: field for field in ("owner", "text") if field in present}
    contexts = [_context(found.line) for found in sets]
    if context_columns := tuple(sorted({column for context in contexts for column in context})):
        records.contexts, records.reading["context"] = list(map(packed, contexts)), context_columns
    if "key" in present:
        records.keys, records.reading["key"] = [key or "" for key in present["key"]], ("key",)
    if time_format is not None:
        records.times = np.array([found.time for found in sets], np.float64)
        records.reading |= {"time": "time", "time_format": time_format}
    return records


def fields_of_questions(source: object) -> dict[str, Any]:
    """The fields on the first lines of an exam's questions. Nothing for any other source."""
    path = Path(source).expanduser() if isinstance(source, str | PathLike) else None
    if path is None or path.name != QUESTIONS_FILE:
        return {}
    try:
        return {
            name: value for line in islice(read_lines(path), _SAMPLED) for name, value in line.fields.items()
        }
    except HypersetError:
        return {}  # whoever reads the questions says what is wrong
