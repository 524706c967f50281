"""The events that a server has acknowledged, kept in SQLite beside the model until its file holds them.

Entries are numbered, and a model file has the `Mark` of the last that it holds. So the file is written first
and the journal is cleared afterwards, and a crash between the two neither loses an event nor repeats one.
SQLite has no checksums, so each entry begins with one, and `user_version` is one more than their number.

SQLite's write-ahead log is not used: it keeps deleted rows, and cannot be read without writing beside it.
"""

from __future__ import annotations

import hashlib
import json
import os
import secrets
import shutil
import sqlite3
import stat
import tempfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from hyperset.core.dataset import NamedEvent
from hyperset.core.errors import HypersetError
from hyperset.io.atomic import atomic_write
from hyperset.io.rights import give_group, give_owner
from hyperset.store.checks import checked_event, number, require
from hyperset.store.container import DAMAGE, DamagedError

Entry = Sequence[NamedEvent]  # of one request
_TABLES = (
    "CREATE TABLE journal (identity TEXT NOT NULL)",
    # With AUTOINCREMENT, no number is used again after the table is cleared.
    "CREATE TABLE entries (number INTEGER PRIMARY KEY AUTOINCREMENT, events TEXT NOT NULL)",
)
_WAIT_SECONDS = 30  # for another process's transaction
_PASSING = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_NOMEM)


class Mark(NamedTuple):
    """How far into a journal a model reaches."""

    journal: str  # its random identity
    number: int  # of the last entry that the model holds; 0 for none
    insisted: float = 0.0  # when `replace` last told the file's server to carry nothing over

    @classmethod
    def checked(cls, journal: str, last: int, insisted: float = 0.0) -> Mark:
        require(isinstance(journal, str) and type(last) is int and 0 <= last < 1 << 62, "its mark is wrong")
        return cls(journal, last, number(insisted))


class JournalError(HypersetError):
    """The journal could not be written, and is as it was."""

    def __init__(self, path: Path, cause: Exception) -> None:
        self.reason = getattr(cause, "strerror", None) or str(cause)
        super().__init__(f"Cannot write {path}: {self.reason}. It needs a writable folder with free space.")


class Contents(NamedTuple):
    identity: str
    entries: dict[int, Entry]  # by number, ascending
    last: int  # the highest number that was ever given

    def after(self, mark: Mark | None) -> tuple[list[Entry], Mark]:
        """The entries that a model with this mark lacks, and its mark once it has them."""
        if mark is None or mark.journal != self.identity:
            mark = Mark(self.identity, 0)
        lacking = [entry for number, entry in self.entries.items() if number > mark.number]
        return lacking, mark._replace(number=max(mark.number, self.last))


