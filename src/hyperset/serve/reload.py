"""Follow a model file as it is replaced."""

from __future__ import annotations

import ctypes
import gc
import platform
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from weakref import ref

from hyperset.core.dataset import Dataset
from hyperset.core.errors import HypersetError
from hyperset.inference.model_file import assemble, load_model, save_model, stored_of
from hyperset.io.wording import counted
from hyperset.serve.served import Served
from hyperset.settings.plugin import Trust
from hyperset.store.container import blaming
from hyperset.store.files import locate_model, model_in
from hyperset.store.journal import Journal
from hyperset.store.reading import read_stored, succeeding
from hyperset.store.side_files import set_aside
from hyperset.store.stored import Stored
from hyperset.updates.carrying import Succession

_POLL_SECONDS, _LONGEST_PAUSE = 0.5, 8.0  # the second is between tries at a file that will not load


class Signature(NamedTuple):
    """What tells one state of a file from the next."""

    file: tuple[int, int]  # its device and its inode
    size: int
    modified: int
    rights: tuple[int, int]


def signature_of(path: Path) -> Signature | None:
    try:
        found = (model_in(path.expanduser()) or path).stat()
    except OSError:
        return None
    return Signature(
        (found.st_dev, found.st_ino), found.st_size, found.st_mtime_ns, (found.st_mode, found.st_gid)
    )


def cause_of(error: Exception) -> str:
    """For the log. Only our own messages are known to hold nothing of the sets."""
    return str(error) if isinstance(error, HypersetError) else f"It raised {type(error).__name__}."


class WatchedModel:
    """A request takes `current` once, and so has all its answers from one model."""

    _MEANWHILE = ""

    def __init__(self, path: Path, trust: Trust | None, log: Callable[[str], None]) -> None:
        self._path, self._trust, self._log = path, trust, log
        self._tending = threading.RLock()  # held to load the file or to write it
        self._seen = self._loaded = signature_of(path)  # the file that was last tried, and the one in use
        self._failure, self._pause, self._retry_at = "", _POLL_SECONDS, 0.0
        self._retired: list[ref[Served]] = []
        self._started_at = time.time()
        self.current = self._load()

    @property
    def is_stale(self) -> bool:
        return bool(self._failure)

    def _load(self) -> Served:
        return Served(load_model(self._path, self._trust))

    def _has_changed(self) -> bool:
        return signature_of(self._path) != self._seen

    def refresh(self) -> None:
        """Take up the file if it has changed. Whatever goes wrong, the old model stays until a later try."""
        with self._tending:
            is_due = time.monotonic() >= self._retry_at if self._failure else self._has_changed()
            if not is_due and signature_of(self._path) == self._seen:
                return
            self._seen, old = signature_of(self._path), ref(self.current)
            try:
                self._take_up()
            except Exception as error:
                self._pause = min(2 * self._pause, _LONGEST_PAUSE) if self._failure else _POLL_SECONDS
                self._retry_at = time.monotonic() + self._pause
                if self._failure != (failure := cause_of(error)):
                    self._log(f"Keeping the old model{self._MEANWHILE}, and trying again. {failure}")
                self._failure = failure
                return
            self._loaded, self._failure = self._seen, ""
            self._retired.append(old)
            self._log(f"Loaded {self._path} again: {len(self.current.trained.events):,} events.")

    def _take_up(self) -> None:
        """The old model may now be the only one to have its changes, so they go into the new file too."""
        journal, old, due = Journal(locate_model(self._path)), self.current.trained, None
        stored = new = read_stored(journal.model, self._trust)
        since = max(self._started_at, old.mark.insisted if old.mark else 0)
        is_insisted = new.mark is not None and new.mark.journal == journal.place and new.mark.insisted > since
        if not is_insisted and not journal.exists():  # a journal's own server sees to it
            stored, due = succeeding(stored_of(old, in_haste=True), new)
        self.current = self._served(stored, due, journal.model)
        if stored.events is not new.events:
            try:
                save_model(self.current.trained, journal.model)
            except HypersetError as error:
                self._log(f"What was carried over is only in memory. {error}")

    def _served(self, stored: Stored, due: Succession | None, path: Path) -> Served:
        with blaming(path):
            served = Served(assemble(stored))
        if due is not None and due.is_related:
            self._log(f"From the earlier model, carried over {due}.")
        elif due is not None and due.lacking:
            aside, count = set_aside(Dataset.of(due.lacking), path), counted(len(due.lacking), "set")
            self._log(f"The new model is of other data. Set aside {count} added to the old, in {aside}")
        return served

    def _tend(self) -> None:
        """What is done twice a second, away from the requests."""
        self.refresh()
        self._release_retired()
        self.current.trained.prepare()

    def _finish(self) -> None:
        """What is done after the last request."""

    def _release_retired(self) -> None:
        """Once its last request is done. A model has cycles, which Python might not collect for hours."""
        in_use = [model for model in self._retired if model() is not None]
        if len(in_use) < len(self._retired):
            self._retired = in_use
            gc.collect()
            if platform.libc_ver()[0] == "glibc":
                ctypes.CDLL(None).malloc_trim(0)

    @contextmanager
    def watching(self) -> Iterator[None]:
        stop = threading.Event()

        def watch() -> None:
            while not stop.wait(_POLL_SECONDS):
                try:
                    self._tend()
                except Exception as error:
                    self._log(f"Looking after the model failed. {cause_of(error)}")

        thread = threading.Thread(target=watch, name="reload")
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()
            self._finish()
