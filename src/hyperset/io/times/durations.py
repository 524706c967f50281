"""A length of time as people write it, such as `30d`, in the unit of a log's times."""

import re
from datetime import timedelta

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.io.table import text_of
from hyperset.io.times.numbers import DAY
from hyperset.io.wording import shown
from hyperset.settings.dataset import ReadSettings

_UNITS = {"week": 7 * DAY, "day": DAY, "hour": 3600, "minute": 60, "second": 1}
_SECONDS = {spelling: length for unit, length in _UNITS.items() for spelling in (unit[0], unit, f"{unit}s")}
_SECONDS["min"] = _SECONDS["minute"]
_DURATION = re.compile(r"(\d+\.?\d*|\.\d+) *([a-z]*)", re.ASCII)


def duration_text(value: object) -> str:
    """Of a text, a number or a timedelta."""
    if isinstance(value, np.timedelta64):
        value = value.astype("timedelta64[us]").item()
    if isinstance(value, timedelta):
        seconds = value.total_seconds()
        return f"{seconds // DAY:.0f}d" if seconds % DAY == 0 else f"{seconds:f}s"
    return text_of(value)


def read_duration(value: str, hints: ReadSettings, option: str) -> float:
    """Seconds where the log has dates. Where its times are plain numbers, so is a duration."""
    match = _DURATION.fullmatch(value.strip().lower())
    if match and float(match[1]) > 0 and (match[2] in _SECONDS if hints.has_dates else not match[2]):
        return float(match[1]) * _SECONDS.get(match[2], 1)
    if hints.has_dates:
        raise HypersetError(
            f"{option} is {shown(value)}: give a length of time, such as 30d, 2w, 12h or 45m."
        )
    raise HypersetError(f"{option} is {shown(value)}, but the times are plain numbers. Give a positive one.")


def written_duration(length: float, hints: ReadSettings) -> str:
    """Rounded down, so that what is written is never longer."""
    if not hints.has_dates:
        step = 10 ** (np.floor(np.log10(length)) - 2)
        return np.format_float_positional(length // step * step, precision=3, fractional=False, trim="-")
    unit = next((unit for unit in "dhm" if length >= 2 * _SECONDS[unit]), "s")
    count = length / _SECONDS[unit]
    return f"{int(count)}{unit}" if count >= 1 else f"{int(count * 1e6) / 1e6:f}s"
