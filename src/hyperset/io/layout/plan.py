"""A schema in the making: the role of each column so far, and the reason for it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from hyperset.io.formats.delimiters import NO_DELIMITER, delimiter_name
from hyperset.io.layout import column_names as names
from hyperset.io.layout.list_cells import INITIALS, UNUSUAL
from hyperset.io.layout.profile import Profile
from hyperset.io.request import Request
from hyperset.io.schema import Reading, Schema
from hyperset.io.table import LIST_MARK, Row, Table


@dataclass
class Plan:
    """Only the guessers in this package change one. The fields that `Schema` has too are explained there."""

    table: Table
    request: Request
    columns: list[str]
    header: Row | None
    start: int
    sample: list[Row]  # the first rows of data, trimmed
    titles: int = 0
    layout: str = "lines"
    key: tuple[int, ...] = ()
    item: int = 0
    items: tuple[int, ...] = ()  # lines: the columns of members, where they go by name
    owner: int | None = None
    time: tuple[int, ...] = ()
    text: int | None = None
    label: int | None = None
    contexts: dict[str, int] = field(default_factory=dict)
    filters: dict[int, tuple[str, str]] = field(default_factory=dict)
    quantities: dict[int, int] = field(default_factory=dict)
    ignored: set[int] = field(default_factory=set)  # lines, onehot: further columns that hold no member
    separator: str | None = None
    session: str | None = None
    fills_keys: bool = False
    reasons: dict[int, str] = field(default_factory=dict)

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
    def reserved(self) -> set[int]:
        """The columns that hold no members."""
        return {*self.key, *self.ignored, *self.context, *self.filters}

    @property
    def has_item_column(self) -> bool:
        return self.layout in ("long", "list")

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
        taken = self.reserved | ({self.item} if self.has_item_column else set(self.items))
        return [p for p in self.profiles if p.position not in taken and not names.names_an_index(p.name)]

    def reading(self) -> Reading:
        """With the plan frozen as a schema."""
        joins_rows = self.layout == "long" or self.session is not None or self._has_repeated_keys()
        key_is_real = joins_rows or self._key_is_real()
        schema = Schema(
            columns=tuple(self.columns),
            header=self.header,
            start=self.start,
            layout=self.layout,
            item=self.item,
            reserved=frozenset(self.reserved - set(self.items)),
            separator=self.separator,
            quantities=dict(self.quantities),
            key=self.key,
            key_columns=self.key_columns,
            key_is_real=key_is_real,
            owner=self.owner,
            time=self.time,
            text=self.text,
            label=self.label,
            contexts=dict(self.contexts),
            filters=dict(self.filters),
            joins_rows=joins_rows,
            session=self.session,
            fills_keys=self.fills_keys,
            skips_totals=not self.request.readings.has_readings_off,
            options=self._options(),
        )
        return Reading(self.table, schema, self.request)

    def _has_repeated_keys(self) -> bool:
        """Under columns such as `order, item, gift`, a set may have several rows too."""
        keys = list(zip(*(self.profiles[column].cells for column in self.key if self.items), strict=True))
        return len(set(keys)) < len(keys) and all(map(all, keys))

    def _key_is_real(self) -> bool | None:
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

    def _options(self) -> dict[str, Any]:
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
