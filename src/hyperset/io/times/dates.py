"""One written date: its day, its clock and its zone. Whatever is unclear raises a `ValueError`."""

import re
import unicodedata
import warnings
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from hyperset.io.times.zones import OFFSET

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day-first", "month-first", "year-first"
ORDERS = (DAY_FIRST, MONTH_FIRST, YEAR_FIRST)
DAY_ZERO = re.compile(r"^(1899-12-3[01]|190[04]-01-01|1970-01-01)( |T|$)")  # that a sheet puts before a clock
_FIRST_SHORT_YEAR = 69  # as `strptime` has it: 68 is 2068
_NUMERIC_DAY = re.compile(r"(\d{1,4})([-/.: ]) ?(\d\d?)\2 ?(\d{4}|\d\d?)(?!\d)", re.ASCII)
_SHORT_WORDED_DAY = re.compile(r"(\d\d?)([-/. ]?)([A-Za-z]{3})\2(\d\d)")  # 05-Dec-23
_LEADING_DAY = re.compile(
    r"(?:[^\W\d]{2,10}\.?,? )??(\d{4}:\d\d:\d\d|\d{1,4}([-/. ]) ?\d\d?\2 ?(?:\d{4}|\d\d?)|\d{8})(?!\d)\.?"
)
_HALF = r"(?: ?(?P<half>[AaPp])\.? ?[Mm]\b\.?)"
_SECONDS = r"(?P<second>\d\d)(?:[.,:](?P<fraction>\d+))?s?"
_CLOCK = (
    rf"(?P<hour>\d\d?)(?:(?P<mark>{{}})(?P<minute>\d\d)(?:m?(?:(?P=mark)|(?<=m)){_SECONDS})?|{{}}){_HALF}?"
)
_CLOCK_AFTER_DAY = re.compile(r"[-Tt ,_:@]+(?:[^\W\d]{1,3} )?" + _CLOCK.format("[-:.h_]?", "") + r"(?!\d)")
_CLOCK_ANYWHERE = re.compile(
    r"(?<![\d+])(?<!\d\.)(?:T|\bat )?" + _CLOCK.format("[:.h]", r"(?= ?[AaPp]\.?[Mm]\b)") + r"(?!\d)"
)
_ZONE_NAME = r"[A-Z][a-z]+/[A-Z][\w/+-]+|(?i:utc|gmt|z)|[A-Z]{2,5}"
_ZONE = re.compile(rf"(?:^| )[(\[]?(?P<zone>(?P<offset>{OFFSET})|{_ZONE_NAME})[)\]]?(?= |$)")
_RESPELLINGS = (
    (re.compile(r"""^["'](.*?)["']?$|^\[([^\]]*)\]?$"""), r"\1\2"),  # in quotes, or as web servers log it
    (re.compile(r"([-+]\d\d:?\d\d|Z)(?: \(.*\)|\[.*\])$"), r"\1"),  # GMT+0100 (Central European Time)
    (re.compile(r"^(\d{8})(?=\d{4})"), r"\1T"),  # 20240304101500Z
    (re.compile(r"^(Tue|Thu)r?s?\b"), r"\1"),
    (re.compile(r":(?=\d\b)(?=.{0,10}$)"), ":0"),  # 4:2:1
)
# English, then German, French, Spanish, Italian, Dutch and Portuguese where they differ. No accents.
_MONTHS = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_EAST_ASIAN = str.maketrans("年月日년월일時时分秒", "-- -- ::: ")
_EAST_ASIAN_HALF = re.compile(r"(?:(上午|午前|오전)|下午|午後|오후) ?([\d:]+)")


class Written(NamedTuple):
    day: str
    seconds: float  # since midnight
    zone: str  # "" if it names none


def split_date(text: str) -> Written:
    text = _plain(text)
    if leading := _LEADING_DAY.match(text):
        day, rest = leading[1], text[leading.end() :]
        clock = _CLOCK_AFTER_DAY.match(rest)
        zone, rest = _zone_in(rest[clock.end() :] if clock else rest)
        if not rest.strip(" ,") or (clock and rest.strip() in ("h", "Uhr", "hrs")):
            return Written(day, _seconds(clock), zone)
    clock = _CLOCK_ANYWHERE.search(text)
    before, after = (text[: clock.start()], text[clock.end() :]) if clock else ("", text)
    zone, after = _zone_in(after)
    return Written(f"{before.rstrip(' ,:@-')} {after}".strip(" ,"), _seconds(clock), zone)


def is_clock(text: str) -> bool:
    """With no day, or with the one that a spreadsheet counts from."""
    with suppress(ValueError):
        return not split_date(DAY_ZERO.sub("", text)).day and any(map(str.isdigit, text))
    return False


