"""What a run keeps on disk besides its models, and what resuming reads back."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from hyperset.core.dataset import Dataset
from hyperset.core.errors import HypersetError
from hyperset.core.fingerprint import fingerprint
from hyperset.core.folders import (
    CONFIG_FILE,
    MODEL_FILE,
    RECORD_FILE,
    STAMP_FILE,
    UNFINISHED_FILE,
    fold_folder,
)
from hyperset.core.ordering import events_of, time_order
from hyperset.io.wording import counted
from hyperset.report.files import read_json, read_record, write_json, write_record, write_text
from hyperset.report.record import RunRecord
from hyperset.settings.dataset import DatasetSettings
from hyperset.settings.plugin import Trust, trusted
from hyperset.store.container import FORMAT_VERSION
from hyperset.store.files import model_in
from hyperset.store.journal import Journal
from hyperset.store.upgrade import first_readings, is_data_of, upgrade_options
from hyperset.store.writing import incumbents, refuse_unrelated
from hyperset.updates.carrying import has_changes, succession

CHECKPOINTS = "last*.ckpt"


def _stamp(folder: Path) -> dict[str, Any]:
    stamp = read_json(folder / STAMP_FILE)
    if not (isinstance(stamp, dict) and isinstance(stamp.get("version"), int) and "data" in stamp):
        raise HypersetError(f"{folder / STAMP_FILE} is damaged. Start a new run.")
    if stamp["version"] > FORMAT_VERSION:
        raise HypersetError(f"{folder} was written by a newer hyperset. Upgrade to resume it.")
    return stamp


def saved_config(folder: Path, trust: Trust | str | None) -> dict[str, Any]:
    """The config that a run began with, in today's terms. It may name only the plug-ins in `trust`."""
    path = folder / CONFIG_FILE
    if not path.is_file():
        raise HypersetError(
            f"{folder} has no {CONFIG_FILE}, so there is no run to resume. Give a run's folder."
        )
    try:
        config = yaml.safe_load(path.read_bytes())
    except yaml.YAMLError:
        config = None
    if not (isinstance(config, dict) and isinstance(config.get("model"), dict)):
        raise HypersetError(f"{path} is damaged. Start a new run.")
    return trusted(upgrade_options(config, _stamp(folder)["version"]), trust, path)


class RunFolder:
    def __init__(self, path: Path, folds: list[int]) -> None:
        self.path, self.folds = path, folds

    def of_fold(self, fold: int) -> Path:
        return fold_folder(self.path, fold) if len(self.folds) > 1 else self.path

    def begin(self, dataset: Dataset, config: str) -> None:
        """Mark a new run. An earlier run's model stays until a new one replaces it, but cannot be resumed."""
        (self.path / RECORD_FILE).unlink(missing_ok=True)
        for fold in self.folds:
            self.of_fold(fold).mkdir(parents=True, exist_ok=True)
            (self.of_fold(fold) / RECORD_FILE).unlink(missing_ok=True)
            self._drop_checkpoints(fold)
        write_json(self.path / STAMP_FILE, {"version": FORMAT_VERSION, "data": fingerprint(dataset)})
        write_text(self.path / CONFIG_FILE, config)

    def first_readings(self, reading: DatasetSettings) -> dict[str, Any]:
        return first_readings(_stamp(self.path), reading)

    def check_resumable(self, dataset: Dataset) -> None:
        if not is_data_of(_stamp(self.path), dataset):
            raise HypersetError(
                f"The data has changed since {self.path} began, or an earlier release misread it. "
                "Restore it, or start a new run."
            )

    def finished_record(self, fold: int) -> RunRecord | None:
        folder = self.of_fold(fold)
        if not ((folder / RECORD_FILE).exists() and (folder / MODEL_FILE).exists()):
            return None
        return read_record(folder)

    def finish(self, record: RunRecord) -> None:
        write_record(self.of_fold(record.fold), record)
        self._drop_checkpoints(record.fold)

    def _drop_checkpoints(self, fold: int) -> None:
        for checkpoint in self.of_fold(fold).glob(CHECKPOINTS):
            checkpoint.unlink()
        (self.of_fold(fold) / UNFINISHED_FILE).unlink(missing_ok=True)


def without_erased(dataset: Dataset, folder: RunFolder) -> Dataset:
    """Less what the folder's model has erased, which must reach neither the weights nor the report.

    If the new model could not take that one's place, this says so before any training.
    """
    if (path := model_in(folder.path)) is None:
        return dataset
    for old in filter(lambda old: has_changes(old.events), incumbents(path, Journal(path).read())):
        records = time_order(dataset, by_content=False)
        refuse_unrelated(due := succession(old.events, events_of(dataset, records)), path)
        if barred := int(due.barred.sum()):
            if dataset.exam is not None:
                raise HypersetError(f"The exam has sets that were erased from {path}. Choose another folder.")
            description = dataset.description.partition("; first set:")[0]
            description += f"; {counted(barred, 'set')} left out, as erased from the earlier model"
            dataset = replace(dataset.take(np.sort(records[~due.barred])), description=description)
    return dataset
