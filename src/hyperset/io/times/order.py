"""Whether a column's dates have the day, the month or the year first."""

from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

from hyperset.io.times.dates import (
    DAY_FIRST,
    MONTH_FIRST,
    ORDERS,
    YEAR_FIRST,
    is_worded,
    midnight_of,
    orders_of,
)

# Read with the year last, a few weeks of 24/01/05 spread over decades.
_EVIDENT_SPREAD, _EVIDENT_DAYS = 20, 10


class Order(NamedTuple):
    """`chosen` is None if the days' form settles it, or if the `others` are left in doubt."""

    chosen: str | None
    others: tuple[str, ...] = ()  # that also fit, the likeliest first
    example: str = ""


def order_of(days: Collection[str], trained: str | None) -> Order:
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
