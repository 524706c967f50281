"""The time of each row, from one column or from several."""

import re
from collections.abc import Sequence

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.io.apply.rows import Rows
from hyperset.io.columns import Column, grouped
from hyperset.io.layout.cells import is_missing
from hyperset.io.records import Records
from hyperset.io.schema import Schema
from hyperset.io.times.dates import DAY_ZERO
from hyperset.io.times.format import DATES, TimeFormat
from hyperset.io.times.guess import time_format_of
from hyperset.io.times.numbers import DAY, SERIAL, numbers_of, seconds_of, unit_of
from hyperset.io.wording import counted

_MIDNIGHT = re.compile(r"[ T]0?0:00(:00(\.0+)?)?Z?$| 12:00(:00)? AM$")


def row_times(
    rows: Rows, schema: Schema, time_format: TimeFormat | None, records: Records
) -> np.ndarray | None:
    """[rows] with NaN for none. `records` is told their format. A column found unasked may be unreadable."""
    table, request = schema.table, schema.request
    if not schema.time or not len(rows):
        return None
    if rows.seconds is not None:
        records.reading["time_format"] = request.settings.time_format or DATES
        records.time_examples = [("a timestamp", float(rows.seconds[row])) for row in _few(len(rows))]
        return rows.seconds
    names = [schema.columns[column] for column in schema.time]
    column = joined_times([rows.cells[column] for column in schema.time])

    def place(code: int) -> str:
        return table.place(rows.numbers[np.argmax(column.codes == code)])

    is_wanted = request.needs_time or schema.session is not None
    try:
        name = " ".join(names) if request.is_training else None
        time_format = time_format or time_format_of(column.values, request, place, name)
        seconds = time_format.all_seconds(column.values, place)
    except HypersetError as error:
        if is_wanted:
            raise
        records.warnings.append(f"column {' + '.join(names)} not read as times. {error}".removesuffix("."))
        return None
    is_empty = np.isnan(seconds)
    if not is_wanted and (is_empty.any() if request.readings.has_readings_off else is_empty.all()):
        return None
    records.reading["time_format"] = time_format.kind
    records.warnings += time_format.warnings
    if time_format.note:
        records.dropped.append(f"{counted(len(rows), 'time')} {time_format.note}")
    records.time_examples = [(column.values[code], float(seconds[code])) for code in _few(len(seconds))]
    return seconds[column.codes]


def _few(count: int) -> list[int]:
    """The first, the middle one and the last."""
    return sorted({0, count // 2, count - 1})


def joined_times(columns: Sequence[Column]) -> Column:
    """A day and a clock as one text. Without its first part, a time is empty."""
    if len(columns) == 1:
        return columns[0]
    if len(columns) == 2 or numbers_of(columns[2].values) is None:  # a third may be the zone
        columns = [_as_days(columns[0]), _as_clocks(columns[1]), *columns[2:]]
    firsts, codes = grouped(columns, len(columns[0].codes))
    parts = zip(*(column.cells_at(firsts) for column in columns), strict=True)
    return Column.of_codes([_joined(found) for found in parts], codes)


def _joined(parts: Sequence[str]) -> str:
    parts = ["" if is_missing(part) else part.removesuffix(".0") for part in parts]
    if len(parts) > 3 and all(part.isdecimal() for part in parts[3:]):  # year, month, day, hour and so on
        parts = [*parts[:3], ":".join(part.zfill(2) for part in parts[3:])]
    return " ".join(parts).strip() if parts[0] else ""


def _as_days(column: Column) -> Column:
    numbers = numbers_of(column.values)
    if numbers is not None and unit_of(numbers) is SERIAL:
        days = np.datetime_as_string(seconds_of(numbers).astype("datetime64[s]"), "D")
        return Column(days.tolist(), column.codes)
    return column.map(lambda day: _MIDNIGHT.sub("", day))


def _as_clocks(column: Column) -> Column:
    """A clock may be a share of the day, as a spreadsheet holds it, or digits such as `930`."""
    numbers = numbers_of(column.values)
    if numbers is None or np.isnan(numbers).all():
        return column.map(lambda clock: DAY_ZERO.sub("", clock))
    if np.nanmax(numbers) < 1:
        seconds = np.round(np.nan_to_num(numbers) * DAY).astype(int).tolist()
        return Column([f"{s // 3600}:{s // 60 % 60:02}:{s % 60:02}" for s in seconds], column.codes)
    if np.nanmax(numbers % 1):  # 9.3 is what a sheet leaves of 9.30
        return Column(["" if np.isnan(number) else f"{number:.2f}" for number in numbers], column.codes)
    width = max(len(text.partition(".")[0]) for text in column.values if not is_missing(text))
    return Column(["" if np.isnan(n) else f"{n:.0f}".zfill(width + width % 2) for n in numbers], column.codes)
