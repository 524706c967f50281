"""Where a table keeps its sets: the role of each column, and the reason for it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from hyperset.io.formats.delimiters import NO_DELIMITER, delimiter_name
from hyperset.io.layout import column_names as names
from hyperset.io.layout.list_cells import INITIALS, UNUSUAL
from hyperset.io.layout.profile import Profile
from hyperset.io.request import Request
from hyperset.io.table import LIST_MARK, Row, Table
from hyperset.io.wording import counted, listed

LAYOUTS = ("lines", "long", "list", "onehot")
NO_MEMBERS = "context"  # the layout of questions that have only an owner, a time or a text


@dataclass
class Plan:
    """Columns are given by their position."""

    table: Table
    request: Request
    columns: list[str]  # their names; numbers from 1 where there is no header
    header: Row | None  # as the file has it, where it has one
    start: int  # rows before the data
    sample: list[Row]  # the first rows of data, trimmed
    titles: int = 0
    layout: str = "lines"
    key: tuple[int, ...] = ()
    item: int = 0  # long, list
    owner: int | None = None
    time: int | None = None
    text: int | None = None
    label: int | None = None
    contexts: dict[str, int] = field(default_factory=dict)  # by its name in `dataset.context`
    # In questions: `only` or `never`, and the catalogue's column that the cells are values of, if any.
    filters: dict[int, tuple[str, str]] = field(default_factory=dict)
    quantities: dict[int, int] = field(default_factory=dict)  # by column of members
    ignored: set[int] = field(default_factory=set)  # lines, onehot: further columns that hold no member
    separator: str = ","  # list
    fills_keys: bool = False  # long: a key stands only on the first row of its set
    reasons: dict[int, str] = field(default_factory=dict)

    @property
    def has_header(self) -> bool:
        return self.header is not None

    @property
    def context(self) -> dict[str, int]:
        roles = {"owner": self.owner, "time": self.time, "text": self.text, "label": self.label}
        return {role: column for role, column in roles.items() if column is not None}

    @property
    def reserved(self) -> set[int]:
        """The columns that hold no members."""
        return {*self.key, *self.ignored, *self.context.values(), *self.contexts.values(), *self.filters}

    @property
    def has_item_column(self) -> bool:
        return self.layout in ("long", "list")

    @property
    def is_plain(self) -> bool:
        """Every cell is a member."""
        return self.layout == "lines" and not self.reserved and not self.has_header

    @property
    def key_columns(self) -> tuple[str, ...]:
        return tuple(self.columns[column] or "index" for column in self.key)

    @cached_property
    def profiles(self) -> list[Profile]:
        return [
            Profile(column, name, [row[column] if column < len(row) else "" for row in self.sample])
            for column, name in enumerate(self.columns)
        ]

    @property
    def free(self) -> list[Profile]:
        """The columns that have no role yet, row numbers aside."""
        taken = self.reserved | ({self.item} if self.has_item_column else set())
        return [p for p in self.profiles if p.position not in taken and not names.names_an_index(p.name)]

    def is_real_key(self, keys: list[str]) -> bool:
        """Whether the key tells a record from every other, in later files too. A row's number does not."""
        hinted = self.request.hints and self.request.hints.key
        is_hinted = tuple(map(names.folded, hinted or ())) == tuple(map(names.folded, self.key_columns))
        name = self.columns[self.key[0]]
        if self.layout == "long" or self.request.settings.key or is_hinted or name == "key":
            return True
        is_first = self.key == (0,) and not names.names_a_time(name) and not names.may_name_an_owner(name)
        is_id = (is_first or names.names_a_key(name)) and not names.names_a_row_number(name)
        return is_id and all(keys) and len(set(keys)) == len(keys)

    def reading(self, has_real_keys: bool) -> dict[str, Any]:
        """The options that this plan settles."""
        settled: dict[str, Any] = {}
        is_split = self.layout == "list" and self.separator != LIST_MARK
        if is_split and (self.has_header or self.separator in (*UNUSUAL, INITIALS)):
            settled["separator"] = delimiter_name(self.separator)
        if self.table.delimiter and self.table.delimiter != NO_DELIMITER:
            settled["delimiter"] = delimiter_name(self.table.delimiter)
        has_columns = self.has_header or (self.has_item_column and len(self.columns) > 1)
        if has_columns and self.table.layout != "list":
            key = tuple(self.columns[column] for column in self.key)
            settled["key"] = key if has_real_keys and all(key) else None
            if self.has_item_column:
                settled |= {"layout": self.layout, "item": self.columns[self.item]}
                settled["quantity"] = self.columns[self.quantities[self.item]] if self.quantities else None
        return {option: value for option, value in settled.items() if value}

    def notes(self) -> list[str]:
        table, key = self.table, " + ".join(self.key_columns)
        notes = [f"one set per {table.row_word}"]
        if self.layout == "long":
            notes = [f"long table, item {self.columns[self.item]}"]
        elif self.layout == "onehot":
            notes = ["one-hot table"]
        elif self.layout == "list" and table.layout is None:
            notes = [f"a list in column {self.columns[self.item]}{self._split()}"]
        elif self.layout == "lines" and table.columns is None:
            notes.append("under a header" if self.has_header else "no header")
        if key and table.layout != "list":
            notes.append(f"key {key}" + (" (given on each set's first row)" if self.fills_keys else ""))
        if self.ignored:
            notes.append(
                f"ignoring {listed([self.columns[column] or 'index' for column in sorted(self.ignored)])}"
            )
        if self.titles:
            notes.append(f"{counted(self.titles, table.row_word)} of title skipped")
        return notes + table.notes

    def _split(self) -> str:
        if self.separator == "><":
            return " with each name in angle brackets"
        if self.separator == INITIALS:
            return " split at each comma that no initials follow"
        return (
            "" if self.separator == LIST_MARK else f" split at each {delimiter_name(self.separator).strip()}"
        )
