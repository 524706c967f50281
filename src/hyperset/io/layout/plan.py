"""Where a table keeps its sets, and the reading of rows by that plan."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.io.formats.delimiters import delimiter_name
from hyperset.io.layout import column_names as names
from hyperset.io.layout.flags import flag_value
from hyperset.io.layout.list_cells import split_cell
from hyperset.io.request import Request
from hyperset.io.table import LIST_MARK, NESTED_MARK, Row, Table
from hyperset.io.wording import counted, listed, shown

LAYOUTS = ("lines", "long", "list", "onehot")
NO_MEMBERS = "context"  # the layout of questions that have only an owner, a time or a text
TOTALS = ("total", "totals", "total:", "grand total", "sum")


@dataclass
class Plan:
    """Columns are given by their position."""

    table: Table
    request: Request
    columns: list[str]  # their names; numbers from 1 where there is no header
    has_header: bool
    start: int  # rows before the data
    layout: str = "lines"
    key: tuple[int, ...] = ()
    item: int = 0  # long, list
    owner: int | None = None
    time: int | None = None
    text: int | None = None
    label: int | None = None
    ignored: set[int] = field(default_factory=set)  # lines, onehot: further columns that hold no member
    separator: str = ","  # list
    titles: int = 0
    sample: list[Row] = field(default_factory=list)  # the first rows of data, trimmed

    @property
    def reserved(self) -> set[int]:
        """The columns that hold no members."""
        return {
            *self.key,
            *self.ignored,
            *(column for column in (self.owner, self.time, self.text, self.label) if column is not None),
        }

    @property
    def is_plain(self) -> bool:
        """Every cell is a member."""
        return self.layout == "lines" and not self.reserved and not self.has_header

    @property
    def key_columns(self) -> tuple[str, ...]:
        return tuple(self.columns[column] or "index" for column in self.key)

    def cells(self, column: int) -> list[str]:
        """Of the sample."""
        return [row[column] if column < len(row) else "" for row in self.sample]

    def is_real_key(self, keys: list[str]) -> bool:
        """Whether the key tells a record from every other, in later files too. A row's number does not."""
        hinted = self.request.hints and self.request.hints.key
        is_hinted = tuple(map(names.folded, hinted or ())) == tuple(map(names.folded, self.key_columns))
        if self.layout == "long" or self.request.settings.key or is_hinted:
            return True
        name = self.columns[self.key[0]]
        is_id = not names.names_a_row_number(name) and not names.names_a_time(name)
        return is_id and all(keys) and len(set(keys)) == len(keys)

    def reading(self, has_real_keys: bool) -> dict[str, Any]:
        """The options that this plan settles."""
        if not self.has_header or self.table.layout:
            return {}
        key = tuple(self.columns[column] for column in self.key)
        item = self.columns[self.item] if self.layout in ("long", "list") else None
        settled = {"key": key if has_real_keys and all(key) else None, "item": item}
        return {option: value for option, value in settled.items() if value}

    def suggestions(self) -> list[str]:
        """Options for columns that look like an owner or a text, which are used only when named."""
        if not self.has_header or not self.request.is_training:
            return []
        used = {self.owner, self.time, self.text, self.label}
        used |= (
            {self.item} if self.layout in ("long", "list") else set(range(len(self.columns))) - self.reserved
        )
        used |= set(self.key) if len(self.key) == 1 else set()
        free = [
            name for column, name in enumerate(self.columns) if column not in used and any(self.cells(column))
        ]
        roles = (("owner", self.owner, names.may_name_an_owner), ("text", self.text, names.names_a_text))
        return [
            self.request.option(role, name)
            for role, taken, fits in roles
            for name in list(filter(fits, free))[:1]
            if taken is None
        ]

    def notes(self) -> list[str]:
        table, key = self.table, " + ".join(self.key_columns)
        notes = [f"one set per {table.row_word}"]
        if self.layout == "long":
            notes = [f"long table, item {self.columns[self.item]}"]
        elif self.layout == "onehot":
            notes = ["one-hot table"]
        elif self.layout == "list" and table.layout is None:
            split = "" if self.separator == LIST_MARK else f" split at each {delimiter_name(self.separator)}"
            notes = [f"a list in column {self.columns[self.item]}{split}"]
        elif self.layout == "lines" and table.columns is None:
            notes.append("under a header" if self.has_header else "no header")
        if key and table.layout is None:
            notes.append(f"key {key}")
        if self.ignored:
            notes.append(
                f"ignoring {listed([self.columns[column] or 'index' for column in sorted(self.ignored)])}"
            )
        if self.titles:
            notes.append(f"{counted(self.titles, table.row_word)} of title skipped")
        return notes + table.notes

    def read(self) -> Iterator[tuple[int, Row, list[str]]]:
        """The number, trimmed cells and members of each row of data. An empty line is none."""
        width, reserved = len(self.columns), self.reserved
        header = self.columns if self.has_header and self.table.columns is None else None
        for number, raw in enumerate(self.table.rows, self.start + 1):
            row = list(map(str.strip, raw))
            if not row or (self.table.columns is None and not any(row)):
                continue
            row += [""] * (width - len(row))
            if row == header:  # of a second file, joined to the first
                continue
            if self.layout != "lines" and any(row[width:]):
                raise HypersetError(
                    f"{self.table.place(number)} has more cells than the table has columns ({width}). "
                    "Put a name that holds the delimiter in double quotes."
                )
            members = self._members(row, reserved, number)
            if 0 in reserved and row[0].lower() in TOTALS and (self.layout == "onehot" or not members):
                self.table.notes.append(f"{self.table.row_word} {number} ({row[0]}) skipped")
            else:
                yield number, row, members

    def key_of(self, row: Row, number: int) -> tuple[str, ...]:
        key = tuple([row[column] for column in self.key])
        if self.layout == "long" and not all(key):
            raise HypersetError(
                f"{self.table.place(number)} has no {self.key_columns[key.index('')]}, "
                "so its set is unknown. Fill the key in on every row."
            )
        return key

    def _members(self, row: Row, reserved: set[int], number: int) -> list[str]:
        if self.layout == NO_MEMBERS:
            return []
        if self.layout == "onehot":
            return self._flagged(row, reserved, number)
        if self.layout == "lines":
            members = [cell for column, cell in enumerate(row) if cell and column not in reserved]
        elif self.layout == "long" or row[self.item].startswith(NESTED_MARK):
            members = [row[self.item]] if row[self.item] else []
        else:
            members = split_cell(row[self.item], self.separator, self.request)
        for member in members:
            if LIST_MARK in member or ("\n" in member and self.table.delimiter):
                raise not_a_name(self.table.place(number), member)
        return members

    def _flagged(self, row: Row, reserved: set[int], number: int) -> list[str]:
        members = []
        for column, (name, cell) in enumerate(zip(self.columns, row, strict=False)):
            if cell in ("0", "", "False") or column in reserved:
                continue
            flag = flag_value(cell)
            if flag is None or (flag and not name):
                raise HypersetError(
                    f"{self.table.place(number)} has {shown(cell)} under {shown(name)}. "
                    "A one-hot table holds 0, 1, true, false or counts there: correct the cell."
                )
            if flag:
                members.append(name)
        return members


def not_a_name(place: str, member: str) -> HypersetError:
    if LIST_MARK not in member:
        return HypersetError(
            f"{place}: the name {shown(member)} runs over several lines. Look for a stray double quote."
        )
    value = (
        member[len(NESTED_MARK) :] if member.startswith(NESTED_MARK) else shown(member.split(LIST_MARK)[1:])
    )
    return HypersetError(f"{place}: {value} is nested where a name belongs. Give each set as a flat list.")
