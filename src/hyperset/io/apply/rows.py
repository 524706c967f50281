"""A table's rows of data as columns: the members of each row, and the cells that describe its set."""

from __future__ import annotations

from array import array
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.sets import Sets
from hyperset.io.apply.by_row import Entry, RowReader
from hyperset.io.columns import Column, ColumnBuilder, batches
from hyperset.io.layout.cells import TOTALS, is_return, names_a_total
from hyperset.io.schema import Schema
from hyperset.io.table import LIST_MARK, NESTED_MARK, Row, text_columns
from hyperset.io.times.format import NUMBERS
from hyperset.io.wording import shown


@dataclass(frozen=True, eq=False)
class Rows:
    numbers: np.ndarray  # [rows] in the table, for messages
    sizes: np.ndarray  # [rows] how many members each has
    members: Column  # row after row, trimmed, and none empty
    cells: dict[int, Column]  # by column
    seconds: np.ndarray | None = None  # [rows] in place of the time's cells, if the source has real times

    @classmethod
    def of(cls, entries: Iterable[Entry], columns: Collection[int]) -> Rows:
        numbers, sizes, members = array("q"), array("q"), ColumnBuilder()
        builders = {column: ColumnBuilder() for column in columns}
        for batch in batches(entries):
            found, rows, sets = zip(*batch, strict=True)
            numbers.extend(found)
            sizes.extend(map(len, sets))
            members.extend(chain.from_iterable(sets))
            for column, builder in builders.items():
                builder.extend([row[column] for row in rows])
        cells = {column: builder.finish() for column, builder in builders.items()}
        return cls(np.array(numbers, np.int64), np.array(sizes, np.int64), members.finish(), cells)

    def __len__(self) -> int:
        return len(self.numbers)

    def entries(self) -> Iterator[Entry]:
        cells = {column: found.cells() for column, found in self.cells.items()}
        numbers = self.numbers.tolist()
        for index, codes in enumerate(self.sets.to_lists()):
            row = {column: found[index] for column, found in cells.items()}
            yield numbers[index], row, [self.members.values[code] for code in codes]

    @property
    def sets(self) -> Sets:
        """One for each row, numbered as `members` is."""
        return Sets.from_sizes(self.members.codes, self.sizes)

    def keep(self, kept: np.ndarray) -> Rows:
        """By a [rows] mask."""
        if kept.all():
            return self
        return Rows(
            self.numbers[kept],
            self.sizes[kept],
            self.members.take(np.repeat(kept, self.sizes)),
            {column: cells.take(kept) for column, cells in self.cells.items()},
            None if self.seconds is None else self.seconds[kept],
        )


def _without_blanks(members: Column, sizes: np.ndarray) -> tuple[Column, np.ndarray]:
    if all(members.values):
        return members, sizes
    is_name = members.where(bool)
    return members.take(is_name), Sets.from_sizes(members.codes, sizes).keep(is_name).sizes


def read_rows(schema: Schema, at_once: int | None = None) -> Iterator[Rows]:
    """All of them in one piece, or so many lines `at_once`.

    The layouts of the largest sources are read by whole columns, with no Python code for each row.
    """
    table = schema.table
    if at_once is None and (typed := _typed_rows(schema)) is not None:
        yield _checked(typed, schema)
        return
    by_row, first = RowReader(schema), schema.start + 1
    above = dict.fromkeys(schema.key, "")
    for lines in [table.rows] if at_once is None else batches(table.rows, at_once):
        if schema.is_plain:
            rows = _plain_rows(schema, lines, first)
        elif schema.layout == "long":
            cells = text_columns(table, lines, len(schema.columns), _long_columns(schema), first)
            rows = _long_rows(schema, cells, first, above)
        else:
            rows = Rows.of(by_row.entries(lines, first), schema.context_columns)
        yield _checked(rows, schema)
        first += at_once or 0


def _typed_rows(schema: Schema) -> Rows | None:
    """None unless the source has typed columns, and one of them holds the members as they are."""
    table, request = schema.table, schema.request
    if table.typed is None or schema.layout not in ("long", "list"):
        return None
    lists = table.typed.lists(schema.item) if schema.layout == "list" and not schema.quantities else None
    if schema.layout == "list" and lists is None:
        return None
    wanted, seconds = schema.context_columns if lists else _long_columns(schema), None
    is_as_given = request.settings.time_format != NUMBERS and not request.readings.time_zone
    if len(schema.time) == 1 and is_as_given and (request.hints is None or request.hints.has_dates):
        seconds = table.typed.seconds(schema.time[0])
    if seconds is not None:
        wanted -= set(schema.time) - replace(schema, time=()).context_columns - {schema.item}
    cells = {column: table.typed.text(column).map(str.strip) for column in wanted}
    if lists is None:
        return _long_rows(schema, cells, 1, dict.fromkeys(schema.key, ""), seconds)
    members, sizes = _without_blanks(lists[0].map(str.strip), lists[1])
    table.dropped["member", "with no name dropped"] += len(lists[0].codes) - len(members.codes)
    return Rows(np.arange(len(sizes)) + 1, sizes, members, cells, seconds)


