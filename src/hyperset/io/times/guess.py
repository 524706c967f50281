"""Settle how a column writes its times. Where it leaves doubt, say so, and advise an option that fits."""

import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.io.columns import renumbered
from hyperset.io.layout.cells import is_missing
from hyperset.io.request import Request
from hyperset.io.table import text_of
from hyperset.io.times import numbers, shapes, zones
from hyperset.io.times.dates import (
    DAY_FIRST,
    MONTH_FIRST,
    ORDERS,
    YEAR_FIRST,
    Written,
    is_worded,
    midnight_of,
    orders_of,
    split_date,
)
from hyperset.io.times.format import DATES, IN_DIGITS, NUMBERS, UNIX, Place, TimeFormat
from hyperset.io.wording import shown
from hyperset.settings.dataset import ReadSettings

_LEAST_VALUES, _MOST_VALUES = 5, 2000
_SAYS_DATE = re.compile("(?i)dat[eu]")
_LONGEST_LOG = timedelta(days=30 * 365)
# Read with the year last, a few weeks of 24/01/05 spread over decades.
_EVIDENT_SPREAD, _EVIDENT_DAYS = 20, 10


def time_format_of(
    texts: Sequence[str], request: Request, place: Place, name: str | None = None
) -> TimeFormat:
    """From the option, else from the texts, and where they leave doubt from the training file.

    Only in a training file's column, which has a `name`, are numbers other than Unix seconds guessed at.
    """
    settings, hints = request.settings, request.hints or ReadSettings()
    known, zone = settings.time_format or hints.time_format, settings.time_zone or hints.time_zone
    found = TimeFormat(_checked(known or DATES), request, zones.given_zone(zone))
    if known == NUMBERS or (settings.time_format and "%" in found.kind):
        return found
    if not known and (values := numbers.numbers_of(texts)) is not None:
        return _of_digits(found, texts, name) or _of_numbers(found, values, name)
    written = _written(texts)
    if settings.time_format not in ORDERS:
        found = _with_order(found, written, texts, place)
    return found if zone else _with_clear_zones(found, written, texts, place)


def read_time(value: object, hints: ReadSettings | None = None) -> float | None:
    """Text, a number, a date or a timestamp, in the unit of `Dataset.times`. None if it is empty."""
    text = text_of(value).strip()
    return time_format_of([text], Request(prefix="", hints=hints), lambda _: "time").seconds(text, "time")


def _checked(time_format: str) -> str:
    if time_format not in (*ORDERS, DATES, UNIX, NUMBERS) and "%" not in time_format:
        raise HypersetError(
            f"The time format {shown(time_format)} is unknown. Give {', '.join(ORDERS)}, {DATES}, "
            f"{UNIX}, {NUMBERS}, or a pattern such as %d/%m/%Y."
        )
    return time_format


def _of_digits(found: TimeFormat, texts: Sequence[str], name: str | None) -> TimeFormat | None:
    """By the pattern that fits them all, and puts them closest together."""
    filled = [text for text in texts[:_MOST_VALUES] if not is_missing(text)]
    # A counter such as 100101, 100102 would fit too, so six digits need a name that says date.
    if name is None or len(filled) < _LEAST_VALUES or (len(filled[0]) < 8 and not _SAYS_DATE.search(name)):
        return None
    starts_with_year = all(text[:2] in ("19", "20") for text in filled)
    if starts_with_year and (shapes.all_fit(filled, "%Y%m%d") or shapes.all_fit(filled, "%Y%m")):
        return None

    def spread(pattern: str) -> timedelta:
        moments = [datetime.strptime(text, pattern) for text in filled]
        return max(moments) - min(moments)

    fitting = sorted((pattern for pattern in IN_DIGITS if shapes.all_fit(filled, pattern)), key=spread)
    if not fitting or spread(fitting[0]) > _LONGEST_LOG:
        return None
    option = found.request.option
    note = f"read as {fitting[0]} ({option('time_format', NUMBERS)} turns this off)"
    doubts = [
        f"dates such as {filled[0]} are ambiguous, and could also be {option('time_format', other)}"
        for other in fitting[1:2]
    ]
    return replace(found, kind=fitting[0], note=note, warnings=tuple(doubts))


def _of_numbers(found: TimeFormat, values: np.ndarray, name: str | None) -> TimeFormat:
    option = found.request.option
    if numbers.fits(values, numbers.UNIX):
        return replace(found, kind=UNIX)
    if name is None or (unit := numbers.unit_of(values)) is None:
        return replace(found, kind=NUMBERS)
    if unit is numbers.SERIAL and not _SAYS_DATE.search(name):
        advice = f"if the times are {unit.name}, add {option('time_format', DATES)}"
        return replace(found, kind=NUMBERS, warnings=(advice,))
    note = f"read as {unit.name} ({option('time_format', NUMBERS)} turns this off)"
    return replace(found, kind=UNIX if unit is numbers.UNIX else DATES, note=note)


