"""What every format is opened as: rows of text cells, and whole columns too where the source has types."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from operator import itemgetter
from typing import Protocol

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.renames import Rename
from hyperset.io.columns import Column, ColumnBuilder, batches
from hyperset.io.wording import shown

Row = list[str]
# A cell that holds a real list (Parquet, JSON) starts with this and has it between members. No name holds it.
LIST_MARK = "\0"
NESTED_MARK = "\0\n"  # starts a cell that holds an object, or lists within a list
Dropped = Counter[tuple[str, str]]  # what was left out or changed, by a noun and the rest of its note


class TypedColumns(Protocol):
    """A whole column at a time, by its position."""

    def text(self, column: int) -> Column:
        """Each distinct value is spelled once, as the rows spell it."""

    def seconds(self, column: int) -> np.ndarray | None:
        """[rows] since 1970, with NaN for none. None unless it holds dates or timestamps."""

    def lists(self, column: int) -> tuple[Column, np.ndarray] | None:
        """The members of all the lists, and [rows] their sizes. None unless it holds flat lists."""


@dataclass
class Table:
    name: str  # of the source, for messages
    rows: Iterator[Row]  # untrimmed, empty ones included, so that row i is line i
    columns: list[str] | None = None  # where the format itself names them; otherwise a row may
    delimiter: str | None = None  # of a text file
    notes: list[str] = field(default_factory=list)  # for the description
    row_word: str = "row"
    # Where the format fixes what a set is.
    layout: str | None = None
    key: tuple[str, ...] | None = None
    item: str | None = None
    described: set[str] = field(default_factory=set)  # columns that the format marks as no members
    marks_missing: bool = False  # the format tells a missing value from the name NA
    typed: TypedColumns | None = None
    dropped: Dropped = field(default_factory=Counter)  # so far
    warnings: list[str] = field(default_factory=list)
    renames: tuple[Rename, ...] | None = None  # in git's history, and nowhere else
    commits: dict[str, str] | None = None  # likewise: by hash, a digest of author, author date and subject

    def place(self, number: int) -> str:
        return f"{self.name}, {self.row_word} {number}"


def table_of_sets(name: str, rows: Iterator[Row], notes: list[str], row_word: str) -> Table:
    """Each row is one `list_cell`."""
    return Table(name, rows, ["members"], None, notes, row_word, layout="list", key=(), item="members")


def trimmed(raw: Row) -> Row:
    """Without spaces round its cells, or empty cells at its end."""
    row = list(map(str.strip, raw))
    while row and not row[-1]:
        row.pop()
    return row


def list_cell(members: Iterable[str]) -> str:
    return LIST_MARK + LIST_MARK.join(members)


def is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def text_of(value: object) -> str:
    """One value as text. A missing value is empty, and 7.0 is 7: padding turns whole numbers into floats."""
    if isinstance(value, str):
        return str(value)
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else str(int(value)) if value.is_integer() else str(value)
    if hasattr(value, "as_py"):  # an Arrow scalar
        return text_of(value.as_py())
    if isinstance(value, np.datetime64):
        return text_of(value.astype("datetime64[us]").item())
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, Decimal):
        return "" if value.is_nan() else format(value, "f")
    if isinstance(value, bytes):
        return value.decode("utf-8", "backslashreplace")
    return str(value)


def members_of(values: Iterable[object], place: str) -> list[str]:
    members = []
    for value in values:
        if not isinstance(value, str | bytes) and isinstance(value, Iterable):
            raise HypersetError(
                f"{place}: the member {shown(value)} is not a name. Give a flat list of names."
            )
        members.append(text_of(value))
    return members


def cell_of(value: object) -> str:
    """Any value as a cell. A nested one is refused only if its column is used."""
    if isinstance(value, str):
        return str(value)
    if type(value) is int:
        return str(value)
    if isinstance(value, list) and all(isinstance(member, str) for member in value):
        return list_cell(map(str.strip, value))
    if isinstance(value, Mapping):
        return NESTED_MARK + shown(value)
    if not is_list(value):
        return text_of(value)
    assert isinstance(value, Iterable)
    values = sorted(value, key=str) if isinstance(value, set | frozenset) else list(value)
    if any(is_list(member) or isinstance(member, Mapping) for member in values):
        return NESTED_MARK + shown(value)
    return list_cell(text_of(member).strip() for member in values)


def text_columns(
    table: Table, rows: Iterable[Row], width: int, wanted: Collection[int], first: int
) -> dict[int, Column]:
    """The `wanted` columns of these rows of a table, trimmed. `first` is the number of the first row."""
    builders = {column: ColumnBuilder() for column in wanted}
    for batch in batches(rows):
        if set(map(len, batch)) != {width}:
            batch = [fitted(row, width, table, number) for number, row in enumerate(batch, first)]
        for column, builder in builders.items():
            builder.extend(map(itemgetter(column), batch))
        first += len(batch)
    return {column: builder.finish().map(str.strip) for column, builder in builders.items()}


def fitted(row: Row, width: int, table: Table, number: int) -> Row:
    if any(map(str.strip, row[width:])):
        raise HypersetError(
            f"{table.place(number)} has more cells than the table has columns ({width}). "
            "Put a name that holds the delimiter in double quotes."
        )
    return row + [""] * (width - len(row))
