"""Where a model and its lock files lie. Quick to import, so that a wrong path is reported at once."""

from pathlib import Path

from filelock import BaseFileLock, FileLock

from hyperset.core.errors import HypersetError
from hyperset.core.folders import MODEL_FILE, fold_folder

# A lock file stays and holds nothing. Locking opens it for writing, and any account may be the next to lock.
_LOCK_MODE = 0o666


def model_in(path: Path) -> Path | None:
    """The model file at `path` or in that run folder. Of five folds, the first."""
    return next(filter(Path.is_file, (path, path / MODEL_FILE, fold_folder(path, 0) / MODEL_FILE)), None)


def locate_model(path: Path) -> Path:
    if found := model_in(path := path.expanduser()):
        return found
    if path.is_dir():
        raise HypersetError(
            f"{path} holds no {MODEL_FILE}. Give the folder of one finished run, or a model file."
        )
    raise HypersetError(f"There is no model at {path}. Give a run folder or a model file.")


def writing_lock(model: Path) -> BaseFileLock:
    """Held from reading a model file until it has been replaced. A thread that holds it may take it again."""
    return FileLock(_hidden(model, "lock"), mode=_LOCK_MODE, is_singleton=True)


def appending_lock(model: Path) -> BaseFileLock:
    """Held by the one server that takes events for a model, for as long as it does."""
    return FileLock(_hidden(model, "journal.lock"), mode=_LOCK_MODE, thread_local=False)


def _hidden(model: Path, suffix: str) -> Path:
    real = model.resolve()
    return real.with_name(f".{real.name[:200]}.{suffix}")
