"""The owner, time, text, further context and label of each set, from the cells of its rows."""

from functools import cache, partial

import numpy as np

from hyperset.core.context import packed
from hyperset.core.errors import HypersetError
from hyperset.io.apply.rows import Rows
from hyperset.io.cleaning.labels import clean_column, text_in
from hyperset.io.columns import Column, renumbered
from hyperset.io.records import Records
from hyperset.io.schema import Schema
from hyperset.io.table import LIST_MARK
from hyperset.io.wording import counted, shown


def add_context(
    records: Records, rows: Rows, set_index: np.ndarray, seconds: np.ndarray | None, schema: Schema
) -> None:
    """`set_index` [rows] is the record of each row, and `seconds` [rows] its time."""
    table, request = schema.table, schema.request
    total = len(records.sets)

    def one_each(role: str, name: str, position: int) -> list[str | None]:
        column = clean_column(role, rows.cells[position], request, table.dropped)
        return _one_each(name, column, set_index, total, rows, schema)

    def describe(role: str, positions: tuple[int, ...], lacking: int) -> None:
        names = tuple(schema.columns[position] for position in positions)
        if lacking == total > 0 and request.is_training:
            raise HypersetError(
                f"{request.option(role, names)}: that column of {table.name} is empty. Leave it out."
            )
        placed = ", taken as the latest" if role == "time" else ""
        without = f" ({counted(lacking, 'set')} without{placed})" if lacking else ""
        records.notes.append(f"{role} {' + '.join(names)}{without}")
        records.reading[role] = names[0] if len(names) == 1 else names

    if schema.label is not None:
        records.labels = one_each("label", "label", schema.label)
    if schema.owner is not None:
        records.owners = one_each("owner", "owner", schema.owner)
        describe("owner", (schema.owner,), records.owners.count(None))
    if schema.text is not None:
        records.texts = _texts(
            rows.cells[schema.text].map(partial(text_in, request=request)), set_index, total
        )
        describe("text", (schema.text,), records.texts.count(None))
    if schema.contexts:
        by_column = []
        for name, position in schema.contexts.items():
            by_column.append(one_each("context", name, position))
            describe("context", (position,), by_column[-1].count(None))
        records.reading["context"] = tuple(schema.contexts)
        pack = cache(lambda values: packed(dict(zip(schema.contexts, values, strict=True))))
        records.contexts = list(map(pack, zip(*by_column, strict=True)))
    if seconds is not None:  # a set's time is that of its earliest row
        records.times = np.full(total, np.nan)
        np.fmin.at(records.times, set_index, seconds)
        describe("time", schema.time, int(np.isnan(records.times).sum()))


def _first_of_each(column: Column, set_index: np.ndarray, total: int) -> tuple[np.ndarray, np.ndarray]:
    """[total] the code in each set's first filled row, or -1; and the filled rows that have another."""
    rows = np.flatnonzero(column.where(bool))
    firsts = rows[renumbered(set_index[rows])[0]]
    codes = np.full(total, -1)
    codes[set_index[firsts]] = column.codes[firsts]
    return codes, rows[column.codes[rows] != codes[set_index[rows]]]


def _decoded(column: Column, codes: np.ndarray) -> list[str | None]:
    values: list[str | None] = [*column.values, None]
    return list(map(values.__getitem__, codes.tolist()))


def _one_each(
    role: str, column: Column, set_index: np.ndarray, total: int, rows: Rows, schema: Schema
) -> list[str | None]:
    if LIST_MARK in "".join(column.values):
        place = schema.table.place(rows.numbers[column.where(lambda value: LIST_MARK in value).argmax()])
        raise HypersetError(f"{place} has a list as its {role}. Give each set one {role}.")
    codes, others = _first_of_each(column, set_index, total)
    for row in others[:1].tolist():
        value, earlier = column.values[column.codes[row]], column.values[codes[set_index[row]]]
        key = " + ".join(schema.key_columns) or "session"
        advice = ", or add that column to the key" if role == "owner" else ""
        raise HypersetError(
            f"{schema.table.place(rows.numbers[row])} has the {role} {shown(value)}, but an earlier row of "
            f"the same {key} has {shown(earlier)}. Give each set one {role}{advice}."
        )
    return _decoded(column, codes)


def _texts(column: Column, set_index: np.ndarray, total: int) -> list[str | None]:
    """The different texts of a set's rows are joined."""
    codes, others = _first_of_each(column, set_index, total)
    texts = _decoded(column, codes)
    further: dict[int, dict[str, None]] = {}
    for record, code in zip(set_index[others].tolist(), column.codes[others].tolist(), strict=True):
        further.setdefault(record, {})[column.values[code]] = None
    for record, parts in further.items():
        texts[record] = " ".join([texts[record] or "", *parts])
    return texts