def _written(texts: Sequence[str]) -> dict[int, Written]:
    """By index, dates that between them show every day and zone that may leave doubt."""
    forms, found = shapes.shapes_of(texts), dict[int, Written]()
    if shapes.are_iso(forms):
        return found
    indices: Iterable[int] = range(len(texts))
    if shapes.are_day_and_clock(forms):
        days, clocks = shapes.days_and_clocks(texts)
        parts = (days, clocks.map(shapes.shape_of))
        indices = np.union1d(*(renumbered(part.codes)[0] for part in parts)).tolist()
    for index in indices:
        if not shapes.NUMBER.fullmatch(text := texts[index]) and not is_missing(text):
            with suppress(ValueError):  # whoever reads it says so
                if any(map(str.isdigit, (date := split_date(text)).day)):
                    found[index] = date
    return found


def _with_order(
    found: TimeFormat, written: dict[int, Written], texts: Sequence[str], place: Place
) -> TimeFormat:
    order = _order_of(dict.fromkeys(date.day for date in written.values()), found.order)
    if order.chosen is not None and order.chosen != found.order:
        found = replace(found, kind=order.chosen)
    if not order.others:
        return found
    options = [found.request.option("time_format", other) for other in order.others]
    if order.chosen is not None:
        reading = f"dates such as {shown(order.example)} were read as {order.chosen}"
        return replace(found, warnings=(f"{reading}; if not, add {options[0]}",))
    index = next(index for index, date in written.items() if date.day == order.example)
    parts = [f"the {other.removesuffix('-first')}" for other in ORDERS if other in order.others]
    raise HypersetError(
        f"{place(index)}: the time {shown(texts[index])} is ambiguous: it could have {' or '.join(parts)} "
        f"first. Set {options[0]}, which puts this file's dates closest together, "
        f"or {', or '.join(options[1:])}."
    )


def _with_clear_zones(
    found: TimeFormat, written: dict[int, Written], texts: Sequence[str], place: Place
) -> TimeFormat:
    firsts = {date.zone: index for index, date in reversed(written.items())}
    for name, index in firsts.items():
        places = zones.places_of(name, firsts)
        options = [found.request.option("time_zone", where) for where in places]
        if name in zones.HOURS and places and zones.OTHER_SEASON.get(places[0]) not in firsts:
            warning = f"{name} was read as in {places[0]}; if not, add {options[1]}"
            found = replace(found, warnings=(*found.warnings, warning))
        elif name.isalpha() and name.upper() not in zones.HOURS:
            options = options or [f"its offset as in {found.request.option('time_zone', 'UTC+3')}"]
            raise HypersetError(
                f"{place(index)}: the zone {name} of the time {shown(texts[index])} is "
                f"{'ambiguous' if places else 'unknown'}. Set {', or '.join(options)}."
            )
    return found


class Order(NamedTuple):
    """`chosen` is None if the days' form settles it, or if the `others` are left in doubt."""

    chosen: str | None
    others: tuple[str, ...] = ()  # that also fit, the likeliest first
    example: str = ""


def _order_of(days: Collection[str], trained: str | None) -> Order:
    """The order that fits the most days. Of several, the `trained` one, or the one that leaves no doubt."""
    days = [day for day in days if orders_of(day)]
    if not days:
        return Order(trained)
    orders = [order for order in ORDERS if all(order in orders_of(d) for d in days)]
    read = {order: _ordinals(days, order) for order in orders}
    most = max(map(len, read.values()))
    fitting = [order for order in orders if len(read[order]) == most]
    if trained in fitting or not most:
        return Order(trained)
    if DAY_FIRST in fitting and MONTH_FIRST in fitting:
        # Dates with dots have the day before the month everywhere.
        if read[DAY_FIRST] == read[MONTH_FIRST] and YEAR_FIRST not in fitting:
            return Order(trained)
        if read[DAY_FIRST] == read[MONTH_FIRST] or all("." in day for day in days):
            fitting.remove(MONTH_FIRST)
    spreads = {order: max(read[order]) - min(read[order]) for order in fitting}
    best, *others = sorted(fitting, key=spreads.__getitem__)
    example = next((day for day in days if len({tuple(_ordinals([day], o)) for o in fitting}) > 1), days[0])
    usual = trained if all(map(is_worded, days)) else best
    if not others:
        return Order(best if best == YEAR_FIRST else usual)
    if len(others) > 1 or YEAR_FIRST not in fitting:
        return Order(None, (best, *others), example)
    if best != YEAR_FIRST:
        is_close = spreads[YEAR_FIRST] <= 1.5 * spreads[best] and not is_worded(example)
        return Order(usual, (YEAR_FIRST,) if is_close else (), example)
    is_evident = spreads[others[0]] > _EVIDENT_SPREAD * spreads[best] and len(days) >= _EVIDENT_DAYS
    return Order(best, tuple(others), example) if is_evident else Order(None, (best, *others), example)


def _ordinals(days: list[str], order: str) -> list[int]:
    """Of those that are dates in this order."""
    found = []
    for day in days:
        with suppress(ValueError):
            found.append(midnight_of(day, order).toordinal())
    return found
