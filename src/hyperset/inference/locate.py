"""Where a run folder keeps its model. Quick to import, so that a wrong path is reported at once."""

from pathlib import Path

from hyperset.core.errors import HypersetError
from hyperset.core.folders import MODEL_FILE, fold_folder


def locate_model(path: Path) -> Path:
    """The model file at `path` or in that run folder. Of five folds, the first."""
    path = path.expanduser()
    for place in (path, path / MODEL_FILE, fold_folder(path, 0) / MODEL_FILE):
        if place.is_file():
            return place
    if path.is_dir():
        raise HypersetError(
            f"{path} holds no {MODEL_FILE}. Give the folder of one finished run, or a model file."
        )
    raise HypersetError(f"There is no model at {path}. Give a run folder or a model file.")
