"""How one column writes its times, and the reading of them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, tzinfo

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.io.layout.cells import is_missing
from hyperset.io.request import Request
from hyperset.io.table import text_of
from hyperset.io.times import numbers, zones
from hyperset.io.times.dates import DAY_FIRST, MONTH_FIRST, YEAR_FIRST, Written, midnight_of, split_date
from hyperset.io.times.order import order_of
from hyperset.io.wording import shown
from hyperset.settings.dataset import ReadSettings

# What `time_format` may be, besides a pattern for `strptime`.
NUMBERS, DATES = "numbers", "dates"
UNIX = "unix"  # read as `dates` is, and written back as seconds
_ORDERS = (DAY_FIRST, MONTH_FIRST, YEAR_FIRST)
_EPOCH = datetime(1970, 1, 1)
_ISO = re.compile(
    r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[-+]\d\d(?::?\d\d)?)?)?", re.ASCII
)
_NUMBER = re.compile(
    r"([-+]?\d*[.,]?\d+(?:[eE][-+]?\d+)?)|/Date\((\d+)(?:[-+]\d{4})?\)/"
)  # or as .NET has it
_ALL_NINES = str.maketrans("012345678", "9" * 9)
_NO_DATE = re.compile(r"0+(\.0+)?|0000-00-00( 00:00:00)?")  # as databases write it
_RARE_PATTERNS = (
    "%y%m%d",
    "%d%m%Y",
    "%m%d%Y",
    "%d%m%y",
    "%m%d%y",
    "%Y%m",
    "%Y",
    "%Y-%j",
    "%H:%M:%S",
    "%H:%M",
)
Place = Callable[[int], str]  # of a text, by its index, for messages


@dataclass(frozen=True)
class TimeFormat:
    kind: str  # as `time_format` gives it
    request: Request
    zone: tzinfo | None = None
    note: str = ""  # a guess that the user should see, and its off switch
    warnings: tuple[str, ...] = ()

    @classmethod
    def settle(
        cls, texts: Sequence[str], request: Request, place: Place, name: str | None = None
    ) -> TimeFormat:
        """From the option, else from the texts, and where they leave doubt from the training file.

        Only in a training file's column, which has a `name`, are numbers other than Unix seconds guessed at.
        """
        settings, hints = request.settings, request.hints or ReadSettings()
        known = settings.time_format or hints.time_format
        found = cls(
            _checked(known or DATES), request, zones.given_zone(settings.time_zone or hints.time_zone)
        )
        if known == NUMBERS or (settings.time_format and "%" in found.kind):
            return found
        if not known and (values := numbers.numbers_of(texts)) is not None:
            return found._of_numbers(values, name)
        written = _written(texts)
        if settings.time_format not in _ORDERS:
            found = found._ordered(written, texts, place)
        return found._zoned(written, texts, place)

    @property
    def order(self) -> str | None:
        if re.match("%d.*%m|%m|%y", self.kind):
            return {"%d": DAY_FIRST, "%m": MONTH_FIRST, "%y": YEAR_FIRST}[self.kind[:2]]
        return self.kind if self.kind in _ORDERS else None

    def _of_numbers(self, values: np.ndarray, name: str | None) -> TimeFormat:
        if numbers.fits(values, numbers.UNIX):
            has_hours = name is not None and _all_fit(
                [f"{n:.0f}" for n in values[:1000] if n > 0], "%Y%m%d%H"
            )
            return replace(self, kind="%Y%m%d%H" if has_hours and len(values) > 2 else UNIX)
        unit = None if name is None else numbers.unit_of(values)
        if unit is None:
            return replace(self, kind=NUMBERS)
        if unit is numbers.SERIAL and not re.search("(?i)dat[eu]", name or ""):
            advice = f"if the times are {unit.name}, add {self.request.option('time_format', DATES)}"
            return replace(self, kind=NUMBERS, warnings=(advice,))
        note = f"read as {unit.name} ({self.request.option('time_format', NUMBERS)} turns this off)"
        return replace(self, kind=UNIX if unit is numbers.UNIX else DATES, note=note)

    def _ordered(self, written: dict[int, Written], texts: Sequence[str], place: Place) -> TimeFormat:
        order = order_of(dict.fromkeys(date.day for date in written.values()), self.order)
        found = self if order.chosen in (None, self.order) else replace(self, kind=order.chosen or DATES)
        if not order.others:
            return found
        options = [self.request.option("time_format", other) for other in order.others]
        if order.chosen is not None:
            warning = (
                f"dates such as {shown(order.example)} were read as {order.chosen}; if not, add {options[0]}"
            )
            return replace(found, warnings=(warning,))
        index = next(index for index, date in written.items() if date.day == order.example)
        parts = [f"the {other.removesuffix('-first')}" for other in _ORDERS if other in order.others]
        raise HypersetError(
            f"{place(index)}: the time {shown(texts[index])} is ambiguous: it could have "
            f"{' or '.join(parts)} first. Set {options[0]}, which puts this file's dates closest together, "
            f"or {', or '.join(options[1:])}."
        )

    def _zoned(self, written: dict[int, Written], texts: Sequence[str], place: Place) -> TimeFormat:
        firsts = {date.zone: index for index, date in reversed(written.items())}
        found = self
        for name, index in firsts.items() if self.zone is None else ():
            places = zones.places_of(name, firsts)
            options = [self.request.option("time_zone", where) for where in places]
            if name in zones.HOURS and places and not {"CDT", "GMT"} & set(firsts):
                warning = f"{name} was read as in {places[0]}; if not, add {options[1]}"
                found = replace(found, warnings=(*found.warnings, warning))
            elif name.isalpha() and name.upper() not in zones.HOURS:
                options = options or [f"its offset as in {self.request.option('time_zone', 'UTC+3')}"]
                raise HypersetError(
                    f"{place(index)}: the zone {name} of the time {shown(texts[index])} is "
                    f"{'ambiguous' if places else 'unknown'}. Set {', or '.join(options)}."
                )
        return found

    def all_seconds(self, texts: Sequence[str], place: Place) -> np.ndarray:
        """[texts] float64; NaN where there is no time."""
        if "%" not in self.kind and (quick := self._quickly(texts)) is not None:
            return quick
        seconds = np.zeros(len(texts))
        for index, text in enumerate(texts):
            try:
                seconds[index] = self._seconds(text)
            except (ValueError, OverflowError, re.error):
                raise self._unreadable(text, texts, place(index)) from None
        return seconds

    def seconds(self, text: str, place: str) -> float | None:
        found = float(self.all_seconds([text], lambda _: place)[0])
        return None if math.isnan(found) else found

    def _quickly(self, texts: Sequence[str]) -> np.ndarray | None:
        """For a column of numbers, or of dates in ISO 8601."""
        values = numbers.numbers_of(texts)
        if self.kind == NUMBERS:
            return values
        if values is not None:
            seconds = self._of_dated_numbers(values)
            return seconds if np.isnan(seconds).sum() == (np.isnan(values) | (values == 0)).sum() else None
        with suppress(ValueError, OverflowError):
            if self.zone is None and _are_plain(texts):
                return (np.array(texts, "datetime64[s]") - np.datetime64(0, "s")) / np.timedelta64(1, "s")
            if all(map(_ISO.fullmatch, filter(None, texts))):
                moments = (self._since_1970(datetime.fromisoformat(t)) if t else math.nan for t in texts)
                return np.fromiter(moments, np.float64, len(texts))
        return None

    def _of_dated_numbers(self, values: np.ndarray) -> np.ndarray:
        seconds = numbers.seconds_of(values).copy()
        if self.zone is not None:
            for index in np.flatnonzero(numbers.is_on_a_clock(values) & ~np.isnan(seconds)).tolist():
                seconds[index] = self._since_1970(_EPOCH + timedelta(seconds=seconds[index]))
        return seconds

    def _seconds(self, text: str) -> float:
        if is_missing(text):
            return math.nan
        if "%" in self.kind:
            with suppress(ValueError):
                return self._since_1970(datetime.strptime(text, self.kind))
            # A sheet may hold real dates among those that were typed as text.
            is_real = _ISO.fullmatch(text) and not self.kind.startswith("%Y-")
            if self.request.settings.time_format and not is_real:
                raise ValueError(text)
        if self.kind != NUMBERS and _NO_DATE.fullmatch(text):
            return math.nan
        if number := _NUMBER.fullmatch(text):
            value = float((number[1] or number[2]).replace(",", "."))
            found = value if self.kind == NUMBERS else float(self._of_dated_numbers(np.array([value]))[0])
            if math.isfinite(found):
                return found
        elif self.kind != NUMBERS:
            day, seconds, zone = split_date(text)
            moment = midnight_of(day, self.order) + timedelta(seconds=seconds)
            return zones.seconds_in(moment, zone, self.zone) if zone else self._since_1970(moment)
        raise ValueError(text)

    def _since_1970(self, moment: datetime) -> float:
        if moment.tzinfo is None and self.zone is None:
            return (moment - _EPOCH).total_seconds()
        return moment.replace(tzinfo=moment.tzinfo or self.zone).timestamp()

    def _unreadable(self, text: str, texts: Sequence[str], place: str) -> HypersetError:
        start = f"{place}: the time {shown(text)}"
        if self.kind == NUMBERS:
            return HypersetError(f"{start} is not a number, as the other times are.")
        is_strict = "%" in self.kind and self.request.settings.time_format
        fault = f"does not fit {self.kind}" if is_strict else "is not a clear date"
        filled = [other for other in texts[:1000] if not is_missing(other)]
        if pattern := next((pattern for pattern in _RARE_PATTERNS if _all_fit(filled, pattern)), None):
            return HypersetError(f"{start} {fault}. Set {self.request.option('time_format', pattern)}.")
        return HypersetError(
            f"{start} {fault}. Correct it, or give its form as {self.request.prefix or ''}time_format, "
            "in the codes of Python's strptime."
        )


def read_time(value: object, hints: ReadSettings | None = None) -> float | None:
    """Text, a number, a date or a timestamp, in the unit of `Dataset.times`. None if it is empty."""
    text = text_of(value).strip()
    return TimeFormat.settle([text], Request(prefix="", hints=hints), lambda _: "time").seconds(text, "time")


def written_time(seconds: float, hints: ReadSettings) -> str | int | float:
    """The inverse of `read_time`: a number if the training file had numbers, or else ISO 8601 in UTC."""
    number = int(seconds) if float(seconds).is_integer() else float(seconds)
    if hints.time_format in (None, NUMBERS) or (
        hints.time_format == UNIX and numbers.fits(number, numbers.UNIX)
    ):
        return number
    try:
        return (_EPOCH + timedelta(seconds=number)).isoformat() + ("Z" if hints.time_zone else "")
    except OverflowError:  # a zone can carry a date past the year 9999
        return number


def _checked(time_format: str) -> str:
    if time_format not in (*_ORDERS, DATES, UNIX, NUMBERS) and "%" not in time_format:
        raise HypersetError(
            f"The time format {shown(time_format)} is unknown. Give {', '.join(_ORDERS)}, {DATES}, "
            f"{UNIX}, {NUMBERS}, or a pattern such as %d/%m/%Y."
        )
    return time_format


def _written(texts: Sequence[str]) -> dict[int, Written]:
    """By index, those dates that may leave doubt of their order or their zone."""
    found: dict[int, Written] = {}
    for index, text in enumerate(() if _are_plain(texts) else texts):
        if not _ISO.fullmatch(text) and not _NUMBER.fullmatch(text) and not is_missing(text):
            with suppress(ValueError):  # whoever reads it says so
                if any(map(str.isdigit, (date := split_date(text)).day)):
                    found[index] = date
    return found


def _are_plain(texts: Sequence[str]) -> bool:
    """Whether each is written as 2024-03-04 10:15:00 is, or as its day alone."""
    shapes = set("\0".join(texts).translate(_ALL_NINES).split("\0"))
    return shapes <= {"", "9999-99-99", "9999-99-99 99:99:99", "9999-99-99T99:99:99"}


def _all_fit(texts: Sequence[str], pattern: str) -> bool:
    try:
        return all(datetime.strptime(text, pattern).strftime(pattern) == text for text in texts)
    except ValueError:
        return False
