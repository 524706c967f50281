"""Where a table keeps its sets. Guessing ends in a schema, and reading needs nothing else of it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from hyperset.io.formats.delimiters import NO_DELIMITER, delimiter_name
from hyperset.io.layout import column_names as names
from hyperset.io.layout.list_cells import INITIALS, UNUSUAL
from hyperset.io.request import Request
from hyperset.io.table import LIST_MARK, Row, Table

LAYOUTS = ("lines", "long", "list", "onehot")
NO_MEMBERS = "context"  # the layout of questions that have only an owner, a time or a text


@dataclass
class Schema:
    """Columns are given by their position."""

    table: Table  # whose rows start at its data
    request: Request
    columns: list[str]  # their names; numbers from 1 where there is no header
    header: Row | None  # as the file has it, where it has one
    start: int  # rows before the data
    layout: str = "lines"
    key: tuple[int, ...] = ()
    item: int = 0  # long, list
    items: tuple[int, ...] = ()  # lines: the columns of members, where they go by name
    owner: int | None = None
    time: tuple[int, ...] = ()  # several are the parts of one time
    text: int | None = None
    label: int | None = None
    contexts: dict[str, int] = field(default_factory=dict)  # by its name in `dataset.context`
    # `only` or `never`, and any column of the catalogue
    filters: dict[int, tuple[str, str]] = field(default_factory=dict)
    quantities: dict[int, int] = field(default_factory=dict)  # by column of members
    ignored: set[int] = field(default_factory=set)  # lines, onehot: further columns that hold no member
    separator: str | None = None  # between the members in one cell
    session: str | None = None
    joins_rows: bool = False  # the rows of one key, or of one session, are one set
    fills_keys: bool = False  # a key stands only on the first row of its set

    @property
    def has_header(self) -> bool:
        return self.header is not None

    @property
    def context(self) -> dict[int, str]:
        """The role of each column that has one of these."""
        roles = {self.owner: "owner", self.text: "text", self.label: "label"}
        roles |= dict.fromkeys(self.time, "time")
        roles |= dict.fromkeys(self.contexts.values(), "context")
        return {column: role for column, role in roles.items() if column is not None}

    @property
    def context_columns(self) -> set[int]:
        """Those that say something of a row's set."""
        return {*self.key, *self.context, *self.filters}

    @property
    def reserved(self) -> set[int]:
        """The columns that hold no members."""
        return self.context_columns | self.ignored

    @property
    def is_plain(self) -> bool:
        """Every cell is a member."""
        return self.layout == "lines" and not self.reserved and self.header is None and not self.separator

    @cached_property
    def skips_totals(self) -> bool:
        return not self.request.readings.has_readings_off

    @property
    def has_item_column(self) -> bool:
        return self.layout in ("long", "list")

    @property
    def key_columns(self) -> tuple[str, ...]:
        return tuple(self.columns[column] or "index" for column in self.key)

    @property
    def key_is_real(self) -> bool | None:
        """Whether it tells a set from all others, in later files too. None: if it never repeats."""
        if self.joins_rows:
            return True
        if not self.key:
            return False
        hinted = self.request.hints and self.request.hints.key
        is_hinted = tuple(map(names.folded, hinted or ())) == tuple(map(names.folded, self.key_columns))
        name = self.columns[self.key[0]]
        if self.request.settings.key or is_hinted or name == "key":
            return True
        is_first = self.key == (0,) and not names.names_a_time(name) and not names.may_name_an_owner(name)
        is_id = is_first or names.names_a_key(name) or bool(self.items)
        return None if is_id and not names.names_a_row_number(name) else False

    @property
    def options(self) -> dict[str, Any]:
        """The same by name, as a model stores it."""
        settled: dict[str, Any] = {}
        is_named = self.has_header or self.separator in (*UNUSUAL, INITIALS)
        if self.separator not in (None, LIST_MARK) and is_named:
            settled["separator"] = delimiter_name(self.separator or "")
        if self.table.delimiter and self.table.delimiter != NO_DELIMITER:
            settled["delimiter"] = delimiter_name(self.table.delimiter)
        has_columns = self.has_header or (self.has_item_column and len(self.columns) > 1)
        if has_columns and self.table.layout != "list":
            key = tuple(self.columns[column] for column in self.key)
            settled["key"] = key if all(key) else None
            settled["item"] = tuple(dict.fromkeys(self.columns[column] for column in self.items))
            if self.has_item_column:
                settled |= {"layout": self.layout, "item": self.columns[self.item]}
                settled["quantity"] = self.columns[self.quantities[self.item]] if self.quantities else None
        return {option: value for option, value in settled.items() if value}
