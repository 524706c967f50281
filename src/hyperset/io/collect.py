"""Number the members of a table's rows and gather them into records."""

from array import array
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from itertools import chain, count, islice
from typing import Any

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.names import clean_name
from hyperset.core.sets import Sets
from hyperset.io.layout.plan import Plan, not_a_name
from hyperset.io.records import Records
from hyperset.io.table import LIST_MARK, Row
from hyperset.io.times import parse_times
from hyperset.io.wording import counted, shown

_BATCH = 500  # rows; so few are freed before the garbage collector walks over them


class _Column:
    """Values as numbers, in order of first appearance."""

    def __init__(self) -> None:
        self.numbers: defaultdict[Any, int] = defaultdict(count().__next__)
        self._codes = array("i")

    def append(self, value: Hashable) -> None:
        self._codes.append(self.numbers[value])

    def extend(self, values: Iterable[Hashable]) -> None:
        self._codes.extend(map(self.numbers.__getitem__, values))

    @property
    def codes(self) -> np.ndarray:
        return np.frombuffer(self._codes, np.int32)


def collect(plan: Plan, time_format: str | None) -> Records:
    if plan.is_plain:
        return _collect_plain(plan)
    members, keys, times, labels = _Column(), _Column(), _Column(), _Column()
    sizes, row_numbers = array("q"), array("q")
    memberless = 0
    for number, row, names in plan.read():
        if plan.layout == "long" and not names:
            memberless += 1
            continue
        members.extend(names)
        sizes.append(len(names))
        row_numbers.append(number)
        if plan.key:
            keys.append(tuple(map(clean_name, plan.key_of(row, number))))
        if plan.time is not None:
            times.append(row[plan.time])
        if plan.label is not None:
            labels.append(clean_name(row[plan.label]))

    names, sets = _cleaned(members, np.frombuffer(sizes, np.int64))
    set_index = np.arange(len(sets))  # the record of each row
    if plan.layout == "long":
        set_index = keys.codes
        sets = Sets.from_sizes(sets.members[np.argsort(set_index, kind="stable")], np.bincount(set_index))
    records = Records(plan.table.name, plan.notes(), names, sets, plan.key_columns)
    if memberless:
        records.notes.append(f"{counted(memberless, 'row')} with no item dropped")
    if plan.key:
        distinct = list(keys.numbers)
        records.keys = distinct if plan.layout == "long" else [distinct[code] for code in keys.codes.tolist()]
    if plan.time is not None and len(sets):
        _add_times(records, plan, times, set_index, row_numbers, time_format)
    if plan.label is not None:
        records.labels = _labels(plan, labels, set_index, row_numbers, len(sets))
    return records


def _collect_plain(plan: Plan) -> Records:
    """The quick way, for the largest files: no Python code runs for each member."""
    members, sizes = _Column(), array("q")
    for batch in _batches(plan.table.rows):
        sizes.extend(map(len, batch))
        members.extend(chain.from_iterable(batch))
    row_sizes = np.frombuffer(sizes, np.int64)
    for name, code in members.numbers.items():
        if LIST_MARK in name or ("\n" in name.strip() and plan.table.delimiter):
            row = np.searchsorted(row_sizes.cumsum(), np.argmax(members.codes == code), side="right")
            raise not_a_name(plan.table.place(plan.start + int(row) + 1), name)
    names, sets = _cleaned(members, row_sizes)
    if plan.table.columns is None:  # an empty line is no record, whereas a DataFrame's empty row is one
        sets = Sets.from_sizes(sets.members, sets.sizes[sets.sizes > 0])
    return Records(plan.table.name, plan.notes(), names, sets)


def _batches(rows: Iterator[Row]) -> Iterator[list[Row]]:
    return iter(lambda: list(islice(rows, _BATCH)), [])


def _cleaned(members: _Column, sizes: np.ndarray) -> tuple[list[str], Sets]:
    """Each distinct spelling is cleaned once. Spellings of one name merge, and empty cells go."""
    spellings = list(members.numbers)
    members.numbers.clear()
    sets = Sets.from_sizes(members.codes, sizes)
    cleaned = list(map(clean_name, spellings))
    if cleaned == spellings and all(cleaned):
        return cleaned, sets
    names = _Column()
    names.numbers[""] = -1
    names.extend(cleaned)
    sets = sets.with_members(names.codes[sets.members])
    return list(names.numbers)[1:], sets if all(cleaned) else sets.keep(sets.members >= 0)


def _add_times(
    records: Records, plan: Plan, column: _Column, set_index: np.ndarray, rows: array, time_format: str | None
) -> None:
    """A set's time is that of its earliest row. A column that nobody asked for may be unreadable."""
    assert plan.time is not None
    name = plan.columns[plan.time]

    def place(code: int) -> str:
        return plan.table.place(rows[int(np.argmax(column.codes == code))])

    try:
        seconds = parse_times(list(column.numbers), time_format, place)
    except HypersetError:
        if plan.request.time is not None or time_format is not None:
            raise
        records.notes.append(
            f"column {name} not read as times ({plan.request.option('time', name)} says why)"
        )
        return
    records.times = np.full(len(records.sets), np.inf)
    np.minimum.at(records.times, set_index, seconds[column.codes])
    records.notes.append(f"time {name}")


def _labels(plan: Plan, column: _Column, set_index: np.ndarray, rows: array, total: int) -> list[str | None]:
    texts = list(column.numbers)
    labels: list[str | None] = [None] * total
    for number, owner, code in zip(rows, set_index.tolist(), column.codes.tolist(), strict=True):
        if LIST_MARK in texts[code]:
            raise HypersetError(
                f"{plan.table.place(number)} has a list as its label. Give each set one label."
            )
        if texts[code] and labels[owner] not in (None, texts[code]):
            raise HypersetError(
                f"{plan.table.place(number)} has the label {shown(texts[code])}, but an earlier row "
                f"of its set has {shown(labels[owner])}. Give each set one label."
            )
        labels[owner] = texts[code] or labels[owner]
    return labels
