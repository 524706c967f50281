"""Small tables that go with the sets, such as labels and features, and how their rows find their sets."""

from collections import Counter
from collections.abc import Collection, Sequence, Set
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.core.names import clean_name, plain_name
from hyperset.io.cleaning.members import with_plain_spaces
from hyperset.io.formats.choose import open_table
from hyperset.io.layout import column_names as names
from hyperset.io.layout.cells import names_a_total
from hyperset.io.records import Records
from hyperset.io.request import SIDE_FILE
from hyperset.io.table import Row, Table, text_of
from hyperset.io.wording import shown

Key = tuple[str, ...]
_ID_COLUMNS = 10  # ids are looked for in the first so many


@dataclass
class SideTable:
    table: Table
    header: Row | None
    rows: list[Row]  # trimmed, none empty
    numbers: list[int]  # of the rows, for messages

    @classmethod
    def read(cls, source: Any) -> "SideTable":
        table = open_table(source, SIDE_FILE)
        trimmed = ((number, list(map(clean_name, row))) for number, row in enumerate(table.rows, 1))
        filled = {number: row for number, row in trimmed if any(row)}
        if not filled:
            raise HypersetError(f"{table.name} is empty. Fill it, or leave its option out.")
        side = cls(table, table.columns, list(filled.values()), list(filled))
        if table.columns is None and table.delimiter != " ":
            side._skip_margin()
            side._skip_title()
        return side

    def _skip_margin(self) -> None:
        """Empty columns to the left of the table."""
        margin = min(next(column for column, cell in enumerate(row) if cell) for row in self.rows)
        self.rows = [row[margin:] for row in self.rows]

    def _skip_title(self) -> None:
        """Up to three rows of one cell, above rows that all have more."""
        lone = [index for index, row in enumerate(self.rows) if not any(row[1:])]
        if lone == list(range(len(lone))) and len(lone) <= min(3, len(self.rows) - 2):
            del self.rows[: len(lone)], self.numbers[: len(lone)]

    def spell_like(self, ids: Set[str]) -> None:
        """The data's ids may have lost a `.0` or a display name. So does the column that holds them here."""
        columns = [
            set(cells) for cells in zip_longest(*(row[:_ID_COLUMNS] for row in self.rows), fillvalue="")
        ]
        plain = [len(ids & set(map(plain_name, cells))) for cells in columns]
        if max(plain, default=0) > max((len(ids & cells) for cells in columns), default=0):
            column = plain.index(max(plain))
            for row in self.rows:
                row[column : column + 1] = map(plain_name, row[column : column + 1])

    def take_header(self) -> None:
        self.header = self.rows.pop(0)
        del self.numbers[0]

    def drop_total(self, column: int, known: Collection[str]) -> str | None:
        """Drops a last row that this column calls a total, and gives the word."""
        (last,) = key_of(self.rows[-1], [column])
        if not names_a_total(last) or last in known:
            return None
        del self.rows[-1], self.numbers[-1]
        return last

    def place(self, index: int) -> str:
        return self.table.place(self.numbers[index])

    def key_columns(self, records: Records) -> list[int] | None:
        """Where the table has the sets' key: under the same names, or else first, if the values fit."""
        if records.keys is None:
            return None
        for parts in zip(*records.key_tuples(), strict=False):
            self.spell_like(set(parts))
        named = [names.position_of(name, self.header or self.rows[0]) for name in records.key_columns]
        if None not in named:
            if self.header is None:
                self.take_header()
            return [column for column in named if column is not None]
        leading, known = list(range(len(records.key_columns))), set(records.key_tuples())
        fitting = [len(row) > len(leading) and key_of(row, leading) in known for row in self.rows]
        if sum(fitting) * 2 < min(len(fitting), len(known)):
            return None
        if self.header is None and not fitting[0]:
            self.take_header()
        return leading

    def rows_by_key(self, columns: Sequence[int]) -> dict[Key, int]:
        found: dict[Key, int] = {}
        for index, row in enumerate(self.rows):
            key = key_of(row, columns)
            if any(key) and self.rows[found.setdefault(key, index)] != row:
                raise HypersetError(
                    f"{self.place(index)} gives {shown(', '.join(key))} a second, different row. Keep one."
                )
        return found

    def is_numbered(self) -> bool:
        """The first column counts the rows, from 0 or from 1."""
        firsts = [row[0] for row in self.rows]
        counts = ([str(index + start) for index in range(len(firsts))] for start in (0, 1))
        return len(firsts) > 2 and all(len(row) > 1 for row in self.rows) and firsts in counts


def key_of(row: Row, columns: Sequence[int]) -> Key:
    return tuple(row[column] if column < len(row) else "" for column in columns)


def keyed(key: object) -> Key:
    """A key of a mapping, as a table would give it."""
    return tuple(clean_name(text_of(part)) for part in (key if isinstance(key, tuple) else (key,)))


def has_telling_index(frame: Any) -> bool:
    return frame.index.name is None and frame.index.dtype.kind not in "iu"


def with_name_column(frame: Any) -> Any:
    """The names are in the index, unless that only numbers the rows and a column holds them."""
    in_column = any(kind.kind not in "iufb" for kind in frame.dtypes[:1]) or any(
        names.names_an_item(str(name)) or names.names_an_id(str(name)) for name in frame.columns
    )
    if frame.index.name is None and (has_telling_index(frame) or not in_column):
        return frame.rename_axis("\N{NUMERO SIGN} vertex")  # a name that no column has
    return frame


def respelled(rows: dict[str, int], vertices: Sequence[str]) -> dict[str, int]:
    """A name in another letter case, or with odd spaces, means the vertex, where only one fits."""
    lacking = [name for name in vertices if name not in rows]
    uses, known = Counter(name.casefold() for name in lacking), set(vertices)
    spellings = {name.casefold(): name for name in lacking if uses[name.casefold()] == 1}
    return {
        name if name in known else spellings.pop(plain_name(with_plain_spaces(name)).casefold(), name): row
        for name, row in rows.items()
    }


def wrong_count(source: str, found: str, records: Records) -> HypersetError:
    by_key = f", or key them by {' and '.join(records.key_columns)}" if records.keys else ""
    return HypersetError(
        f"There are {found} in {source} for {len(records.sets):,} sets. "
        f"Give one for each set, in order{by_key}."
    )


def no_match(source: str, example: Sequence[str], expected: Sequence[str]) -> HypersetError:
    return HypersetError(
        f"Nothing in {source} matches the data: it has {shown(', '.join(example))} where the data has "
        f"{shown(', '.join(expected))}. Use the same names in both."
    )
