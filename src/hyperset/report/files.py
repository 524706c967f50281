"""The files in which a run or an evaluation leaves its results."""

import json
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.folders import RECORD_FILE, RESAMPLES_FILE
from hyperset.io.atomic import atomic_write
from hyperset.report.record import RunRecord
from hyperset.report.summary import strict_json

_MODEL = "model"  # among the rules of the resamples


def write_text(path: Path, text: str) -> None:
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="backslashreplace")


def write_json(path: Path, value: Any) -> None:
    write_text(path, json.dumps(strict_json(value), indent=2, ensure_ascii=False) + "\n")


def read_resamples(folder: Path) -> dict[str, dict[str, list[float]]]:
    """As `RunRecord.resamples`. Empty for a run of an earlier release, or a damaged file."""
    resamples: dict[str, dict[str, list[float]]] = {}
    try:
        with np.load(folder / RESAMPLES_FILE, allow_pickle=False) as arrays:
            for key, values in arrays.items():
                rule, _, metric = key.partition(".")
                resamples.setdefault("" if rule == _MODEL else rule, {})[metric] = values.tolist()
    except (OSError, ValueError, EOFError, BadZipFile):
        return {}
    return resamples


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except ValueError as error:
        raise HypersetError(f"{path} is damaged. Start a new run.") from error


def read_record(folder: Path) -> RunRecord:
    return RunRecord(**read_json(folder / RECORD_FILE) | {"resamples": read_resamples(folder)})


def write_record(folder: Path, record: RunRecord) -> None:
    """The record comes last, since it says that a fold is done."""
    arrays: dict[str, Any] = {
        f"{rule or _MODEL}.{metric}": np.array(values, np.float32)
        for rule, metrics in record.resamples.items()
        for metric, values in metrics.items()
    }
    with atomic_write(folder / RESAMPLES_FILE) as temporary:
        np.savez(temporary, **arrays)
    write_json(folder / RECORD_FILE, vars(record) | {"resamples": {}})
