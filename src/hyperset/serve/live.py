"""A served model that takes events. They go to its journal at once, and into its file soon after."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from threading import RLock

from filelock import Timeout

from hyperset.core.dataset import Dataset
from hyperset.core.errors import HypersetError
from hyperset.inference.model_file import stored_of
from hyperset.inference.trained import Trained
from hyperset.serve.reading import read_events
from hyperset.serve.reload import WatchedModel, cause_of, signature_of
from hyperset.serve.schema import EventBody
from hyperset.serve.served import Served, searches_of
from hyperset.settings.plugin import Trust
from hyperset.store.container import DamagedError
from hyperset.store.files import appending_lock, locate_model, writing_lock
from hyperset.store.journal import Contents, Entry, Journal, JournalError, Mark
from hyperset.store.reading import caught_up, read_displaced, succeeding
from hyperset.store.stored import Stored, read_file, trusting
from hyperset.store.writing import write_model
from hyperset.updates.adding import add_events
from hyperset.updates.putting import Change

_QUIET_SECONDS, _FOLD_SECONDS = 1.0, 60.0  # it folds after so long with no event, and at least so often
_FOLD_ENTRIES = 2000  # so many are folded sooner, because each slows every loading of the model
_REST, _BUSY_REST = 10, 200  # the least pause after a fold, in lengths of that fold; and while events come
_LAST_WAIT_SECONDS = 30  # on stopping, for an update that is writing the file
_STRAY_WARNING = (
    "An event is dated long after all the others, and counts as if it came with the newest of them. "
    "If its date is a mistake, take it out with hyperset-update 'remove=[KEY]'."
)

Outcome = dict[str, int] | Exception  # of a request: the counts, or why none of its events was taken


class _ReplacedError(Exception):
    """The file is no longer the one that was loaded, so the model in memory must not be written over it."""


class _Claim:
    """The right to a journal. Two servers would each fold their own events, and erase the other's."""

    def __init__(self, journal: Journal) -> None:
        self.journal, self.lock = journal, appending_lock(journal.model)
        try:
            self.lock.acquire(blocking=False)
        except Timeout:
            raise HypersetError(
                f"Another server takes events for {journal.model}. Stop it, or leave allow_updates out."
            ) from None
        except OSError as error:
            raise HypersetError(
                f"allow_updates=true needs to write in {journal.model.parent}: {error.strerror or error}."
            ) from error
        self._lock_path = Path(self.lock.lock_file)
        self._lock_file = self._lock_path.stat()

    def is_in_place(self) -> bool:
        """Not if another folder has taken the path of ours."""
        try:
            return os.path.samestat(self._lock_path.stat(), self._lock_file)
        except OSError:
            return False


