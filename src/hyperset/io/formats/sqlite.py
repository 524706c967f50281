"""The tables of an SQLite database, which is only read. A view is a stored query, and is never run."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.io.formats.arrow import read_arrow
from hyperset.io.formats.sheets import SeveralTablesError
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.table import Table, cell_of
from hyperset.io.wording import counted, sql_name

_IN_WAL_MODE = slice(18, 20)  # of the file's header


def is_sqlite(file: SourceFile) -> bool:
    return file.head.startswith(b"SQLite format 3\0")


def table_names(file: SourceFile) -> list[str]:
    with _opened(file) as database:
        found = database.execute("SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0")
        return [name for (name,) in found if not name.startswith("sqlite_")]


def read_sqlite(file: SourceFile, name: str | None = None) -> Table:
    """Without a `name`, its only table."""
    import pyarrow

    if name is None:
        if len(names := table_names(file)) != 1:
            raise SeveralTablesError(f"{file.path} has {counted(len(names), 'table')}. Give a query.")
        name = names[0]
    with _opened(file) as database:
        table = sql_name(name)
        columns = [column for _, column, *_ in database.execute(f"PRAGMA table_info({table})")]
        selects = (f"SELECT {sql_name(column)} FROM {table} NOT INDEXED" for column in columns)
        arrays = [_array([value for (value,) in database.execute(select)]) for select in selects]
    found = read_arrow(pyarrow.table(arrays, columns), file.request, str(file.path))
    found.notes += ["SQLite", f"table {name}"]
    return found


def _array(values: list[Any]) -> Any:
    """A column of SQLite may mix types. Then it is text."""
    import pyarrow

    try:
        return pyarrow.array(values)
    except (pyarrow.ArrowException, OverflowError):
        return pyarrow.array([cell_of(value) or None for value in values], pyarrow.string())


@contextmanager
def _opened(file: SourceFile) -> Iterator[Any]:
    import sqlite3

    # Even to read in WAL mode, SQLite makes files beside the database, unless it is told that nobody writes.
    is_at_rest = file.head[_IN_WAL_MODE] == b"\2\2" and not Path(f"{file.path}-wal").exists()
    address = f"{file.path.absolute().as_uri()}?{'immutable=1' if is_at_rest else 'mode=ro'}"
    if file.name != file.path.name:
        raise HypersetError(f"{file.path} is a packed SQLite database. Unpack it.")
    try:
        with closing(sqlite3.connect(address, uri=True)) as database:
            database.text_factory = lambda text: text.decode(errors="backslashreplace")
            database.executescript("PRAGMA trusted_schema = OFF; BEGIN")  # every column as of one moment
            yield database
    except sqlite3.Error as error:
        raise HypersetError(f"Cannot read the SQLite database {file.path}: {error}.") from error
