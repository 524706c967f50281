"""Number the members of a table's rows and gather them into records."""

from array import array
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from hyperset.core.family import KEY_JOINT
from hyperset.core.names import clean_name
from hyperset.core.sets import Sets
from hyperset.io.columns import Column, ColumnBuilder, renumbered
from hyperset.io.context import add_context
from hyperset.io.layout.plan import Plan, not_a_name
from hyperset.io.records import Records
from hyperset.io.table import LIST_MARK, Row
from hyperset.io.wording import counted

_BATCH = 500  # rows; so few are freed before the garbage collector walks over them


def collect(plan: Plan) -> Records:
    if plan.is_plain:
        return _collect_plain(plan)
    members, sizes, numbers = ColumnBuilder(), array("q"), array("q")
    builders = {column: ColumnBuilder() for column in plan.reserved - plan.ignored}
    memberless, rows = 0, plan.read()
    while batch := list(islice(rows, _BATCH)):
        if plan.layout == "long":
            memberless += len(batch)
            batch = [entry for entry in batch if entry[2]]
            memberless -= len(batch)
            for number, row, _ in batch:
                plan.key_of(row, number)
        numbers.extend([number for number, _, _ in batch])
        sizes.extend([len(names) for _, _, names in batch])
        members.extend(chain.from_iterable([names for _, _, names in batch]))
        for column, builder in builders.items():
            builder.extend([row[column] for _, row, _ in batch])
    columns = {column: builder.finish() for column, builder in builders.items()}

    names, sets = _cleaned(members.finish(), np.frombuffer(sizes, np.int64))
    keys = [columns[column].map(clean_name) for column in plan.key]
    firsts = set_index = np.arange(len(sets))  # the first row of each record, and the record of each row
    if plan.layout == "long":
        set_index = np.zeros(len(sets), np.int64)
        for key in keys:
            firsts, set_index = renumbered(set_index.astype(np.int64) * len(key.values) + key.codes)
        sets = Sets.from_sizes(sets.members[np.argsort(set_index, kind="stable")], np.bincount(set_index))
    records = Records(plan.table.name, plan.notes(), names, sets, plan.key_columns)
    if memberless:
        records.notes.append(f"{counted(memberless, 'row')} with no item dropped")
    if keys:
        parts = [Column(key.values, key.codes[firsts]).cells() for key in keys]
        records.keys = list(map(KEY_JOINT.join, zip(*parts, strict=True)))
        records.has_real_keys = plan.is_real_key(records.keys)
    records.reading = plan.reading(records.has_real_keys)
    add_context(records, plan, columns, set_index, lambda row: plan.table.place(numbers[row]))
    records.advice = plan.suggestions()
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
    names, sets = _cleaned(members, row_sizes)
    if plan.table.columns is None:  # an empty line is no record, whereas a DataFrame's empty row is one
        sets = Sets.from_sizes(sets.members, sets.sizes[sets.sizes > 0])
    return Records(plan.table.name, plan.notes(), names, sets)


def _batches(rows: Iterator[Row]) -> Iterator[list[Row]]:
    return iter(lambda: list(islice(rows, _BATCH)), [])


def _cleaned(members: Column, sizes: np.ndarray) -> tuple[list[str], Sets]:
    """Each distinct spelling is cleaned once. Spellings of one name merge, and empty cells go."""
    members = members.map(clean_name)
    sets = Sets.from_sizes(members.codes, sizes)
    if all(members.values):
        return members.values, sets
    empty = members.values.index("")
    sets = sets.keep(sets.members != empty)
    return list(filter(None, members.values)), sets.with_members(sets.members - (sets.members > empty))
