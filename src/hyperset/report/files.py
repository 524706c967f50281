"""The files in which a run or an evaluation leaves its results."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from hyperset.core.folders import RECORD_FILE, RESAMPLES_FILE
from hyperset.io.atomic import atomic_write
from hyperset.report.record import RunRecord
from hyperset.report.summary import strict_json


def write_text(path: Path, text: str) -> None:
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="backslashreplace")


def write_json(path: Path, value: Any) -> None:
    write_text(path, json.dumps(strict_json(value), indent=2, ensure_ascii=False) + "\n")


def resamples_key(rule: str | None, metric: str) -> str:
    return f"{rule or 'model'}.{metric}"


def write_record(folder: Path, record: RunRecord) -> None:
    """The record comes last, since it says that a fold is done."""
    arrays: dict[str, Any] = {
        resamples_key(rule, metric): np.array(values, np.float32)
        for rule, metrics in record.resamples.items()
        for metric, values in metrics.items()
    }
    with atomic_write(folder / RESAMPLES_FILE) as temporary:
        np.savez(temporary, **arrays)
    write_json(folder / RECORD_FILE, vars(record) | {"resamples": {}})
