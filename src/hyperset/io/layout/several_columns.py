"""Columns that go together: members in `To` and `Cc`, a day and its clock, an item and its quantity."""

import re

from hyperset.io.formats.delimiters import NO_DELIMITER
from hyperset.io.layout import column_names as names
from hyperset.io.layout.cells import sign_of
from hyperset.io.layout.list_cells import given_separator, holds_lists, separator_of
from hyperset.io.layout.plan import ENOUGH_ROWS, Choice, DoubtError, Plan, Profile
from hyperset.io.table import LIST_MARK
from hyperset.io.times.dates import is_clock
from hyperset.io.times.numbers import numbers_of

_RECIPIENTS = re.compile(
    r"(?:x|mail|email)?(to|recipients?|cc|bcc)(?::?\(?(?:address(?:es)?|recipients?|emails?|list)\)?)?"
)
_DAY = re.compile("date|datum|fecha")
_CLOCK = re.compile("(local)?(time|hour)(ofday)?|uhrzeit|zeit|tijd|heure|hora")


def recipient_columns(plan: Plan) -> list[int]:
    """`To` with `Cc` or `Bcc`: mail goes to them all."""
    kinds: dict[str, int] = {}
    for profile in plan.free if plan.has_header else ():
        if match := _RECIPIENTS.fullmatch(names.folded(profile.name)):
            kinds.setdefault(match[1] if "cc" in match[1] else "to", profile.position)
    return list(kinds.values()) if "to" in kinds and len(kinds) > 1 else []


def plan_items(plan: Plan, columns: list[int], reason: str) -> None:
    """Each cell holds one member, or a list of them."""
    plan.layout, plan.items = "lines", tuple(columns)
    plan.reasons |= dict.fromkeys(columns, reason)
    cells = [cell for at in columns for cell in plan.profiles[at].filled if not plan.request.knows(cell)]
    has_addresses = any(cell.count("@") > 1 for cell in cells)
    found = separator_of(cells) or (" " if has_addresses else None)
    are_lists = found == LIST_MARK or len(cells) < ENOUGH_ROWS or has_addresses
    is_evident = found is not None and (
        are_lists or holds_lists(cells, found) or _has_known_parts(cells, found)
    )
    plan.separator = given_separator(plan.request) or (found if is_evident else NO_DELIMITER)
    if not plan.key and not plan.session:
        ids = [p for p in plan.free if p.is_full and (names.names_a_set(p.name) or p.is_unique)]
        ids = [p for p in ids if names.names_a_key(p.name) or names.folded(p.name).endswith("key")]
        plan.key = tuple(profile.position for profile in ids[:1])
        plan.reasons |= dict.fromkeys(plan.key, "its name says so")
    plan.ignored = set(range(len(plan.columns))) - {*columns, *plan.reserved}


def _has_known_parts(cells: list[str], separator: str) -> bool:
    """Lists may be few, but their members also stand alone."""
    parts = [part.strip() for cell in cells if separator in cell for part in cell.split(separator)]
    return sum(map(set(cells).__contains__, parts)) * 2 > len(parts)


def plan_time(plan: Plan) -> None:
    """A day with its clock, or else a lone column that is named as a time."""
    times = [profile for profile in plan.profiles if names.names_a_time(profile.name)]
    if plan.session and not times:
        times = [profile for profile in plan.profiles if profile.holds_dates]
    pairs = [found for profile in plan.profiles if len(found := with_its_clock(plan, profile)) > 1]
    found = pairs[0] if len(pairs) == 1 else (times[0].position,) if len(times) == 1 else ()
    if {plan.owner, plan.text, *plan.items, plan.item if plan.has_item_column else None}.isdisjoint(found):
        plan.time, plan.ignored = found, plan.ignored - set(found)
        reason = f"it holds the times ({plan.request.option('time', 'none')} turns this off)"
        plan.reasons |= dict.fromkeys(found, reason)