def _plain_rows(schema: Schema, lines: Iterable[Row], first: int) -> Rows:
    builder, widths = ColumnBuilder(), array("q")
    for batch in batches(lines):
        widths.extend(map(len, batch))
        builder.extend(chain.from_iterable(batch))
    members, sizes = _without_blanks(builder.finish().map(str.strip), np.frombuffer(widths, np.int64))
    # An empty line is no record, whereas a DataFrame's empty row is one.
    kept = np.flatnonzero(sizes if schema.table.columns is None else widths)
    return Rows(kept + first, sizes[kept], members, {})


def _long_columns(schema: Schema) -> set[int]:
    return {schema.item, *schema.quantities.values(), *schema.context_columns}


def _long_rows(
    schema: Schema,
    cells: dict[int, Column],
    first: int,
    above: dict[int, str],
    seconds: np.ndarray | None = None,
) -> Rows:
    """`above` holds the last key cells that were filled, from one piece of a table to the next."""
    table, request = schema.table, schema.request
    items = cells[schema.item]
    numbers = np.arange(len(items.codes)) + first
    is_data = np.logical_or.reduce([column.where(bool) for column in cells.values()])
    if schema.header is not None and table.columns is None:  # a second file, joined to the first, repeats it
        is_data &= ~np.logical_and.reduce([cells[at].equals(schema.columns[at]) for at in cells])
    has_item = is_data & items.where(bool)
    is_keyed = np.logical_and.reduce([is_data, *(cells[column].where(bool) for column in schema.key)])
    is_returned = np.zeros_like(is_data)
    for column in schema.quantities.values():
        is_returned = has_item & cells[column].where(is_return)
    is_total = _totals(schema, cells, has_item, is_keyed) & is_data
    has_item &= ~is_returned & ~is_total
    is_data &= ~is_total

    if schema.fills_keys:
        for column in schema.key:
            cells[column], above[column] = cells[column].filled_down(is_data, above[column])
        is_keyed = is_data
    for row in np.flatnonzero(has_item & ~is_keyed)[:1].tolist():
        name = next(schema.columns[at] for at in schema.key if not cells[at].values[cells[at].codes[row]])
        raise HypersetError(
            f"{table.place(numbers[row])} has no {name or 'index'}, so its set is unknown. "
            "Fill the key in on every row."
        )
    table.dropped[table.row_word, "of totals skipped"] += int(is_total.sum())
    table.dropped["row", request.returned] += int((is_returned & is_data).sum())
    table.dropped["row", "with no item dropped"] += int((is_data & ~has_item & ~is_returned).sum())
    members = items if has_item.all() else items.take(has_item)
    described = {column: cells[column] for column in schema.context_columns if column in cells}
    rows = Rows(numbers, has_item.astype(np.int64), members, described, seconds)
    # A key with no item asks for a whole set.
    return rows.keep(has_item | (is_data & is_keyed) if request.is_question else has_item)


def _totals(
    schema: Schema, cells: dict[int, Column], has_item: np.ndarray, is_keyed: np.ndarray
) -> np.ndarray:
    """[rows] whether each sums up others, as its first cell says, or its item where it has no key."""
    is_total = np.zeros_like(has_item)
    if 0 in cells and 0 in schema.reserved and not TOTALS.isdisjoint(cells[0].values):
        is_key = schema.skips_totals and 0 in schema.key
        is_total |= cells[0].where(names_a_total) & (~has_item | (is_key & ~cells[0].equals("sum")))
    if schema.skips_totals and not is_keyed.all():
        is_total |= cells[schema.item].where(names_a_total) & ~is_keyed
    return is_total


def _checked(rows: Rows, schema: Schema) -> Rows:
    """Refuses a list where a name belongs, and a name that a stray quote has run on."""
    is_from_text = schema.table.delimiter is not None

    def is_no_name(text: str) -> bool:
        return LIST_MARK in text or (is_from_text and "\n" in text)

    # A one-hot table's names come from its header.
    if schema.layout == "onehot" or not is_no_name("".join(rows.members.values)):
        return rows
    index = int(rows.members.where(is_no_name).argmax())
    name = rows.members.values[rows.members.codes[index]]
    place = schema.table.place(rows.numbers[np.searchsorted(rows.sizes.cumsum(), index, side="right")])
    if LIST_MARK not in name:
        raise HypersetError(
            f"{place}: the name {shown(name)} runs over several lines. Look for a stray double quote."
        )
    value = name[len(NESTED_MARK) :] if name.startswith(NESTED_MARK) else shown(name.split(LIST_MARK)[1:])
    raise HypersetError(f"{place}: {value} is nested where a name belongs. Give each set as a flat list.")
