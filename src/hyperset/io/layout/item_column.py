"""For tables that keep their members in one column: which column, and one member or many in a cell."""

import re
from collections.abc import Callable

from hyperset.io.formats.delimiters import given_delimiter
from hyperset.io.layout import column_names as names
from hyperset.io.layout.cells import is_missing
from hyperset.io.layout.key_column import likely_key, plan_long_key
from hyperset.io.layout.list_cells import INITIALS, given_separator, separator_of, unusual_separator
from hyperset.io.layout.plan import ENOUGH_ROWS, Choice, DoubtError, Plan, Profile
from hyperset.io.table import LIST_MARK
from hyperset.io.wording import listed, shown


def plan_item_column(plan: Plan, layout: str | None, key: tuple[int, ...] | None, item: int | None) -> None:
    request = plan.request
    plan.item = _item_column(plan) if item is None else item
    plan.layout = "long"  # for now: the column is taken
    profile = plan.profiles[plan.item]
    cells = [cell for cell in profile.cells if not is_missing(cell) and not request.knows(cell)]
    found = likely_key(plan) if key is None and not plan.session else key or ()
    parts = [plan.profiles[column] for column in found]
    keys = list(zip(*(part.cells if profile.holds_lists else part.runs for part in parts), strict=True))
    repeats = len(set(keys)) < len(keys) or plan.session is not None
    layout = layout or _stored_layout(plan, repeats and not profile.holds_lists)
    given = _stored_separator(plan, cells)
    unusual = unusual_separator(cells) if layout == "list" or not repeats else None
    separator = given or unusual or separator_of(cells)
    is_split = unusual or (given and (request.is_training or not repeats))
    plan.layout = layout or ("list" if is_split else _long_or_list(plan, bool(found), repeats, separator))
    if plan.layout == "long" and (layout or any(profile.cells) or found):
        plan_long_key(plan, found, is_named=key is not None)
        return
    is_spaced = request.is_training or _stored_layout(plan, False) is None
    plan.layout, plan.key, plan.separator = "list", found, separator or (" " if is_spaced else LIST_MARK)
    first = plan.profiles[0]
    lacks_key = not found and key is None and not plan.session
    if lacks_key and 0 not in (plan.item, *plan.reserved) and first.is_id:
        plan.key, plan.reasons[0] = (0,), "it is the first, and differs from row to row"


def likely_items(plan: Plan) -> list[Profile]:
    """Each column that could hold members, the likeliest first."""
    columns = [profile for profile in plan.free if _may_hold_members(profile, plan)]
    keys = [profile for profile in plan.profiles if profile.groups_rows]

    def likelihood(profile: Profile) -> tuple[float, ...]:
        is_named, may_be_named = names.names_an_item(profile.name), names.may_name_an_item(profile.name)
        # A list may describe each row's item, as a product's tags do.
        varies = not profile.holds_lists and any(map(profile.varies_within, keys))
        is_list = profile.holds_lists and not profile.groups_rows
        is_code = names.names_a_code(profile.name)
        return (
            varies and is_named,
            varies and may_be_named,
            is_list,
            varies,
            is_named,
            may_be_named,
            profile.is_wordy,
            not is_code,
            len(profile.values),
        )

    return sorted(columns, key=likelihood, reverse=True)


def _named(columns: list[Profile], role: Callable[[str], bool]) -> list[Profile]:
    return [profile for profile in columns if role(profile.name)]


def _may_hold_members(profile: Profile, plan: Plan) -> bool:
    """An item column has many values, which recur, and which differ among the rows of a set."""
    if len(profile.cells) < ENOUGH_ROWS:
        return True
    if profile.says_nothing or profile.holds_dates or profile.is_measure:
        return False
    if profile.holds_literals:
        return not profile.groups_rows
    blocks = [other for other in plan.profiles if other is not profile and other.groups_rows]
    if profile.is_unique and not profile.holds_lists:
        # The first rows may be too few for items to recur, and spaces may part the members of a list.
        is_spaced = names.names_many(profile.name) and any(" " in cell for cell in profile.values)
        return is_spaced or any(names.names_a_key(other.name) for other in blocks)
    return not any(_describes(profile, other) for other in blocks)


def _describes(profile: Profile, block: Profile) -> bool:
    """As an order's tags do: they are the same on all of its rows."""
    is_set = (
        names.names_a_key(block.name) or block.holds_dates or len(block.values) > 1.2 * len(profile.values)
    )
    is_constant = not profile.further_values(block)
    return is_set and is_constant and not block.is_measure and not names.names_an_item(block.name)


