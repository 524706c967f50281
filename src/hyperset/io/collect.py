"""Number the members of a table's rows and gather them into records."""

from array import array
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from hyperset.core.dataset import KEY_JOINT
from hyperset.core.names import clean_name
from hyperset.core.sets import Sets
from hyperset.io.cleaning.members import clean_records
from hyperset.io.columns import Column, ColumnBuilder, renumbered
from hyperset.io.context import add_context
from hyperset.io.layout.plan import Plan
from hyperset.io.layout.rows import RowReader, not_a_name
from hyperset.io.records import Records
from hyperset.io.table import LIST_MARK, Row
from hyperset.io.wording import counted

_BATCH = 500  # rows; so few are freed before the garbage collector walks over them


def collect(plan: Plan) -> Records:
    records = _collect_plain(plan) if plan.is_plain else _collect_rows(plan)
    clean_records(records, plan.table, plan.request)
    records.dropped = [
        f"{counted(count, noun)} {rest}" for (noun, rest), count in plan.table.dropped.items() if count
    ]
    return records


def _collect_rows(plan: Plan) -> Records:
    members, sizes, numbers = ColumnBuilder(), array("q"), array("q")
    wanted = {*plan.key, *plan.context.values(), *plan.contexts.values()}
    builders = {column: ColumnBuilder() for column in wanted}
    for batch in RowReader(plan).batches(builders):
        numbers.extend(batch.numbers)
        sizes.extend(batch.sizes)
        members.extend(batch.members)
        for column, builder in builders.items():
            builder.extend(batch.cells[column])
    columns = {column: builder.finish() for column, builder in builders.items()}

    vertices, sets = _numbered(members.finish(), np.frombuffer(sizes, np.int64))
    keys = [columns[column].map(clean_name) for column in plan.key]
    firsts = set_index = np.arange(len(sets))  # the first row of each record, and the record of each row
    if plan.layout == "long":
        set_index = np.zeros(len(sets), np.int64)
        for key in keys:
            firsts, set_index = renumbered(set_index.astype(np.int64) * len(key.values) + key.codes)
        sets = Sets.from_sizes(sets.members[np.argsort(set_index, kind="stable")], np.bincount(set_index))
    records = Records(plan.table.name, plan.notes(), vertices, sets, plan.key_columns)
    if keys:
        parts = [Column(key.values, key.codes[firsts]).cells() for key in keys]
        records.keys = parts[0] if len(parts) == 1 else list(map(KEY_JOINT.join, zip(*parts, strict=True)))
        records.has_real_keys = plan.is_real_key(records.keys)
    records.reading = plan.reading(records.has_real_keys)
    add_context(records, plan, columns, set_index, lambda row: plan.table.place(numbers[row]))
    return records


def _collect_plain(plan: Plan) -> Records:
    """The quick way, for the largest files: no Python code runs for each member."""
    builder, sizes = ColumnBuilder(), array("q")
    for batch in _batches(plan.table.rows):
        sizes.extend(map(len, batch))
        builder.extend(chain.from_iterable(batch))
    members, row_sizes = builder.finish(), np.frombuffer(sizes, np.int64)
    for code, name in enumerate(members.values):
        if LIST_MARK in name or ("\n" in name.strip() and plan.table.delimiter):
            row = np.searchsorted(row_sizes.cumsum(), np.argmax(members.codes == code), side="right")
            raise not_a_name(plan.table.place(plan.start + int(row) + 1), name)
    names, sets = _numbered(members, row_sizes)
    if plan.table.columns is None:  # an empty line is no record, whereas a DataFrame's empty row is one
        sets = Sets.from_sizes(sets.members, sets.sizes[sets.sizes > 0])
    return Records(plan.table.name, plan.notes(), names, sets, reading=plan.reading(has_real_keys=False))


def _batches(rows: Iterator[Row]) -> Iterator[list[Row]]:
    return iter(lambda: list(islice(rows, _BATCH)), [])


def _numbered(members: Column, sizes: np.ndarray) -> tuple[list[str], Sets]:
    """Each distinct spelling is cleaned once. Spellings of one name merge, and empty cells go."""
    members = members.map(clean_name)
    sets = Sets.from_sizes(members.codes, sizes)
    if all(members.values):
        return members.values, sets
    empty = members.values.index("")
    sets = sets.keep(sets.members != empty)
    closed_up = np.where(sets.members > empty, sets.members - 1, sets.members)
    return list(filter(None, members.values)), sets.with_members(closed_up)
