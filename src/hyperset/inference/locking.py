"""The hidden lock files by which processes take turns at a model."""

from pathlib import Path

from filelock import BaseFileLock, FileLock

# A lock file stays and holds nothing. Locking opens it for writing, and any account may be the next to lock.
_MODE = 0o666


def writing_lock(model: Path) -> BaseFileLock:
    """Held from reading a model file until it has been replaced and its journal cleared."""
    return _lock(model, "lock")


def appending_lock(model: Path) -> BaseFileLock:
    """Held by the one server that takes events for a model, for as long as it does."""
    return _lock(model, "journal.lock")


def _lock(model: Path, suffix: str) -> BaseFileLock:
    real = model.resolve()
    return FileLock(real.with_name(f".{real.name[:200]}.{suffix}"), mode=_MODE, thread_local=False)
