"""Turn the spellings of a time into numbers: seconds since 1970 for dates, and numbers as they are."""

import math
import re
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.io.layout.cells import is_missing, number_of
from hyperset.io.request import Request
from hyperset.io.table import text_of
from hyperset.io.wording import shown
from hyperset.settings.dataset import ReadSettings

# What `time_format` may be, besides a pattern for `strptime`.
NUMBERS, DATES, DAY_FIRST, MONTH_FIRST = "numbers", "dates", "day-first", "month-first"
UNIX = "unix"  # read as `dates` is, and written back as seconds
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\b(.*)")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)\b(.*)")
_EPOCH = datetime(1970, 1, 1)
EPOCH_SECONDS = (1e8, 1e10)  # from 1973 to 2286: a number in this range can stand beside dates
# The zones that e-mail headers name (RFC 5322), in hours.
_ZONES = {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_ZONES |= {"CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "BST": 1, "JST": 9}
Place = Callable[[int], str]  # of a text, by its index, for messages


@dataclass(frozen=True)
class TimeFormat:
    kind: str
    pattern: str | None = None
    is_strict: bool = False  # the user gave the pattern for this very file
    prefix: str | None = "dataset."  # of options, in messages
    is_unix: bool = False

    @classmethod
    def settle(cls, texts: Sequence[str], request: Request, place: Place) -> "TimeFormat":
        """From the option, else from the texts, and where they leave doubt from the training file."""
        given, hinted = request.settings.time_format, request.hints and request.hints.time_format
        if given:
            return cls(_kind_of(given), given if "%" in given else None, True, request.prefix, given == UNIX)
        if not hinted and (numbers := _numbers(texts)) is not None:
            is_unix = _are_epoch(numbers)
            return cls(DATES if is_unix else NUMBERS, prefix=request.prefix, is_unix=is_unix)
        if hinted == NUMBERS:
            return cls(NUMBERS, prefix=request.prefix)
        trained = _kind_of(hinted or DATES)
        kind = _order_of(texts, trained, place, request)
        pattern = hinted if hinted and "%" in hinted and kind == trained else None
        return cls(kind, pattern, False, request.prefix)

    def __str__(self) -> str:
        return UNIX if self.is_unix else self.pattern or self.kind

    def all_seconds(self, texts: Sequence[str], place: Place) -> np.ndarray:
        """[texts] float64; NaN where there is no time."""
        numbers = None if self.pattern else _numbers(texts)
        if numbers is not None and (self.kind == NUMBERS or _are_epoch(numbers)):
            return numbers
        if self.kind != NUMBERS and not self.pattern:
            with suppress(ValueError, TypeError, OverflowError):
                return _iso_seconds(texts)
        seconds = np.zeros(len(texts))
        for index, text in enumerate(texts):
            try:
                seconds[index] = self._seconds(text)
            except (ValueError, OverflowError, re.error):
                raise self._unreadable(text, place(index)) from None
        return seconds

    def seconds(self, text: str, place: str) -> float | None:
        found = float(self.all_seconds([text], lambda _: place)[0])
        return None if math.isnan(found) else found

    def _seconds(self, text: str) -> float:
        if is_missing(text):
            return math.nan
        if self.pattern:
            try:
                return _timestamp(datetime.strptime(text, self.pattern))
            except ValueError:
                if self.is_strict:
                    raise
        number = _number(text)
        if number is not None and (self.kind == NUMBERS or _are_epoch(number)):
            return number
        if self.kind == NUMBERS or (number is not None and len(text) != len("YYYYMMDD")):
            raise ValueError(text)
        return _timestamp(_moment(text, self.kind))

    def _unreadable(self, text: str, place: str) -> HypersetError:
        if self.kind == NUMBERS:
            return HypersetError(f"{place}: the time {shown(text)} is not a number, as the other times are.")
        expected = (
            f"does not fit {self.pattern}" if self.is_strict and self.pattern else "is not a clear date"
        )
        return HypersetError(
            f"{place}: the time {shown(text)} {expected}. Correct it, or give its form "
            f"""as in '{self.prefix or ""}time_format="%d/%m/%Y %H:%M"'."""
        )


def read_time(value: object, hints: ReadSettings | None = None) -> float | None:
    """Text, a number, a date or a timestamp, in the unit of `Dataset.times`. None if it is empty."""
    text = text_of(value).strip()
    return TimeFormat.settle([text], Request(prefix="", hints=hints), lambda _: "time").seconds(text, "time")


def written_time(seconds: float, hints: ReadSettings) -> str | int | float:
    """The inverse of `read_time`: a number if the training file had numbers, or else ISO 8601 in UTC."""
    number = int(seconds) if float(seconds).is_integer() else float(seconds)
    if hints.time_format in (None, NUMBERS) or (hints.time_format == UNIX and _are_epoch(number)):
        return number
    try:
        return (_EPOCH + timedelta(seconds=number)).isoformat()
    except OverflowError:  # a zone can carry a date past the year 9999
        return number


def _kind_of(time_format: str) -> str:
    if time_format == UNIX:
        return DATES
    if time_format in (NUMBERS, DATES, DAY_FIRST, MONTH_FIRST):
        return time_format
    if "%" not in time_format:
        raise HypersetError(
            f"The time format {shown(time_format)} is unknown. Give {DAY_FIRST}, {MONTH_FIRST}, {DATES}, "
            f"{UNIX}, {NUMBERS}, or a pattern such as %d/%m/%Y."
        )
    return DAY_FIRST if re.match("%d.*%m", time_format) else MONTH_FIRST if time_format[:2] == "%m" else DATES


def _number(text: str) -> float | None:
    number = number_of(text.replace(",", "."))
    return number if number is not None and math.isfinite(number) else None


def _numbers(texts: Sequence[str]) -> np.ndarray | None:
    """[texts] with NaN for an empty one. None unless all are numbers."""
    try:
        values = (math.nan if is_missing(text) else float(text.replace(",", ".")) for text in texts)
        numbers = np.fromiter(values, np.float64, len(texts))
    except ValueError:
        return None
    return None if np.count_nonzero(np.isinf(numbers)) or "_" in "".join(texts) else numbers


def _are_epoch(numbers: np.ndarray | float) -> bool:
    return not np.count_nonzero((numbers < EPOCH_SECONDS[0]) | (numbers >= EPOCH_SECONDS[1]))


def _order_of(texts: Sequence[str], trained: str, place: Place, request: Request) -> str:
    """One date such as 21/07/2015 settles the whole column. Dates with dots have the day first everywhere."""
    doubtful = None
    for index, match in enumerate(map(_YEAR_LAST.fullmatch, texts)):
        if match and max(int(match[1]), int(match[3])) > 12:
            return DAY_FIRST if int(match[1]) > 12 else MONTH_FIRST
        if match and doubtful is None and _is_doubtful(match):
            doubtful = index, match
    if doubtful is None or trained != DATES:
        return trained
    index, match = doubtful
    form = match[2].join(["%d", "%m", "%Y" if len(match[4]) == 4 else "%y"])
    form += ("", " %H:%M", " %H:%M:%S")[min(match[5].count(":"), 2)]
    try:
        datetime.strptime(match[0], form)
    except ValueError:
        form = DAY_FIRST
    raise HypersetError(
        f"{place(index)}: {shown(match[0])} could have the day or the month first. "
        f"Say which, as in {request.option('time_format', form)}."
    )


def _is_doubtful(match: re.Match[str]) -> bool:
    return int(match[1]) != int(match[3]) and match[2] != "."


def _iso_seconds(texts: Sequence[str]) -> np.ndarray:
    """The quick way, for a column in which every date is written as 2024-03-04, with or without a time."""
    if not all(text[4:5] == "-" or not text for text in texts):
        raise ValueError
    seconds = (_timestamp(datetime.fromisoformat(text)) if text else math.nan for text in texts)
    return np.fromiter(seconds, np.float64, len(texts))


def _timestamp(moment: datetime) -> float:
    """A time that names no zone is in UTC."""
    return moment.timestamp() if moment.tzinfo else (moment - _EPOCH).total_seconds()


def _moment(text: str, kind: str) -> datetime:
    if match := _YEAR_LAST.fullmatch(text):
        if kind == DATES and _is_doubtful(match):
            raise ValueError(text)
        day, month = (match[3], match[1]) if kind == MONTH_FIRST else (match[1], match[3])
        year = match[4] if len(match[4]) == 4 else datetime.strptime(match[4], "%y").year
        text = f"{year}-{month:0>2}-{day:0>2}{match[5]}"
    elif match := _YEAR_FIRST.fullmatch(text):
        text = f"{match[1]}-{match[2]:0>2}-{match[3]:0>2}{match[4]}"
    with suppress(ValueError):  # fifty times as quick as the general parser
        return datetime.fromisoformat(re.sub(r" (\d:)", r" 0\1", text))

    from dateutil import parser

    # The parser fills what is missing from its default, and would swap a month above 12 with the day.
    if re.match(r"\d{4}-(1[3-9]|[2-9]\d)-", text) or not re.search(r"\d", text):
        raise ValueError(text)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        zones = {name: hours * 3600 for name, hours in _ZONES.items()}
        moment = parser.parse(text, default=datetime(1, 1, 1), tzinfos=zones)
    if moment.year == 1:
        raise ValueError(text)
    return moment