class Journal:
    """Each call has a connection of its own, so any thread may make it."""

    def __init__(self, model: Path) -> None:
        self.model = Path(os.path.realpath(model))  # every link to a model leads to the one journal
        self.path = self.model.parent / f"{self.model.name[:200]}.journal"
        # A second name for the file that the entries continue. If another file is moved over the model while
        # its server is down, this one still has the events that were folded.
        self.base = self.path.with_name(f"{self.path.name}.base")

    @property
    def place(self) -> str:
        """It stands for the identity in the mark of a model that has no journal."""
        return hashlib.sha256(os.fsencode(self.path)).hexdigest()[:32]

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
            reason = (getattr(error, "strerror", None) or str(error).partition("\n")[0])[:100]
            if isinstance(error, OSError) or getattr(error, "sqlite_errorcode", 0) & 0xFF in _PASSING:
                raise HypersetError(f"Cannot read the journal {self.path} just now: {reason}.") from error
            raise DamagedError(
                f"The journal {self.path} is damaged ({reason}). Put a sound copy back. If you move it away "
                "instead, the model opens, but lacks the events that only the journal held."
            ) from error

    def _read_interrupted(self) -> Contents:
        """A writer died within a transaction. SQLite must undo that before reading, and does so in a copy."""
        with tempfile.TemporaryDirectory() as folder:
            try:
                shutil.copyfile(f"{self.path}-journal", Path(folder, "copy-journal"))
            except FileNotFoundError:  # another process has just undone it
                return _read(self.path, "ro")
            return _read(shutil.copyfile(self.path, Path(folder, "copy")), "rw")

    def create(self) -> None:
        """If there is none; it appears whole. Either way, it becomes no more readable than the model."""
        if not self.exists():
            with closing(sqlite3.connect(":memory:", isolation_level=None)) as database:
                database.executescript(";".join([*_TABLES, "PRAGMA user_version = 1"]))
                database.execute("INSERT INTO journal VALUES (?)", [secrets.token_hex(16)])
                with atomic_write(self.path, mode=0o600) as temporary:
                    temporary.write_bytes(database.serialize())
        try:
            _share_as(self.path, self.model.stat())
        except OSError as error:
            raise JournalError(self.path, error) from error

    def append(self, entries: list[Entry], mark: Mark) -> Mark:
        """After the entry that has this mark, all or none. They are on the disk when this returns."""
        texts = enumerate((json.dumps(entry, separators=(",", ":")) for entry in entries), mark.number + 1)
        rows = [(number, _checksum(mark.journal, number, text) + text) for number, text in texts]
        with self._writing() as database:
            if _identity(database) != mark.journal:
                raise sqlite3.DatabaseError("another journal has taken its place")
            database.executemany("INSERT INTO entries VALUES (?, ?)", rows)
            _count(database, len(rows))
        return mark._replace(number=rows[-1][0])

    def continue_from(self, mark: Mark | None) -> None:
        """The model's file now has this mark. Erase the entries that it holds, leaving no byte of them."""
        self.pin()
        if mark is None or not self.exists():
            return
        with self._writing() as database:
            if _identity(database) != mark.journal:
                return
            if cleared := database.execute("DELETE FROM entries WHERE number <= ?", [mark.number]).rowcount:
                _count(database, -cleared)
                database.commit()
                database.execute("VACUUM")  # rows that once moved between pages may have left copies

    def pin(self) -> None:
        """Make the model's file the `base`."""
        with suppress(OSError):  # not every file system has hard links
            self.base.unlink(missing_ok=True)
            if self.exists():
                self.base.hardlink_to(self.model)

    def has_lost_its_file(self) -> bool:
        try:
            return self.base.exists() and not (self.model.exists() and self.base.samefile(self.model))
        except FileNotFoundError:  # a writer is at work
            return False

    def delete(self) -> None:
        try:
            self.base.unlink(missing_ok=True)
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


def _checksum(identity: str, number: int, text: str) -> str:
    return f"{zlib.crc32(f'{identity} {number} {text}'.encode()):08x}"


def _count(database: sqlite3.Connection, more: int) -> None:
    if counted := database.execute("PRAGMA user_version").fetchone()[0]:
        database.execute(f"PRAGMA user_version = {counted + more}")


def _read(path: Path, mode: str) -> Contents:
    with _connected(path, mode) as database:
        database.execute("BEGIN")
        identity, (counted,) = _identity(database), database.execute("PRAGMA user_version").fetchone()
        rows = dict(database.execute("SELECT number, CAST(events AS BLOB) FROM entries ORDER BY number"))
        last = max([0, *rows, *(seq for (seq,) in database.execute("SELECT seq FROM sqlite_sequence"))])
    require(counted in (0, len(rows) + 1), "it has lost entries")  # format 3 had no count, and no checksums
    entries: dict[int, Entry] = {}
    for place, text in ((place, data.decode()) for place, data in rows.items()):
        if counted or not text.startswith("["):
            require(text[:8] == _checksum(identity, place, text := text[8:]), "a checksum does not match")
        entries[place] = list(map(checked_event, json.loads(text)))
    return Contents(identity, entries, Mark.checked(identity, last).number)


def _identity(database: sqlite3.Connection) -> str:
    """Anything but our tables is refused, as a view could run for ever."""
    schema = database.execute(
        "SELECT sql FROM sqlite_master WHERE name != 'sqlite_sequence' OR type != 'table'"
    )
    if (tables := {sql for (sql,) in schema}) == set(_TABLES):
        rows = database.execute("SELECT identity FROM journal LIMIT 2").fetchall()
        if len(rows) == 1 and isinstance(rows[0][0], str):
            return rows[0][0]
    raise sqlite3.DatabaseError("it is no hyperset journal" if tables else "it is empty")


def _share_as(path: Path, model: os.stat_result) -> None:
    """Give it the model's owner, group and permissions. SQLite passes them on to its own temporary file."""
    if path.is_symlink():
        raise OSError("it is no plain file")
    mode = model.st_mode & 0o066 | 0o600 if give_group(path, model.st_gid) else 0o600
    if stat.S_IMODE(path.stat().st_mode) != mode:
        path.chmod(mode)
    give_owner(path, model.st_uid)
