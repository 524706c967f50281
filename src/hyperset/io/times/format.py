"""How one column writes its times, and the reading of them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.io.layout.cells import is_missing
from hyperset.io.request import Request
from hyperset.io.times import numbers, shapes, zones
from hyperset.io.times.dates import DAY_FIRST, MONTH_FIRST, ORDERS, YEAR_FIRST, midnight_of, split_date
from hyperset.io.wording import shown
from hyperset.settings.dataset import ReadSettings

# What `time_format` may be, besides a pattern for `strptime`.
NUMBERS, DATES = "numbers", "dates"
UNIX = "unix"  # read as `dates` is, and written back as seconds
IN_DIGITS = ("%Y%m%d%H", "%y%m%d", "%d%m%Y", "%m%d%Y", "%d%m%y", "%m%d%y")  # only a whole column shows these
_EPOCH = datetime(1970, 1, 1)
_NO_DATE = re.compile(r"0+(\.0+)?|0000-00-00( 00:00:00)?")  # as databases write it
# Those that a refusal may advise.
_RARE_PATTERNS = (*IN_DIGITS, "%Y%m", "%Y", "%H:%M:%S", "%H:%M")
Place = Callable[[int], str]  # of a text, by its index, for messages


@dataclass(frozen=True)
class TimeFormat:
    kind: str  # as `time_format` gives it
    request: Request
    zone: tzinfo | None = None
    note: str = ""  # a guess that the user should see, and its off switch
    warnings: tuple[str, ...] = ()

    @property
    def order(self) -> str | None:
        if re.match("%d.*%m|%m|%y", self.kind):
            return {"%d": DAY_FIRST, "%m": MONTH_FIRST, "%y": YEAR_FIRST}[self.kind[:2]]
        return self.kind if self.kind in ORDERS else None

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
        """For a column of numbers, of ISO 8601, or of days in digits with a clock after a space."""
        values = numbers.numbers_of(texts)
        if self.kind == NUMBERS:
            return values
        if values is not None:
            seconds = self._of_dated_numbers(values)
            return seconds if np.isnan(seconds).sum() == (np.isnan(values) | (values == 0)).sum() else None
        forms = shapes.shapes_of(texts)
        with suppress(ValueError, OverflowError):
            if self.zone is None and forms <= shapes.WITHOUT_ZONE:
                return numbers.seconds_since_1970(np.array(texts, "datetime64[s]"))
            if shapes.are_iso(forms):
                moments = (self._since_1970(datetime.fromisoformat(t)) if t else math.nan for t in texts)
                return np.fromiter(moments, np.float64, len(texts))
            if self.zone is None and shapes.are_day_and_clock(forms):
                days, clocks = shapes.days_and_clocks(texts)
                midnights = np.array(list(map(self._seconds, days.values)))
                seconds = np.array([self._seconds(f"1970-01-01 {clock}".strip()) for clock in clocks.values])
                return midnights[days.codes] + seconds[clocks.codes]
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
        if "%" in self.kind and not self._has_other_digits(text):
            with suppress(ValueError):
                return self._since_1970(datetime.strptime(text, self.kind))
            # A sheet may hold real dates among those that were typed as text.
            is_real = shapes.ISO.fullmatch(text) and not self.kind.startswith("%Y-")
            if self.request.settings.time_format and not is_real:
                raise ValueError(text)
        if self.kind != NUMBERS and _NO_DATE.fullmatch(text):
            return math.nan
        if number := shapes.NUMBER.fullmatch(text):
            value = float((number[1] or number[2]).replace(",", "."))
            found = value if self.kind == NUMBERS else float(self._of_dated_numbers(np.array([value]))[0])
            if math.isfinite(found):
                return found
        elif self.kind != NUMBERS:
            day, seconds, zone = split_date(text)
            moment = midnight_of(day, self.order) + timedelta(seconds=seconds)
            return zones.seconds_in(moment, zone, self.zone) if zone else self._since_1970(moment)
        raise ValueError(text)

    def _has_other_digits(self, text: str) -> bool:
        """`strptime` parts any run of digits somehow, and would read 20240304 by %Y%m%d%H."""
        is_given = self.request.settings.time_format or self.kind not in IN_DIGITS
        return text.isdecimal() and not is_given and not shapes.all_fit([text], self.kind)

    def _since_1970(self, moment: datetime) -> float:
        if moment.tzinfo is None and self.zone is None:
            return (moment - _EPOCH).total_seconds()
        return (moment if moment.tzinfo else moment.replace(tzinfo=self.zone)).timestamp()

    def _unreadable(self, text: str, texts: Sequence[str], place: str) -> HypersetError:
        start = f"{place}: the time {shown(text)}"
        if self.kind == NUMBERS:
            return HypersetError(f"{start} is not a number, as the other times are.")
        is_strict = "%" in self.kind and self.request.settings.time_format
        fault = f"does not fit {self.kind}" if is_strict else "is not a clear date"
        filled = [other for other in texts[:1000] if not is_missing(other)]
        if pattern := next((pattern for pattern in _RARE_PATTERNS if shapes.all_fit(filled, pattern)), None):
            return HypersetError(f"{start} {fault}. Set {self.request.option('time_format', pattern)}.")
        return HypersetError(
            f"{start} {fault}. Correct it, or give its form as {self.request.prefix or ''}time_format, "
            "in the codes of Python's strptime."
        )


def written_time(seconds: float, hints: ReadSettings) -> str | int | float:
    """The inverse of `read_time`: a number if the training file had numbers, or else ISO 8601 in UTC."""
    number = int(seconds) if float(seconds).is_integer() else float(seconds)
    if not hints.has_dates or (hints.time_format == UNIX and numbers.fits(number, numbers.UNIX)):
        return number
    try:
        return (_EPOCH + timedelta(seconds=number)).isoformat() + ("Z" if hints.time_zone else "")
    except OverflowError:  # a zone can carry a date past the year 9999
        return number
