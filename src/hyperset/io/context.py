"""The owner, time, text, further context and label of each set, from the cells of its rows."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from hyperset.core.context import packed
from hyperset.core.errors import HypersetError
from hyperset.core.names import clean_name
from hyperset.io.columns import Column, renumbered
from hyperset.io.layout.cells import is_missing
from hyperset.io.layout.plan import Plan
from hyperset.io.records import Records
from hyperset.io.request import Request
from hyperset.io.table import LIST_MARK, NESTED_MARK
from hyperset.io.times import TimeFormat
from hyperset.io.wording import counted, shown

Place = Callable[[int], str]  # of a row, by its index, for messages


def filled(cell: str, request: Request) -> str:
    """An owner or a text such as `NULL` is none."""
    return "" if is_missing(cell) and request.readings.drop_padding is not False else cell


def text_in(cell: str, request: Request) -> str:
    """A list of words or sentences is one text."""
    if cell[:1] == LIST_MARK:
        cell = cell.removeprefix(NESTED_MARK).replace(LIST_MARK, " ")
    return filled(cell.strip(), request)


def not_single(place: str, role: str) -> HypersetError:
    return HypersetError(f"{place} has a list as its {role}. Give each set one {role}.")


def conflict(place: str, role: str, value: str, earlier: str) -> HypersetError:
    advice = ", or add that column to the key" if role == "owner" else ""
    return HypersetError(
        f"{place} has the {role} {shown(value)}, but an earlier row of its set has {shown(earlier)}. "
        f"Give each set one {role}{advice}."
    )


def add_context(
    records: Records, plan: Plan, columns: dict[int, Column], set_index: np.ndarray, place: Place
) -> None:
    """`set_index` [rows] is the record of each row."""
    total = len(records.sets)
    if plan.label is not None:
        records.labels = _one_each("label", columns[plan.label], set_index, total, place)
    if plan.owner is not None:
        records.owners = _one_each(
            "owner", columns[plan.owner].map(partial(filled, request=plan.request)), set_index, total, place
        )
        _describe(records, plan, "owner", plan.owner, records.owners.count(None))
    if plan.text is not None:
        records.texts = _texts(
            columns[plan.text].map(partial(text_in, request=plan.request)), set_index, total
        )
        _describe(records, plan, "text", plan.text, records.texts.count(None))
    if plan.contexts:
        _add_contexts(records, plan, columns, set_index, place)
    if plan.time is not None and total:
        _add_times(records, plan, plan.time, columns[plan.time], set_index, place)


def _add_contexts(
    records: Records, plan: Plan, columns: dict[int, Column], set_index: np.ndarray, place: Place
) -> None:
    by_column = []
    for name, position in plan.contexts.items():
        column = columns[position].map(partial(filled, request=plan.request))
        by_column.append(values := _one_each(name, column, set_index, len(records.sets), place))
        _describe(records, plan, "context", position, values.count(None))
    records.reading["context"] = tuple(plan.contexts)
    pack = cache(lambda values: packed(dict(zip(plan.contexts, values, strict=True))))
    records.contexts = list(map(pack, zip(*by_column, strict=True)))


def _describe(records: Records, plan: Plan, role: str, column: int, lacking: int) -> None:
    name = plan.columns[column]
    if lacking == len(records.sets) > 0 and plan.request.is_training:
        raise HypersetError(
            f"{plan.request.option(role, name)}: that column of {plan.table.name} is empty. Leave it out."
        )
    placed = ", taken as the latest" if role == "time" else ""
    records.notes.append(
        f"{role} {name}" + (f" ({counted(lacking, 'set')} without{placed})" if lacking else "")
    )
    records.reading[role] = name


def _first_of_each(column: Column, rows: np.ndarray, set_index: np.ndarray, total: int) -> np.ndarray:
    """[total] the code in each set's first row among `rows`, or -1."""
    firsts = rows[renumbered(set_index[rows])[0]]
    codes = np.full(total, -1)
    codes[set_index[firsts]] = column.codes[firsts]
    return codes


def _decoded(column: Column, codes: np.ndarray) -> list[str | None]:
    values: list[str | None] = [*column.values, None]
    return list(map(values.__getitem__, codes.tolist()))


def _one_each(role: str, column: Column, set_index: np.ndarray, total: int, place: Place) -> list[str | None]:
    column = column.map(clean_name)
    if (is_list := column.where(lambda value: LIST_MARK in value)).any():
        raise not_single(place(int(is_list.argmax())), role)
    rows = np.flatnonzero(column.where(bool))
    codes = _first_of_each(column, rows, set_index, total)
    for row in rows[column.codes[rows] != codes[set_index[rows]]][:1].tolist():
        raise conflict(
            place(row), role, column.values[column.codes[row]], column.values[codes[set_index[row]]]
        )
    return _decoded(column, codes)


def _texts(column: Column, set_index: np.ndarray, total: int) -> list[str | None]:
    """The different texts of a set's rows are joined."""
    rows = np.flatnonzero(column.where(bool))
    codes = _first_of_each(column, rows, set_index, total)
    texts = _decoded(column, codes)
    others = rows[column.codes[rows] != codes[set_index[rows]]]
    further: dict[int, dict[str, None]] = {}
    for record, code in zip(set_index[others].tolist(), column.codes[others].tolist(), strict=True):
        further.setdefault(record, {})[column.values[code]] = None
    for record, parts in further.items():
        texts[record] = " ".join([texts[record] or "", *parts])
    return texts


def _add_times(
    records: Records, plan: Plan, position: int, column: Column, set_index: np.ndarray, place: Place
) -> None:
    """A set's time is that of its earliest row. A column that nobody asked for may be unreadable."""
    request, name = plan.request, plan.columns[position]
    is_wanted = request.needs_time

    def place_of_value(code: int) -> str:
        return place(int(np.argmax(column.codes == code)))

    try:
        time_format = TimeFormat.settle(column.values, request, place_of_value)
        seconds = time_format.all_seconds(column.values, place_of_value)
    except HypersetError:
        if is_wanted:
            raise
        records.notes.append(f"column {name} not read as times ({request.option('time', name)} says why)")
        return
    if is_wanted or not (np.isnan(seconds).all() if request.may_guess else np.isnan(seconds).any()):
        records.times = np.full(len(records.sets), np.nan)
        np.fmin.at(records.times, set_index, seconds[column.codes])
        _describe(records, plan, "time", position, int(np.isnan(records.times).sum()))
        records.reading["time_format"] = str(time_format)