def with_its_clock(plan: Plan, day: Profile) -> tuple[int, ...]:
    """`Order Date` with `Order Time` and any `Time Zone`, but not with `Waiting Time`."""
    stem, has_day = _DAY.subn("", names.folded(day.name))
    if not has_day or any(":" in value and "00:00" not in value for value in day.values):
        return (day.position,)
    named = [p for p in plan.profiles if p is not day and p.values and _CLOCK.search(names.folded(p.name))]
    clocks = [p for p in named if _CLOCK.sub("", names.folded(p.name)) in ("", stem) and _holds_clocks(p)]
    zones = [p for p in plan.profiles if names.folded(p.name) in ("timezone", "tz") and clocks]
    zones = [p for p in zones if all(len(value.split()) == 1 for value in p.values)]  # not one in words
    return (day.position, *(profile.position for profile in clocks[:1] + zones[:1]))


def _holds_clocks(profile: Profile) -> bool:
    """As text, as a share of the day, as the hour alone, or as digits such as `930`."""
    numbers = numbers_of(list(profile.values))
    if numbers is None:
        return all(map(is_clock, profile.values))
    are_digits = (numbers % 100 < 60).all() and numbers.max() < 240_000 and not (numbers % 1).any()
    return bool(numbers.min() >= 0 and (numbers.max() < 24 or (are_digits and len(numbers) >= ENOUGH_ROWS)))


def plan_quantities(plan: Plan, named: int | None) -> None:
    """Which column says how many of an item a set has. Zero or less is a return or a cancellation."""
    if not plan.request.readings.drop_returns:
        return
    if plan.layout == "lines":
        _pair_columns(plan)
    if not plan.has_item_column or plan.table.layout:
        return
    if named is not None:
        plan.quantities = {plan.item: named}
        return
    item = plan.profiles[plan.item]
    # The members' own field stands beside them, as `items.quantity` does beside `items.name`.
    parent = item.name.partition(".")[0] if item.holds_literals else None
    for profile in plan.free:
        is_beside = profile.name.partition(".")[0] == parent if profile.holds_literals else True
        name = profile.name.rpartition(".")[2] if profile.holds_literals else profile.name
        signs = _signs(profile)
        if is_beside and names.names_a_quantity(name) and signs.count(None) * 2 <= len(signs):
            plan.quantities = {plan.item: profile.position}
            plan.reasons[profile.position] = "its name says so"
            return
    if plan.request.may_doubt and plan.has_enough_rows:
        for profile in filter(_may_hold_returns, plan.free):
            raise DoubtError(
                f"{plan.table.name}: column {profile.name} has numbers below zero. Are those rows returns?",
                [
                    Choice({"quantity": profile.name, "drop_returns": True}, "to drop them"),
                    Choice({"drop_returns": False}, "to keep them"),
                ],
            )


def _signs(profile: Profile) -> list[int | None]:
    return [sign_of(part) for cell in profile.filled for part in cell.split(LIST_MARK) if part]


def _may_hold_returns(profile: Profile) -> bool:
    """A few sums of money or small counts are negative. Ratings and coordinates have their own names."""
    if profile.is_wordy or profile.holds_dates or names.names_a_signed_measure(profile.name):
        return False
    signs = _signs(profile)
    is_count = all(
        len(value.removesuffix(".0").lstrip("-")) <= 3 and "." not in value.removesuffix(".0")
        for value in profile.values
    )
    negatives = {value for value in profile.values if sign_of(value) == -1}
    # A lone -1 usually means "unknown".
    is_amount = names.names_money(profile.name) or (
        is_count and negatives != {"-1"} and not names.names_a_key(profile.name)
    )
    return is_amount and 0 < signs.count(-1) * 2 < signs.count(1)


def _pair_columns(plan: Plan) -> None:
    """`item1, qty1, item2, qty2`"""
    members = sorted(set(range(len(plan.columns))) - plan.reserved)
    for group in names.numbered_groups(plan.columns):
        is_quantity = names.names_a_quantity(names.stem_of(plan.columns[group[0]]))
        if is_quantity and len(group) == len(members) and plan.ignored.issuperset(group):
            plan.quantities = dict(zip(members, group, strict=True))
