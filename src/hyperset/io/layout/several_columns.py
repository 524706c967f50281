"""Members in several columns that go by name, such as `To` and `Cc`, and a time in several."""

import re

from hyperset.io.formats.delimiters import NO_DELIMITER
from hyperset.io.layout import column_names as names
from hyperset.io.layout.list_cells import given_separator, holds_lists, separator_of
from hyperset.io.layout.plan import ENOUGH_ROWS, Plan, Profile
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
