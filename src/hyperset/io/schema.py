"""Where a table keeps its sets. Guessing ends in a schema, and reading needs nothing else of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from hyperset.io.request import Request
from hyperset.io.table import Row, Table

LAYOUTS = ("lines", "long", "list", "onehot")
NO_MEMBERS = "context"  # the layout of questions that have only an owner, a time or a text


@dataclass(frozen=True)
class Schema:
    """Columns are given by their position."""

    columns: tuple[str, ...]  # their names; numbers from 1 where there is no header
    header: Row | None  # as the file has it, where it has one
    start: int  # rows before the data
    layout: str
    item: int  # long, list
    reserved: frozenset[int]  # the columns that hold no members
    separator: str | None  # between the members in one cell
    quantities: Mapping[int, int]  # by column of members
    key: tuple[int, ...]
    key_columns: tuple[str, ...]  # their names
    key_is_real: bool | None  # it tells a set from all others, in later files too. None: if it never repeats
    owner: int | None
    time: tuple[int, ...]  # several are the parts of one time
    text: int | None
    label: int | None
    contexts: Mapping[str, int]  # by its name in `dataset.context`
    filters: Mapping[int, tuple[str, str]]  # `only` or `never`, and any column of the catalogue
    joins_rows: bool  # the rows of one key, or of one session, are one set
    session: str | None
    fills_keys: bool  # a key stands only on the first row of its set
    skips_totals: bool
    options: Mapping[str, Any]  # the same by name, as a model stores it

    @property
    def is_plain(self) -> bool:
        """Every cell is a member."""
        return self.layout == "lines" and not self.reserved and self.header is None and not self.separator

    @property
    def context_columns(self) -> set[int]:
        """Those that say something of a row's set."""
        single = {self.owner, self.text, self.label, *self.contexts.values()}
        return {*self.key, *self.time, *self.filters, *(column for column in single if column is not None)}


class Reading(NamedTuple):
    """A table whose rows start at its data, how to read it, and for whom."""

    table: Table
    schema: Schema
    request: Request
