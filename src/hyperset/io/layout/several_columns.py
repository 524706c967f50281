"""Members in several columns that go by name, such as `To` and `Cc`, and a time in several."""

import re

from hyperset.io.formats.delimiters import NO_DELIMITER
from hyperset.io.layout import column_names as names
from hyperset.io.layout.list_cells import given_separator, holds_lists, separator_of
from hyperset.io.layout.plan import Plan
from hyperset.io.layout.profile import ENOUGH_ROWS
from hyperset.io.table import LIST_MARK
from hyperset.io.times.dates import is_clock

_RECIPIENTS = re.compile(
    r"(?:x|mail|email)?(to|cc|bcc)(?::?\(?(?:address(?:es)?|recipients?|emails?|list)\)?)?"
)


def recipient_columns(plan: Plan) -> list[int]:
    """`To` with `Cc` or `Bcc`: mail goes to them all."""
    kinds: dict[str, int] = {}
    for profile in plan.free if plan.has_header else ():
        if match := _RECIPIENTS.fullmatch(names.folded(profile.name)):
            kinds.setdefault(match[1], profile.position)
    return list(kinds.values()) if "to" in kinds and len(kinds) > 1 else []


def plan_items(plan: Plan, columns: list[int], reason: str) -> None:
    """Each cell holds one member, or a list of them."""
    plan.layout, plan.items = "lines", tuple(columns)
    plan.reasons |= dict.fromkeys(columns, reason)
    cells = [cell for at in columns for cell in plan.profiles[at].filled if not plan.request.knows(cell)]
    found = separator_of(cells)
    are_lists = found == LIST_MARK or len(cells) < ENOUGH_ROWS or any(cell.count("@") > 1 for cell in cells)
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
    """A lone column that is named as a time, or a day beside a clock."""
    taken = {plan.owner, plan.text, *plan.items, *([plan.item] if plan.has_item_column else [])}
    times = [profile for profile in plan.profiles if names.names_a_time(profile.name)]
    if plan.session and not times:
        times = [profile for profile in plan.profiles if profile.holds_dates]
    if len(times) == 2:
        clocks = [p for p in times if p.values and all(map(is_clock, p.values))]
        times = [p for p in times if p not in clocks] + clocks if len(clocks) == 1 else []
    if len(times) <= 2 and taken.isdisjoint(profile.position for profile in times):
        plan.time = tuple(profile.position for profile in times)
        plan.ignored -= set(plan.time)
        reason = f"it holds the times ({plan.request.option('time', 'none')} turns this off)"
        plan.reasons |= dict.fromkeys(plan.time, reason)
