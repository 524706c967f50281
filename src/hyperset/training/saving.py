"""Where a run's models go, in a folder that may hold an earlier run's."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from hyperset.core.folders import MODEL_FILE, UNFINISHED_FILE
from hyperset.inference.model_file import save_model, stored_of
from hyperset.inference.trained import Trained
from hyperset.store.files import model_in
from hyperset.store.writing import write_model
from hyperset.training.run_folder import RunFolder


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
