"""Dates that are written as one number."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hyperset.io.layout.cells import is_missing

DAY = 86_400
_SERIAL_OF_1970 = 25_569  # spreadsheets count days from the end of 1899


class Unit(NamedTuple):
    """No two units share a number, so that each number shows its own."""

    name: str
    least: float
    stop: float
    per_second: float = 1


SERIAL = Unit("a spreadsheet's day numbers", _SERIAL_OF_1970, 3 * _SERIAL_OF_1970)
UNIX = Unit("seconds since 1970", 1e8, 1e10)  # from 1973 to 2286
_SINCE_1970 = (
    UNIX,
    Unit("milliseconds since 1970", 1e11, 1e13, 1e3),
    Unit("microseconds since 1970", 1e14, 1e16, 1e6),
    Unit("nanoseconds since 1970", 1e17, 1e19, 1e9),
)
DIGITS = Unit("the digits of a date", 19e6, 21e6)  # 20240304, which hours, minutes and seconds may follow


def numbers_of(texts: Sequence[str]) -> np.ndarray | None:
    """[texts] with NaN for an empty one. None unless all are numbers."""
    try:
        values = (np.nan if is_missing(text) else float(text.replace(",", ".")) for text in texts)
        numbers = np.fromiter(values, np.float64, len(texts))
    except ValueError:
        return None
    return None if np.count_nonzero(np.isinf(numbers)) or "_" in "".join(texts) else numbers


def fits(numbers: np.ndarray | float, unit: Unit) -> bool:
    return not np.count_nonzero((numbers < unit.least) | (numbers >= unit.stop))


def unit_of(numbers: np.ndarray) -> Unit | None:
    """The unit of the first, if every one is a date. Zero is how many systems write no date."""
    dated = numbers[(numbers != 0) & ~np.isnan(numbers)]
    if not len(dated) or np.isnan(seconds_of(dated)).any():
        return None
    if not np.isnan(_of_digits(dated)).any():
        return DIGITS
    if fits(dated, SERIAL):
        return SERIAL
    since_1970 = next((unit for unit in _SINCE_1970 if fits(dated[0], unit)), None)
    return since_1970 if dated.min() >= UNIX.least else None


def seconds_of(numbers: np.ndarray) -> np.ndarray:
    """[numbers] since 1970; NaN where a number is no date."""
    if fits(numbers, UNIX):
        return numbers
    seconds = _of_digits(numbers)
    for unit in (*_SINCE_1970, SERIAL):
        found = np.isnan(seconds) & (numbers >= unit.least) & (numbers < unit.stop)
        if unit is SERIAL:
            seconds[found] = np.round((numbers[found] - _SERIAL_OF_1970) * DAY)
        else:
            seconds[found] = numbers[found] / unit.per_second
    return seconds


def seconds_since_1970(moments: np.ndarray) -> np.ndarray:
    """[moments] float64 from datetime64 of any unit, with NaN for NaT."""
    return (moments - np.datetime64(0, "s")) / np.timedelta64(1, "s")


def is_on_a_clock(numbers: np.ndarray) -> np.ndarray:
    """[numbers] whether each says what a calendar and a clock showed, which depends on the zone."""
    return (numbers < UNIX.least) | ~np.isnan(_of_digits(numbers))


def _of_digits(numbers: np.ndarray) -> np.ndarray:
    """Of 8, 12 or 14 digits. Ten digits are Unix seconds."""
    padded = np.zeros(len(numbers), np.int64)
    for scale in (1, 10**4, 10**6):
        found = (numbers >= DIGITS.least * scale) & (numbers < DIGITS.stop * scale) & (numbers % 1 == 0)
        padded[found] = numbers[found].astype(np.int64) * (10**6 // scale)
    year = padded // 10**10
    month, day, hour, minute, second = (padded // 100**n % 100 for n in range(4, -1, -1))
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    is_valid = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    is_valid &= (hour < 24) & (minute < 60) & (second < 60)
    return np.where(is_valid, days.astype(np.int64) * DAY + 3600 * hour + 60 * minute + second, np.nan)
