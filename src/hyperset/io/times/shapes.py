"""A column of times has few shapes, such as `9999-99-99`. They show at once whether a quick way will do."""

import re
from collections.abc import Collection, Sequence
from datetime import datetime

from hyperset.io.columns import Column

ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[-+]\d\d(?::?\d\d)?)?)?", re.ASCII)
# A number may also stand as .NET writes it: /Date(1700000000000)/.
NUMBER = re.compile(r"([-+]?\d*[.,]?\d+(?:[eE][-+]?\d+)?)|/Date\((\d+)(?:[-+]\d{4})?\)/")
WITHOUT_ZONE = {"9999-99-99", "9999-99-99 99:99:99", "9999-99-99T99:99:99"}
_DAY_AND_CLOCK = re.compile(r"9+([-/.])9+\1(9+)( 9[^/]*)?")  # with no place, whose offset depends on the day
_ALL_NINES = str.maketrans("012345678", "9" * 9)


def shape_of(text: str) -> str:
    return text.translate(_ALL_NINES)


def shapes_of(texts: Sequence[str]) -> set[str]:
    return set(shape_of("\n".join(texts)).split("\n")) - {""}


def are_iso(shapes: Collection[str]) -> bool:
    return all(map(ISO.fullmatch, shapes))


def are_day_and_clock(shapes: Collection[str]) -> bool:
    return all(map(_DAY_AND_CLOCK.fullmatch, shapes))


def days_and_clocks(texts: Sequence[str]) -> tuple[Column, Column]:
    """Either has far fewer distinct values than the two together."""
    days, clocks = (Column.of(text.partition(" ")[part] for text in texts) for part in (0, 2))
    return days, clocks


def all_fit(texts: Sequence[str], pattern: str) -> bool:
    try:
        return all(datetime.strptime(text, pattern).strftime(pattern) == text for text in texts)
    except ValueError:
        return False
