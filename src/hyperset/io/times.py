"""Turn the spellings of a time column into numbers."""

import re
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.io.layout.cells import number_of
from hyperset.io.wording import shown

_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\b(.*)")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)\b(.*)")


def parse_times(texts: Sequence[str], time_format: str | None, place: Callable[[int], str]) -> np.ndarray:
    """[texts] numbers as they are, and dates as seconds since 1970 (UTC unless they name a zone)."""
    if time_format is None:
        numbers = [number_of(text.replace(",", ".")) for text in texts]
        if None not in numbers and np.isfinite(values := np.array(numbers, np.float64)).all():
            return values
    day_first = time_format is None and _is_day_first(texts, place)
    seconds = np.zeros(len(texts))
    for index, text in enumerate(texts):
        try:
            moment = datetime.strptime(text, time_format) if time_format else _moment(text, day_first)
            seconds[index] = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
        except (ValueError, OverflowError, re.error):
            expected = f"does not fit {time_format}" if time_format else "is not a date"
            raise HypersetError(
                f"{place(index)}: the time {shown(text)} {expected}. Correct it, or give the column's form "
                """as in 'dataset.time_format="%d/%m/%Y %H:%M"'."""
            ) from None
    return seconds


def _is_day_first(texts: Sequence[str], place: Callable[[int], str]) -> bool:
    """One date such as 21/07/2015 settles the whole column. Dates with dots have the day first everywhere."""
    matches = {index: match for index, text in enumerate(texts) if (match := _YEAR_LAST.fullmatch(text))}
    if any(int(match[1]) > 12 for match in matches.values()):
        return True
    if any(int(match[3]) > 12 for match in matches.values()):
        return False
    for index, match in matches.items():
        if int(match[1]) != int(match[3]) and match[2] != ".":
            form = match[2].join(["%d", "%m", "%Y" if len(match[4]) == 4 else "%y"])
            form += ("", " %H:%M", " %H:%M:%S")[min(match[5].count(":"), 2)]
            raise HypersetError(
                f"{place(index)}: {shown(match[0])} could have the day or the month first. "
                f"""Say which, as in 'dataset.time_format="{form}"'."""
            )
    return True


def _moment(text: str, day_first: bool) -> datetime:
    if match := _YEAR_LAST.fullmatch(text):
        day, month = (match[1], match[3]) if day_first else (match[3], match[1])
        year = match[4] if len(match[4]) == 4 else datetime.strptime(match[4], "%y").year
        text = f"{year}-{month:0>2}-{day:0>2}{match[5]}"
    elif match := _YEAR_FIRST.fullmatch(text):
        text = f"{match[1]}-{match[2]:0>2}-{match[3]:0>2}{match[4]}"
    with suppress(ValueError):
        return datetime.fromisoformat(text)  # fifty times as quick as the general parser

    from dateutil import parser

    # The parser fills what is missing from its default, and would swap a month above 12 with the day.
    if re.match(r"\d{4}-(1[3-9]|[2-9]\d)-", text) or not re.search(r"\d", text):
        raise ValueError(text)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        moment = parser.parse(text, default=datetime(1, 1, 1))
    if moment.year == 1:
        raise ValueError(text)
    return moment
