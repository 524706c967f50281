"""The events that a server has acknowledged, kept in SQLite beside the model until its file holds them.

Entries are numbered, and a model file has the `Mark` of the last that it holds. So the file is written first
and the journal is cleared afterwards, and a crash between the two neither loses an event nor repeats one.

SQLite's write-ahead log is not used: it keeps deleted rows, and cannot be read without writing beside it.
"""

from __future__ import annotations

import os
import secrets
import shutil
import sqlite3
import stat
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from hyperset.core.errors import HypersetError
from hyperset.inference.checks import require
from hyperset.inference.container import DAMAGE
from hyperset.inference.entry import Entry, decoded, encoded
from hyperset.inference.mark import Mark
from hyperset.io.rights import give_group, give_owner

_TABLES = (
    "CREATE TABLE journal (identity TEXT NOT NULL)",
    # With AUTOINCREMENT, no number is used again after the table is cleared.
    "CREATE TABLE entries (number INTEGER PRIMARY KEY AUTOINCREMENT, events TEXT NOT NULL)",
)
_WAIT_SECONDS = 30  # for another process's transaction


class JournalError(HypersetError):
    """The journal could not be written, and is as it was."""

    def __init__(self, path: Path, cause: OSError | sqlite3.Error) -> None:
        self.reason = getattr(cause, "strerror", None) or str(cause)
        super().__init__(f"Cannot write {path}: {self.reason}. It needs a writable folder with free space.")


class Contents(NamedTuple):
    identity: str
    entries: dict[int, Entry]  # by number, ascending

    def after(self, mark: Mark | None) -> tuple[list[Entry], Mark]:
        """The entries that a model with this mark lacks, and its mark once it has them."""
        held = mark.number if mark is not None and mark.journal == self.identity else 0
        lacking = [entry for number, entry in self.entries.items() if number > held]
        return lacking, Mark(self.identity, max([held, *self.entries]))


class Journal:
    """Each call has a connection of its own, so any thread may make it."""

    def __init__(self, model: Path) -> None:
        self.model = Path(os.path.realpath(model))  # every link to a model leads to the one journal
        self.path = self.model.parent / f"{self.model.name[:200]}.journal"

    def exists(self) -> bool:
        return os.path.lexists(self.path)

    def read(self) -> Contents | None:
        """None if there is no journal. It writes nothing beside the model."""
        try:
            require(stat.S_ISREG(self.path.lstat().st_mode), "it is no plain file")
            try:
                return _read(self.path, "ro")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_READONLY_ROLLBACK:
                    raise
            return self._read_interrupted()
        except (OSError, sqlite3.Error, *DAMAGE) as error:
            if not self.exists():
                return None
            reason = getattr(error, "strerror", None) or str(error).partition("\n")[0]
            raise HypersetError(
                f"Cannot read the journal {self.path} ({reason[:100]}). "
                "Without that file, the model opens but lacks its newest events."
            ) from error

    def _read_interrupted(self) -> Contents | None:
        """A writer died within a transaction. SQLite must undo that before reading, and does so in a copy."""
        with tempfile.TemporaryDirectory() as folder:
            try:
                shutil.copyfile(f"{self.path}-journal", Path(folder, "copy-journal"))
            except FileNotFoundError:  # another process has just undone it
                return _read(self.path, "ro")
            return _read(shutil.copyfile(self.path, Path(folder, "copy")), "rw")

    def create(self) -> None:
        """If there is none. Either way, it becomes no more readable than the model."""
        try:
            if not self.exists():
                self.path.touch(0o600, exist_ok=False)
            if self.model.exists():
                _share_as(self.path, self.model.stat())
        except OSError as error:
            raise JournalError(self.path, error) from error
        with self._writing() as database:
            if _identity(database) is None:
                for table in _TABLES:
                    database.execute(table)
                database.execute("INSERT INTO journal VALUES (?)", [secrets.token_hex(16)])

    def append(self, entries: list[Entry]) -> Mark:
        """All or none. They are on the disk when this returns."""
        if not self.exists():
            self.create()
        with self._writing() as database:
            identity = _identity(database)
            database.executemany("INSERT INTO entries (events) VALUES (?)", [[encoded(e)] for e in entries])
            (number,) = database.execute("SELECT MAX(number) FROM entries").fetchone()
        assert identity is not None
        return Mark(identity, number)

    def clear(self, mark: Mark | None) -> None:
        """Erase the entries that a model file with this mark holds, leaving none of their bytes."""
        if mark is None or not self.exists():
            return
        with self._writing() as database:
            if _identity(database) != mark.journal:
                return
            if database.execute("DELETE FROM entries WHERE number <= ?", [mark.number]).rowcount:
                database.commit()
                database.execute("VACUUM")  # rows that once moved between pages may have left copies

    def delete(self) -> None:
        """Only for the server that appends, once the model file holds every entry."""
        try:
            self.path.unlink(missing_ok=True)
        except OSError as error:
            raise JournalError(self.path, error) from error

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction."""
        try:
            with _connected(self.path, "rw") as database:
                database.execute("PRAGMA synchronous = EXTRA")
                database.execute("PRAGMA secure_delete = ON")
                database.execute("PRAGMA temp_store = MEMORY")
                database.execute("BEGIN IMMEDIATE")
                yield database
                database.commit()
        except sqlite3.Error as error:
            raise JournalError(self.path, error) from error


def _connected(path: Path, mode: str) -> closing[sqlite3.Connection]:
    address = f"{path.as_uri()}?mode={mode}"
    return closing(sqlite3.connect(address, _WAIT_SECONDS, uri=True, isolation_level=None))


def _read(path: Path, mode: str) -> Contents | None:
    with _connected(path, mode) as database:
        database.execute("BEGIN")
        identity = _identity(database)
        if identity is None:
            return None
        rows = database.execute("SELECT number, events FROM entries ORDER BY number").fetchall()
    require(all(0 < number < 1 << 62 for number, _ in rows), "its entries' numbers are out of range")
    return Contents(identity, {number: decoded(events) for number, events in rows})


def _identity(database: sqlite3.Connection) -> str | None:
    """None if it has no tables yet. Anything but our tables is refused, as a view could run for ever."""
    schema = database.execute(
        "SELECT sql FROM sqlite_master WHERE name != 'sqlite_sequence' OR type != 'table'"
    )
    tables = {sql for (sql,) in schema}
    if not tables:
        return None
    if tables == set(_TABLES):
        rows = database.execute("SELECT identity FROM journal LIMIT 2").fetchall()
        if len(rows) == 1 and isinstance(rows[0][0], str):
            return rows[0][0]
    raise sqlite3.DatabaseError("it is no hyperset journal")


def _share_as(path: Path, model: os.stat_result) -> None:
    """Give it the model's owner, group and permissions. SQLite passes them on to its own temporary file."""
    if path.is_symlink():
        raise OSError("it is no plain file")
    mode = model.st_mode & 0o066 | 0o600 if give_group(path, model.st_gid) else 0o600
    if stat.S_IMODE(path.stat().st_mode) != mode:
        path.chmod(mode)
    give_owner(path, model.st_uid)