def _plain(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u200e", "").replace("\u200f", "")
        text = re.sub(r"(?<=\d):(?!\d)", "", text.translate(_EAST_ASIAN))
        text = _EAST_ASIAN_HALF.sub(lambda match: f"{match[2]} {'AM' if match[1] else 'PM'}", text)
    text = " ".join(text.split())
    for pattern, replacement in _RESPELLINGS:
        text = pattern.sub(replacement, text)
    return text


@lru_cache(4096)
def _zone_in(text: str) -> tuple[str, str]:
    """The zone, and the rest. An offset outranks the abbreviation beside it."""
    zones = [match for match in _ZONE.finditer(text) if not _names_a_day(match["zone"])]
    for match in reversed(zones):
        text = f"{text[: match.start()]} {text[match.end() :]}"
    best = max(zones, key=lambda match: bool(match["offset"]), default=None)
    return best["zone"] if best else "", text


def _names_a_day(word: str) -> bool:
    return word[:3] in ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN") or _month_of(word) is not None


def _seconds(clock: re.Match[str] | None) -> float:
    if clock is None:
        return 0
    hour, minute, second = int(clock["hour"]), int(clock["minute"] or 0), int(clock["second"] or 0)
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"] in "Pp" else 0)
    if minute > 59 or second > 60 or (hour, minute, second) > (24, 0, 0):
        raise ValueError(clock[0])
    return 3600 * hour + 60 * minute + second + float(f"0.{clock['fraction'] or 0}")


def orders_of(day: str) -> tuple[str, ...]:
    """The orders in which a day of this form is written somewhere. Empty if its form leaves no doubt."""
    if _SHORT_WORDED_DAY.fullmatch(day):
        return DAY_FIRST, YEAR_FIRST
    match = _NUMERIC_DAY.fullmatch(day)
    if match is None or len(match[1]) > 2:
        return ()
    return (DAY_FIRST, MONTH_FIRST) if len(match[4]) == 4 else ORDERS


def is_worded(day: str) -> bool:
    return _NUMERIC_DAY.fullmatch(day) is None


@lru_cache(2**16)
def midnight_of(day: str, order: str | None) -> datetime:
    """The `order` counts only where the form of the day leaves doubt."""
    if worded := _SHORT_WORDED_DAY.fullmatch(day):
        day = f"{worded[1]}-{_month_of(worded[3])}-{worded[4]}"
        order = YEAR_FIRST if order == YEAR_FIRST else DAY_FIRST
    match = _NUMERIC_DAY.fullmatch(day)
    if match is None:
        return _worded_day(day)
    first, second, third = match[1], match[3], match[4]
    if len(first) > 2 or (order == YEAR_FIRST and len(third) < 4):
        year, month, number = first, second, third
    elif order == MONTH_FIRST or (order != DAY_FIRST and int(second) > 12):
        month, number, year = first, second, third
    elif order == DAY_FIRST or int(first) > 12 or int(first) == int(second) or match[2] == ".":
        number, month, year = first, second, third
    else:
        raise ValueError(day)
    if len(year) not in (2, 4):
        raise ValueError(day)
    century = 0 if len(year) == 4 else 1900 if int(year) >= _FIRST_SHORT_YEAR else 2000
    return datetime(century + int(year), int(month), int(number))


def _worded_day(day: str) -> datetime:
    with suppress(ValueError):
        return datetime.fromisoformat(day)  # 20240304, and the weeks of ISO 8601

    from dateutil import parser

    english = re.sub(r"[^\W\d]{3,}", _in_english, re.sub(r" de ", " ", day))
    with warnings.catch_warnings(action="ignore"):
        found = parser.parse(english, default=datetime(1, 1, 1))
    # The parser fills what is missing from its default, and takes what is left over for a clock.
    is_whole = (
        found.year > 1 and found.tzinfo is None and found - datetime.min == timedelta(found.toordinal() - 1)
    )
    if not is_whole or (not re.search(r"[^\W\d]", day) and len(re.findall(r"\d+", day)) != 2):
        raise ValueError(day)
    return found


def _in_english(word: re.Match[str]) -> str:
    month = _month_of(word[0])
    return word[0] if month is None else _MONTHS[month - 1][:3]


@lru_cache(256)
def _month_of(word: str) -> int | None:
    """A month's name may be cut short, to three letters or more."""
    bare = unicodedata.normalize("NFKD", word.lower()).encode("ascii", "ignore").decode()
    months = [number for number, names in enumerate(_MONTHS, 1) if f" {bare}" in f" {names}"]
    return months[0] if len(months) == 1 and len(bare) >= 3 else None
