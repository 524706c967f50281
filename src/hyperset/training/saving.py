"""Where a run's models go, in a folder that may hold an earlier run's."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from hyperset.core.dataset import Dataset
from hyperset.core.errors import HypersetError
from hyperset.core.folders import MODEL_FILE, UNFINISHED_FILE
from hyperset.core.ordering import events_of, time_order
from hyperset.inference.model_file import save_model, stored_of
from hyperset.inference.trained import Trained
from hyperset.io.wording import counted
from hyperset.store.files import model_in
from hyperset.store.journal import Journal
from hyperset.store.writing import incumbents, refuse_unrelated, write_model
from hyperset.training.run_folder import RunFolder
from hyperset.updates.carrying import has_changes, succession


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


def save_fold(trained: Trained, folder: RunFolder, fold: int, insists: bool) -> list[str]:
    """The first fold's model answers for the folder, so it takes over from whichever did."""
    path, earlier = folder.of_fold(fold) / MODEL_FILE, model_in(folder.path)
    if fold != folder.folds[0] or earlier in (None, path):
        return save_model(trained, path, insists)
    assert earlier is not None
    written, notes = write_model(stored_of(trained), earlier, insists)
    return notes + write_model(replace(written, mark=None), path, insists)[1]


def save_unfinished(trained: Trained, folder: RunFolder, fold: int) -> Path:
    """A finished model is never given up for it."""
    is_free = model_in(folder.of_fold(fold)) is None
    save_model(trained, path := folder.of_fold(fold) / (MODEL_FILE if is_free else UNFINISHED_FILE))
    return path
