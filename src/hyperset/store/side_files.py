"""The files beside a model that hold its sets too: a run's records, report and exam, and events set aside."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import UTC, datetime
from glob import escape
from pathlib import Path
from typing import Any

from hyperset.core.dataset import Dataset
from hyperset.core.erasures import OWNER, Erasures, digest
from hyperset.core.events import Events
from hyperset.core.folders import EXAM_FOLDER, MODEL_FILE, RECORD_FILE, REPORT_FILE, STAMP_FILE
from hyperset.io import atomic_write, write_answers
from hyperset.io.exam import QUESTIONS_FILE, TRAIN_FILE, TRUTH_FILE, VALIDATION_FILE
from hyperset.io.export import family_lines
from hyperset.io.rights import mode_for_copies

Line = dict[str, Any]
_ASIDE = ".aside-"


def set_aside(dataset: Dataset, model: Path) -> Path:
    """Write the sets to a new file beside the model, and give its path."""
    path = model.with_name(f"{model.name[:200]}{_ASIDE}{datetime.now(UTC):%Y%m%d-%H%M%S-%f}.jsonl")
    write_answers(path, family_lines(dataset), mode=mode_for_copies(model))
    return path


def erase_beside(model: Path, events: Events, forgettings: Erasures) -> None:
    """Take the forgotten owners out of these files. `events` are what the model is left with."""
    if not forgettings:
        return

    def is_theirs(line: Line) -> bool:
        return line.get("owner") is not None and digest(OWNER, str(line["owner"])) in forgettings

    for path in model.parent.glob(f"{escape(model.name[:200])}{_ASIDE}*.jsonl"):
        _drop_lines(path, is_theirs)
    runs = [folder for folder in model.parents[:2] if (folder / STAMP_FILE).is_file()]
    if model.name != MODEL_FILE or not runs:
        return
    folders = [runs[0], *sorted(runs[0].glob("fold-*"))]
    for exam in (folder / EXAM_FOLDER for folder in folders):
        dropped = [
            _drop_lines(exam / name, is_theirs) for name in (TRAIN_FILE, VALIDATION_FILE, QUESTIONS_FILE)
        ]
        keys = {line["key"] for line in dropped[-1]}
        _drop_lines(exam / TRUTH_FILE, lambda line: line["key"] in keys)  # noqa: B023
    _erase_from_reports(runs[0], folders, set(events.names), is_theirs)


def _drop_lines(path: Path, is_dropped: Callable[[Line], bool]) -> list[Line]:
    lines = (
        [line for line in path.read_bytes().splitlines(keepends=True) if line.strip()]
        if path.exists()
        else []
    )
    dropped = {line: fields for line in lines if is_dropped(fields := json.loads(line))}
    if dropped:
        with atomic_write(path) as temporary:
            temporary.write_bytes(b"".join(line for line in lines if line not in dropped))
    return list(dropped.values())


def _erase_from_reports(
    run: Path, folders: Iterable[Path], names: set[str], is_theirs: Callable[[Line], bool]
) -> None:
    """The figures stay. An example goes if it is theirs, or names a vertex that the model no longer does."""
    from hyperset.report.files import read_record, write_record
    from hyperset.report.page import write_run_page
    from hyperset.report.record import NAMED_FIELDS

    def stays(example: Line) -> bool:
        return not is_theirs(example) and all(names.issuperset(example.get(f, ())) for f in NAMED_FIELDS)

    records = {folder: read_record(folder) for folder in folders if (folder / RECORD_FILE).is_file()}
    for folder, record in records.items():
        data = record.data | {
            "description": re.sub(
                r"; first set: \{.*", "", record.data.get("description", ""), flags=re.DOTALL
            ),
            "commonest": [pair for pair in record.data["commonest"] if pair[0] in names],
        }
        records[folder] = replace(
            record,
            data=data,
            examples=list(filter(stays, record.examples)),
            vertex_map=[point for point in record.vertex_map if point["name"] in names],
        )
        write_record(folder, records[folder])
    if records:
        shown = [records[run]] if run in records else list(records.values())
        write_run_page(run / REPORT_FILE, shown, predict_command=None)
    else:  # it is an earlier run's, whose records a later one has cleared away
        (run / REPORT_FILE).unlink(missing_ok=True)
