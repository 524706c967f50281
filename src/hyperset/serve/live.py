"""A served model that takes events. They go to its journal at once, and into its file now and then."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from threading import RLock

from filelock import BaseFileLock, Timeout

from hyperset.core.errors import HypersetError
from hyperset.inference.adding import Change, add_events
from hyperset.inference.entry import Entry, dataset_of
from hyperset.inference.journal import Journal, JournalError
from hyperset.inference.locate import locate_model
from hyperset.inference.locking import appending_lock, writing_lock
from hyperset.inference.mark import Mark
from hyperset.inference.model_file import stored_of
from hyperset.inference.stored import mark_of, write_locked
from hyperset.inference.trained import Trained
from hyperset.serve.reading import read_events
from hyperset.serve.reload import Signature, WatchedModel, cause_of, signature_of
from hyperset.serve.schema import EventBody
from hyperset.serve.served import Served, searches_of
from hyperset.settings.plugin import Trust

_FOLD_SECONDS = 60.0
_FOLD_ENTRIES = 2000  # so many are folded sooner, because each slows every loading of the model
_REST = 10  # the pause after a fold is at least this many times as long as the fold
_LAST_WAIT_SECONDS = 30  # on stopping, for an update that is writing the file
_STRAY_WARNING = (
    "An event is dated long after all the others, and counts as if it came with the newest of them. "
    "If its date is a mistake, take it out with hyperset-update 'remove=[KEY]'."
)

Outcome = dict[str, int] | Exception  # of a request: the counts, or why none of its events was taken


class _ReplacedError(Exception):
    """The file is no longer the one that was loaded, so the model in memory must not be written over it."""


class LiveModel(WatchedModel):
    """The model in memory is always the file that was loaded, plus the journal's entries up to `_mark`."""

    def __init__(self, path: Path, trust: Trust | None, log: Callable[[str], None]) -> None:
        self._changing = RLock()  # held to append, and to put another model in place
        self._journal = Journal(locate_model(path))
        self._claim = _claimed(self._journal)
        self._mark: Mark | None = None
        self._unfolded = 0  # entries
        self._is_refusing = False  # the log tells of a full disk once, not for each request
        self._folded_at, self._fold_seconds = time.monotonic(), 0.0
        try:
            super().__init__(path, trust, log)
            self._take_up(self.current, self._loaded)
        except BaseException:
            self._claim.release()
            raise

    def add(self, requests: list[list[EventBody]]) -> list[Outcome]:
        """With one commit for all. Nothing is answered from an event until it is on the disk."""
        outcomes: list[Outcome] = []
        with self._changing:
            trained, entries, changes = self.current.trained, [], []
            for bodies in requests:
                try:
                    entry = read_events(trained, bodies)
                    trained, change = _with(trained, entry)
                except Exception as error:  # one request's fault must not fail the others
                    outcomes.append(error)
                    continue
                # Even an event that is held goes to the journal: an update may just have removed it.
                entries.append(entry)
                changes.append(change)
                outcomes.append(change.counts)
            if entries:
                self._append(entries)
                if trained.events.num_strays > self.current.trained.events.num_strays:
                    self._log(_STRAY_WARNING)
                self.current.advance(trained, changes)
        return outcomes

    def _append(self, entries: list[Entry]) -> None:
        try:
            self._mark = self._journal.append(entries)
        except JournalError as error:
            if not self._is_refusing:
                self._log(f"Events are refused. {error}")
            self._is_refusing = True
            raise
        self._unfolded += len(entries)
        self._is_refusing = False

    def _take_up(self, loaded: Served, signature: Signature | None) -> bool:
        """With the events that came while it was loading."""
        with self._changing:
            self._follow(Journal(locate_model(self._path)))
            self._journal.create()
            self._journal.clear(mark_of(self._journal.model))
            contents = self._journal.read()
            if contents is None or signature_of(self._journal.model) != signature:
                return False  # a newer file may hold entries that have left the journal
            entries, mark = contents.after(loaded.trained.mark)
            for entry in entries:
                trained, change = _with(loaded.trained, entry)
                loaded.advance(trained, [change])
            self._mark, self._unfolded = mark, len(contents.entries)
            return super()._take_up(loaded, signature)

    def _follow(self, journal: Journal) -> None:
        """The path may have come to lead to another file. The old one keeps the events that it was given."""
        if journal.path != self._journal.path:
            claim = _claimed(journal)
            self._close()
            self._journal, self._claim = journal, claim

    def _tend(self) -> None:
        super()._tend()
        rested = time.monotonic() - self._folded_at
        is_due = rested >= _FOLD_SECONDS or self._unfolded >= _FOLD_ENTRIES
        if self._unfolded and is_due and rested >= _REST * self._fold_seconds and self.fold():
            searches = searches_of(self.current.trained.events)  # which names are commonest has changed
            with self._changing:
                self.current.use_searches(*searches, self.current.trained.events)

    def fold(self, wait_seconds: float = 0) -> bool:
        """Write the model over its file and clear the journal, while answers and additions go on."""
        start = time.monotonic()
        try:
            with writing_lock(self._journal.model).acquire(wait_seconds):
                self._write()
        except (Timeout, _ReplacedError):
            return False
        except Exception as error:
            self._log(f"The newest events stay in {self._journal.path}. {cause_of(error)}")
            self._folded_at, self._fold_seconds = time.monotonic(), _FOLD_SECONDS / _REST
            return False
        self._folded_at = time.monotonic()
        self._fold_seconds = self._folded_at - start
        return True

    def _write(self) -> None:
        path, written = self._journal.model, []

        def require_unchanged() -> None:
            if signature_of(path) != self._loaded:
                raise _ReplacedError

        def approve(new_file: Path) -> None:
            require_unchanged()  # again, because whoever copies or moves a file takes no lock
            written.append(new_file.stat().st_ino)

        require_unchanged()
        with self._changing:
            trained, mark, count = self.current.trained, self._mark, self._unfolded
        write_locked(replace(stored_of(trained), mark=mark), path, approve)
        signature = signature_of(path)
        with self._changing:
            self._unfolded -= count
        if signature is not None and signature.inode == written[0]:
            self._seen = self._loaded = signature

    def _finish(self) -> None:
        if self._unfolded:
            self.refresh()
        self._close()

    def _close(self) -> None:
        """Leave one self-contained file, if that can be done. Otherwise the journal stays beside it."""
        try:
            if self._unfolded:
                self.fold(_LAST_WAIT_SECONDS)
            with writing_lock(self._journal.model).acquire(0):
                contents = self._journal.read()
                if contents is None or not contents.entries:
                    self._journal.delete()
        except (HypersetError, OSError):  # a lock's Timeout is one too
            pass
        finally:
            self._claim.release()
        if self._journal.exists():
            self._log(f"Keep {self._journal.path} beside the model: it may hold the newest events.")


def _with(trained: Trained, entry: Entry) -> tuple[Trained, Change]:
    change = add_events(trained.events, dataset_of(entry), trained.settings, trained.trained_events)
    return trained.after(change), change


def _claimed(journal: Journal) -> BaseFileLock:
    """Two servers would each fold their own events, and erase the other's."""
    lock = appending_lock(journal.model)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise HypersetError(
            f"Another server takes events for {journal.model}. Stop it, or leave allow_updates out."
        ) from None
    except OSError as error:
        raise HypersetError(
            f"allow_updates=true needs to write in {journal.model.parent}: {error.strerror or error}."
        ) from error
    return lock
