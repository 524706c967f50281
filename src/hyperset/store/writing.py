"""The one way to write a model. It loses no event that was added, and brings back none that was erased."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

from filelock import Timeout

from hyperset.core.erasures import Erasures, beyond, of_owners
from hyperset.core.errors import HypersetError
from hyperset.io.rights import mode_for_copies
from hyperset.io.wording import counted
from hyperset.store.container import DamagedError, checksum_of, write_arrays
from hyperset.store.files import writing_lock
from hyperset.store.journal import Contents, Journal, Mark
from hyperset.store.reading import caught_up, read_displaced, succeeding
from hyperset.store.side_files import erase_beside
from hyperset.store.stored import Origin, Stored, arrays_of, for_its_events, read_file
from hyperset.updates.carrying import Succession

_INSIST = "add replace=true (in Python, replace=True)"
_UNREADABLE = f"holds no model that can be read, so it is kept. Write to another file, or {_INSIST}."


def write_model(
    stored: Stored, path: Path, insists: bool = False, approve: Callable[[Path], None] | None = None
) -> tuple[Stored, list[str]]:
    """Gives what was written, and a line for the user if something was carried over.

    A server that folds has all the file's changes already. It gives `approve`, as for `write_arrays`, to
    make sure that the file is still the one that it knows.
    """
    journal, given, notes = Journal(path), stored.events, list[str]()
    with locked(path) if path.exists() or journal.exists() else nullcontext():
        known = stored.origin.erasures
        if insists:
            stored, known = _insisting(stored, journal), {}
        elif approve is None:
            stored, known, notes = _in_place_of(stored, path, journal)
        if stored.fitted and stored.events is not given:
            stored = _refitted(stored)
        erase_beside(journal.model, stored.events, beyond(of_owners(stored.events.erasures), known))
        checksum = write_arrays(arrays_of(stored), path, stored.origin.mode, approve)
        journal.continue_from(stored.mark)
        return replace(stored, origin=Origin(checksum, mode_for_copies(path), stored.events.erasures)), notes


@contextmanager
def locked(path: Path, on_waiting: Callable[[], None] = lambda: None) -> Iterator[None]:
    lock = writing_lock(path)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        on_waiting()
        lock.acquire()
    except OSError as error:
        raise HypersetError(
            f"Cannot lock {lock.lock_file}: {error.strerror}. Its folder must be writable. "
            "If the file is another account's and no update is running, delete it."
        ) from error
    try:
        yield
    finally:
        lock.release()


def incumbents(path: Path, contents: Contents | None, unless: str = "") -> list[Stored]:
    """The models whose place a new file at `path` would take, but for a file with the checksum `unless`."""
    displaced = read_displaced(Journal(path), contents)
    found = [] if displaced is None else [displaced]
    if not _is_taken(path) or (not found and checksum_of(path) == unless):
        return found
    try:
        return [*found, caught_up(read_file(path, for_its_events), contents, by_mark=bool(found))]
    except DamagedError as error:
        raise HypersetError(f"{path} {_UNREADABLE}") from error


def refuse_other_file(path: Path) -> None:
    """By its header alone, so that it can come before long work."""
    if _is_taken(path) and checksum_of(path) is None:
        raise HypersetError(f"{path} {_UNREADABLE}")


def _is_taken(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def refuse_unrelated(due: Succession | None, path: Path) -> None:
    if due is None or due.is_related or not (due.lacking or due.barred.any()):
        return
    harms = [f"lose {counted(len(due.lacking), 'set')} added to it"] * bool(due.lacking)
    harms += [f"bring back {counted(int(due.barred.sum()), 'set')} erased from it"] * bool(due.barred.any())
    raise HypersetError(
        f"{path} holds a model of other data, and writing over it would {' and '.join(harms)}. Write "
        f"somewhere else, or {_INSIST}."
    )


def _in_place_of(stored: Stored, path: Path, journal: Journal) -> tuple[Stored, Erasures, list[str]]:
    """Also the erasures that the path had already."""
    contents, notes = journal.read(), []
    olds = incumbents(path, contents, unless=stored.origin.checksum)
    if not olds:
        return caught_up(stored, contents), stored.origin.erasures, []
    if contents is not None:
        stored = replace(stored, mark=olds[0].mark)
    for old in olds:
        stored, due = succeeding(old, stored)
        refuse_unrelated(due, path)
        notes += [f"From the earlier {path}, carried over {due}."] if due else []
    return stored, olds[0].events.erasures, notes


def _insisting(stored: Stored, journal: Journal) -> Stored:
    try:
        contents = journal.read()
    except DamagedError:
        contents = None
        journal.delete()
    mark = Mark(journal.place, 0) if contents is None else contents.after(None)[1]
    return replace(stored, mark=mark._replace(insisted=time.time()))


def _refitted(stored: Stored) -> Stored:
    """What the sources keep must follow the events, or it would hold traces of those that went."""
    from hyperset.sources.family_sources import FamilySources
    from hyperset.sources.log_sources import LogSources

    kind = LogSources if stored.settings.log else FamilySources
    fitted = kind(stored.events, stored.settings, stored.fitted, stored.versions).fitted()
    return replace(stored, fitted={name: dict(arrays) for name, arrays in fitted.items()})
