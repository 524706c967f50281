"""Follow a model file as it is replaced."""

from __future__ import annotations

import ctypes
import gc
import platform
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from weakref import ref

from hyperset.core.errors import HypersetError
from hyperset.inference.locate import locate_model
from hyperset.inference.model_file import load_model
from hyperset.serve.served import Served
from hyperset.settings.plugin import Trust

_POLL_SECONDS = 0.5


class Signature(NamedTuple):
    """What tells one state of a file from the next."""

    inode: int
    size: int
    modified: int
    changed: int


def signature_of(path: Path) -> Signature | None:
    try:
        status = locate_model(path).stat()
    except (HypersetError, OSError):
        return None
    return Signature(status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


def cause_of(error: Exception) -> str:
    """For the log. Only our own messages are known to hold nothing of the sets."""
    return str(error) if isinstance(error, HypersetError) else f"It raised {type(error).__name__}."


class WatchedModel:
    """A request takes `current` once, and so has all its answers from one model."""

    def __init__(self, path: Path, trust: Trust | None, log: Callable[[str], None]) -> None:
        self._path, self._trust, self._log = path, trust, log
        self._seen = self._loaded = signature_of(path)  # the file that was last tried, and the one in use
        self.current = Served(load_model(path, trust))
        self.is_stale = False
        self._retired: list[ref[Served]] = []

    def refresh(self) -> None:
        """Take up the file if it has changed. Whatever is wrong with it, the old model stays."""
        signature, old = signature_of(self._path), ref(self.current)
        if signature == self._seen:
            return
        try:
            if self._take_up(Served(load_model(self._path, self._trust)), signature):
                self._retired.append(old)
                self._log(f"Loaded {self._path} again: {len(self.current.trained.events):,} events.")
        except Exception as error:
            self.is_stale = True
            self._log(f"Keeping the old model, as the new one cannot be used. {cause_of(error)}")
        self._seen = signature

    def _take_up(self, loaded: Served, signature: Signature | None) -> bool:
        """Gives whether it did."""
        self.current, self._loaded, self.is_stale = loaded, signature, False
        return True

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