def _item_column(plan: Plan) -> int:
    every = _one_field_for_each_list(plan.free)
    free = [profile for profile in every if _may_hold_members(profile, plan)] or every
    lists = [profile for profile in free if profile.holds_literals]
    items, vague = _named(free, names.names_an_item), _named(free, names.may_name_an_item)
    wordy = [profile for profile in free if profile.is_wordy]
    is_small = not plan.has_enough_rows
    separated = [profile for profile in wordy if profile.holds_lists or (is_small and _is_separated(profile))]
    if len(lists) > 1:
        lists = [p for p in lists if names.names_an_item(p.name.partition(".")[0])] or lists
        lists = _named(lists, names.names_an_item) or _named(lists, names.names_a_set) or lists
    if len(items) > 1 and plan.request.is_known:
        items = [profile for profile in items if any(map(plan.request.knows, profile.cells))] or items
    if len(lists) == 1 and not is_small and likely_items(plan)[:1] != lists and not plan.request.is_known:
        lists = [*lists, *(profile for profile in items if profile not in lists)]
    later = [p for p in vague if p.position > every[0].position and not names.names_an_id(p.name)]
    starts_with_key = [p for p in every if p.is_wordy] == every[1:] or _named(every[:1], names.names_a_key)
    by_reason = {
        "it holds lists": lists,
        "its name says so": items,
        "it is the only column left": every if len(every) == 1 else [],
        "its name says so, in the plural": [p for p in _named(vague, names.names_many) if p in wordy],
        "its name may mean that, and no other's does": [] if separated and not is_small else later,
        "its cells split into names that recur": separated,
        "it follows the key": every[1:] if len(every) == 2 and starts_with_key else [],
    }
    reason, candidates = next(((reason, found) for reason, found in by_reason.items() if found), ("", []))
    if len(candidates) != 1:
        raise _which_column(plan, every)
    plan.reasons[candidates[0].position] = reason
    return candidates[0].position


def _is_separated(profile: Profile) -> bool:
    return sum(bool(re.search("[,;|]", cell)) for cell in profile.cells) * 2 > len(profile.cells)


def _one_field_for_each_list(columns: list[Profile]) -> list[Profile]:
    """Of `items.id`, `items.name` and `items.price`, only the name can be meant."""
    fields: dict[str, list[Profile]] = {}
    for profile in columns:
        if "." in profile.name and profile.holds_literals and profile.filled:
            fields.setdefault(profile.name.partition(".")[0], []).append(profile)
    others = {
        profile
        for siblings in fields.values()
        if (best := names.name_field([sibling.name for sibling in siblings])) is not None
        for profile in siblings
        if profile.name != best
    }
    return [profile for profile in columns if profile not in others]


def _which_column(plan: Plan, columns: list[Profile]) -> DoubtError:
    choices = [Choice({"item": profile.name}) for profile in likely_items(plan) if profile in columns]
    if not plan.has_enough_rows or not plan.has_header:
        choices.insert(
            1, Choice({"layout": "lines"}, f"if every cell of a {plan.table.row_word} is a member")
        )
    return DoubtError(
        f"{plan.table.name}: which column holds the members? Its columns are {listed(plan.columns, 12)}.",
        choices,
        f"Name it as in {plan.request.option('item', 'COLUMN')}, "
        f"or set {plan.request.option('layout', 'lines')} "
        f"if every cell of a {plan.table.row_word} is a member.",
    )


def _long_or_list(plan: Plan, has_key: bool, repeats: bool, separator: str | None) -> str:
    name, cells = plan.columns[plan.item], [cell for cell in plan.profiles[plan.item].cells if cell]
    if separator == LIST_MARK or len(plan.columns) == 1:
        return "list"
    holders = [cell for cell in cells if (separator or " ") in cell and not plan.request.knows(cell)]
    mostly = len(holders) * 2 > len(cells)
    if separator is None:
        tokens = [token for cell in holders for token in cell.split()]
        are_ids = mostly and all(re.fullmatch(r"[A-Za-z_]*\d+", token) for token in tokens)
        return (
            "list" if has_key and not repeats and holders and (names.names_many(name) or are_ids) else "long"
        )
    if not repeats:
        is_list = names.names_many(name) or mostly or (has_key and plan.profiles[plan.item].holds_lists)
        return "list" if is_list else "long"
    # Names such as `Curie, Marie` all have one comma, whereas lists differ in length.
    if not names.names_many(name) and (not mostly or len({cell.count(separator) for cell in holders}) == 1):
        return "long"
    choices = [
        Choice({"layout": "long"}, "for one name a row"),
        Choice({"layout": "list"}, "for one set a row"),
    ]
    raise DoubtError(
        f"{plan.table.name}: {shown(holders[0])} in column {name} could be one name or a list.",
        choices[::-1] if plan.profiles[plan.item].holds_lists else choices,
    )


def _stored_layout(plan: Plan, repeats: bool) -> str | None:
    """A day's few rows may fit either layout. Under the training file's column, they have its layout."""
    hints = plan.request.hints
    if hints is None or not has_stored_item(plan):
        return None
    if hints.layout == "list":
        return None if repeats else "list"
    is_long = plan.request.is_update and not plan.profiles[plan.item].holds_literals
    return "long" if hints.layout == "long" and is_long else None


def _stored_separator(plan: Plan, cells: list[str]) -> str | None:
    """That of the model's training file, or the one that an option gives."""
    request = plan.request
    separator = given_separator(request)
    usual = separator_of(cells)
    if separator and usual not in (None, separator) and not request.is_training:
        # The training file's holds unless this file clearly has another. Names may hold commas.
        is_seen = separator != " " and usual != LIST_MARK and any(separator in cell for cell in cells)
        is_in_names = usual == "," and (separator == INITIALS or (request.is_update and separator != " "))
        separator = separator if is_seen or is_in_names else None
    if plan.table.delimiter is None:  # in a sheet, only members have anything between them
        return given_delimiter(request, request.settings.delimiter) or separator
    return separator


def has_stored_item(plan: Plan) -> bool:
    item = plan.request.hints and plan.request.hints.item
    return isinstance(item, str) and names.folded(plan.columns[plan.item]) == names.folded(item)