class LiveModel(WatchedModel):
    """The model in memory always has every event that was acknowledged, up to the journal's `_mark`."""

    _MEANWHILE = ", with its newest events only in the journal"

    def __init__(self, path: Path, trust: Trust | None, log: Callable[[str], None]) -> None:
        self._changing = RLock()  # held to append, and to put another model in place. After `_tending`
        self._claim = _Claim(Journal(locate_model(path)))
        self._mark = Mark("", 0)
        self._unfolded = 0  # entries, and one for whatever was carried over
        self._is_refusing = False  # the log tells of a full disk once, not for each request
        self._folded_at, self._fold_seconds, self._added_at = time.monotonic(), 0.0, 0.0
        try:
            super().__init__(path, trust, log)
        except BaseException:
            self._claim.lock.release()
            raise
        if self._unfolded:
            self.fold()

    def add(self, requests: list[list[EventBody]]) -> list[Outcome]:
        """With one commit for all. Nothing is answered from an event until it is on the disk."""
        if self._has_changed():  # an update may have removed what we would skip, or forgotten an owner
            self.refresh()
        outcomes: list[Outcome] = []
        with self._changing:
            trained, changes = self.current.trained, []
            for bodies in requests:
                try:
                    changes.append(change := _added(trained, bodies))
                    trained = trained.after(change)
                    outcomes.append(change.counts)
                except Exception as error:  # one request's fault must not fail the others
                    outcomes.append(error)
            if entries := [change.entry for change in changes if change.entry]:
                self._append(entries)
                if trained.events.num_strays > self.current.trained.events.num_strays:
                    self._log(_STRAY_WARNING)
                self.current.advance(trained, changes)
        return outcomes

    def _append(self, entries: list[Entry]) -> None:
        try:
            if not self._claim.is_in_place():
                raise JournalError(self._claim.journal.path, OSError("its folder was moved or replaced"))
            self._mark = self._claim.journal.append(entries, self._mark)
        except JournalError as error:
            if not self._is_refusing:
                self._log(f"Events are refused. {error}")
            self._is_refusing = True
            raise
        self._unfolded += len(entries)
        self._is_refusing, self._added_at = False, time.monotonic()

    def _has_changed(self) -> bool:
        return super()._has_changed() or not (self._claim.is_in_place() and self._claim.journal.exists())

    def _load(self, claim: _Claim | None = None, memory: Stored | None = None) -> Served:
        """What the claim's path holds, with the changes to the model in `memory`."""
        journal = (claim or self._claim).journal
        is_ours = claim is self._claim  # so memory has all that the journal does
        file, contents = self._read(journal, may_begin_again=is_ours)
        old = read_displaced(journal, contents)  # an update may have written it since we last looked
        stored, due = caught_up(file, contents, by_mark=is_ours or old is not None), None
        if memory is not None:
            old = memory if old is None else succeeding(memory, old)[0]
        if old is not None:
            stored, due = succeeding(old, stored)
        if memory is not None:  # so that the next fold takes newly forgotten owners out of the side files
            stored = replace(stored, origin=replace(stored.origin, erasures=memory.events.erasures))
        loaded = self._served(stored, due, journal.model)
        assert stored.mark is not None
        self._mark = stored.mark
        self._unfolded = len(contents.entries) + (stored.events is not file.events or due is not None)
        if not self._unfolded or old is None:
            journal.pin()
        return loaded

    def _read(self, journal: Journal, may_begin_again: bool) -> tuple[Stored, Contents]:
        """The file comes first, so that no journal is made beside what is no model."""
        while True:
            file = read_file(journal.model, trusting(self._trust))
            journal.create()
            try:
                contents = journal.read()
            except DamagedError:
                if not may_begin_again:
                    raise
                journal.delete()
                continue
            before, self._seen = self._seen, signature_of(journal.model)
            if contents is not None and before == self._seen:  # or entries may have left it for a newer file
                return file, contents

    def _take_up(self) -> None:
        """Events wait meanwhile. The path may now lead to another file, with a journal of its own."""
        with self._changing:
            old, journal = self._claim, Journal(locate_model(self._path))
            claim = old
            if journal.path != old.journal.path or not old.is_in_place():
                claim = _Claim(journal)
                self._close()
            try:
                memory = replace(stored_of(self.current.trained, in_haste=True), mark=self._mark)
                self.current = self._load(claim, memory)
            except BaseException:
                if claim is not old:
                    claim.lock.release()
                raise
            if claim is not old:
                old.lock.release()
            self._claim, self._loaded = claim, self._seen
        if self._unfolded:
            self.fold()

    def _tend(self) -> None:
        super()._tend()
        rested, quiet = time.monotonic() - self._folded_at, time.monotonic() - self._added_at
        is_due = quiet >= _QUIET_SECONDS or self._unfolded >= _FOLD_ENTRIES
        is_due |= rested >= min(max(_BUSY_REST * self._fold_seconds, 5 * _QUIET_SECONDS), _FOLD_SECONDS)
        if self._unfolded and is_due and rested >= _REST * self._fold_seconds and self.fold():
            searches = searches_of(self.current.trained.events)  # which names are commonest has changed
            with self._changing:
                self.current.use_searches(*searches, self.current.trained.events)

    def fold(self, wait_seconds: float = 0) -> bool:
        """Write the model over its file and clear the journal, while answers and additions go on."""
        start = time.monotonic()
        try:
            with self._tending, writing_lock(self._claim.journal.model).acquire(wait_seconds):
                self._write()
        except (Timeout, _ReplacedError):
            return False
        except Exception as error:
            self._log(f"The newest events stay in {self._claim.journal.path}. {cause_of(error)}")
            self._folded_at, self._fold_seconds = time.monotonic(), _FOLD_SECONDS / _REST
            return False
        self._folded_at = time.monotonic()
        self._fold_seconds = self._folded_at - start
        return True

    def _write(self) -> None:
        path, files = self._claim.journal.model, []

        def require_unchanged() -> None:
            if signature_of(path) != self._loaded or not self._claim.is_in_place():
                raise _ReplacedError

        def approve(new_file: Path) -> None:
            require_unchanged()  # again, because whoever copies or moves a file takes no lock
            files.append(signature_of(new_file))

        require_unchanged()
        with self._changing:
            trained, mark, count = self.current.trained, self._mark, self._unfolded
        stored = stored_of(trained, in_haste=time.monotonic() - self._added_at < _QUIET_SECONDS)
        try:
            written, _ = write_model(replace(stored, mark=mark), path, approve=approve)
        except JournalError:  # the file has every entry, so the journal can begin again
            self._claim.journal.delete()
            raise
        self._seen = self._loaded = files[0]
        with self._changing:
            self._unfolded -= count
            self.current.trained = self.current.trained.saved_as(written)

    def _finish(self) -> None:
        self._retry_at = 0
        self.refresh()
        self._close()
        self._claim.lock.release()

    def _close(self) -> None:
        """Leave one self-contained file, if that can be done. Otherwise the journal stays beside it."""
        journal = self._claim.journal
        if not self._claim.is_in_place():
            return
        if self._unfolded and not self.fold(_LAST_WAIT_SECONDS):
            self.refresh()
            self.fold(_LAST_WAIT_SECONDS)
        with suppress(HypersetError, Timeout, OSError), writing_lock(journal.model).acquire(0):
            if not self._unfolded and not journal.has_lost_its_file():
                journal.delete()
        if journal.exists():
            self._log(f"Keep {journal.path} beside the model: it may hold the newest events.")


def _added(trained: Trained, bodies: list[EventBody]) -> Change:
    dataset = Dataset.of(read_events(trained, bodies))
    return add_events(trained.events, dataset, trained.settings, trained.trained_events, are_arriving=True)
