"""Follow a model file as it is replaced."""

from __future__ import annotations

import ctypes
import gc
import platform
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from weakref import ref

from hyperset.core.errors import HypersetError
from hyperset.inference.locate import locate_model
from hyperset.inference.model_file import load_model
from hyperset.serve.served import Served
from hyperset.settings.plugin import Trust

_POLL_SECONDS = 0.5


class WatchedModel:
    """A request takes `current` once, and so has all its answers from one model."""

    def __init__(self, path: Path, trust: Trust | None, log: Callable[[str], None]) -> None:
        self._path, self._trust, self._log = path, trust, log
        self._seen = self._signature()
        self.current = Served(load_model(path, trust))
        self.is_stale = False
        self._retired: list[ref[Served]] = []

    def _signature(self) -> tuple[int, ...] | None:
        try:
            status = locate_model(self._path).stat()
        except (HypersetError, OSError):
            return None
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns

    def refresh(self) -> None:
        """Take up the file if it has changed. Whatever is wrong with it, the old model stays."""
        signature = self._signature()
        if signature == self._seen:
            return
        self._seen = signature
        try:
            loaded = Served(load_model(self._path, self._trust))
        except Exception as error:
            self.is_stale = True
            # Only our own messages are known to hold nothing of the sets.
            cause = error if isinstance(error, HypersetError) else f"It raised {type(error).__name__}."
            self._log(f"Keeping the old model, as the new one cannot be used. {cause}")
            return
        self._retired.append(ref(self.current))
        self.current, self.is_stale = loaded, False
        self._log(f"Loaded {self._path} again: {len(loaded.trained.events):,} events.")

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
                self.refresh()
                self._release_retired()

        thread = threading.Thread(target=watch, name="reload")
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()
