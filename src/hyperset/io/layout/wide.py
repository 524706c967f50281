"""Tables whose members stand side by side, as under `item1, item2`: which columns hold them."""

from itertools import combinations

from hyperset.io.layout import column_names as names
from hyperset.io.layout.headerless import may_be_long
from hyperset.io.layout.onehot import flag_value
from hyperset.io.layout.plan import Choice, DoubtError, Plan, Profile, lines_choice
from hyperset.io.wording import listed

_MOST_COMPARED = 40  # columns


def runs_past_its_header(plan: Plan) -> bool:
    overflows = any(len(row) > len(plan.columns) for row in plan.sample)
    return overflows and (names.names_many(plan.columns[-1]) or len(plan.columns) == 1)


def member_columns(plan: Plan) -> list[int]:
    """Empty if the table is not wide. Member columns hold the same names, in any of them."""
    reserved = plan.reserved
    groups = [
        columns
        for group in names.numbered_groups(plan.columns)
        if (columns := [plan.profiles[column] for column in group if column not in reserved])
    ]
    grouped = {profile for group in groups for profile in group}
    others = [profile for profile in plan.free if profile not in grouped and not profile.says_nothing]
    items = [p for p in others if names.names_an_item(p.name) and (p.holds_lists or not p.is_unique)]
    has_long_key = any(names.names_a_key(p.name) and not p.is_unique for p in set(others) - set(items))
    if any(profile.holds_lists or has_long_key for profile in items):
        return []
    groups = [group for group in groups if not any(profile.is_measure for profile in group)] or (
        groups if not others else []
    )
    named = [group for group in groups if names.names_an_item(names.stem_of(group[0].name))]
    fitting = named or [group for group in groups if _share_values(group)]
    if not named and len(fitting) == 1 and len(fitting[0]) == 2 and may_be_long(*fitting[0]):
        _refuse_hidden_key(plan, fitting[0])
    if fitting:
        best = max(
            fitting,
            key=lambda group: (group[0].is_wordy, not names.names_a_code(names.stem_of(group[0].name))),
        )
        return _without_leading_key(plan, best)
    is_small = not plan.has_enough_rows
    rivals = [
        p for p in others if names.names_an_item(p.name) or (not is_small and p.is_wordy and not p.is_unique)
    ]
    if len(groups) == 1 and not rivals:
        _refuse_hidden_key(plan, groups[0])
        return _without_leading_key(plan, groups[0])
    return [] if items or is_small else _sharing_columns(plan)


def plan_lines(plan: Plan, members: list[int]) -> None:
    """With no `members`, every column but those that describe the set."""
    if not plan.has_header:
        return
    others = sorted(set(range(len(plan.columns))) - {*members, *plan.reserved})
    if not members:
        describing = names.names_an_index, names.names_a_key, names.names_a_time
        others = [column for column in others[:-1] if any(role(plan.columns[column]) for role in describing)]
    if not plan.key and 0 in others:
        plan.key, plan.reasons[0] = (others.pop(0),), "it is the first, and holds no members"
    plan.ignored = set(others)


def _share_values(group: list[Profile]) -> bool:
    """The same name stands in one column here and in another there, but not twice in a row."""
    for first, second in combinations([profile for profile in group if profile.values][:4], 2):
        shared = len(first.values & second.values)
        doubles = sum(bool(a) and a == b for a, b in zip(first.cells, second.cells, strict=True))
        least = min(len(first.values), len(second.values))
        if shared and shared * 5 >= least and doubles * 3 < len(second.filled):
            return True
    return False


def _sharing_columns(plan: Plan) -> list[int]:
    """Under a header such as `first, second, third`."""
    columns = [p for p in plan.free[:_MOST_COMPARED] if p.is_wordy and not p.holds_lists]
    columns = [p for p in columns if any(flag_value(value) is None for value in p.values)]
    linked = {p for pair in combinations(columns, 2) if _share_values(list(pair)) for p in pair}
    has_long_key = any(names.names_a_key(p.name) and p.groups_rows for p in plan.free)
    has_lists = any(profile.holds_lists for profile in plan.free)
    if len(linked) < 3 or has_long_key or has_lists:
        return []
    return list(range(min(p.position for p in linked), max(p.position for p in linked) + 1))


def _without_leading_key(plan: Plan, group: list[Profile]) -> list[int]:
    """`V1, V2, V3` may start with an id."""
    first, rest = group[0], {value for profile in group[1:] for value in profile.values}
    is_id = first.is_id and first.values.isdisjoint(rest) and plan.has_enough_rows
    return [profile.position for profile in (group[1:] if is_id and _share_values(group[1:]) else group)]


def _refuse_hidden_key(plan: Plan, group: list[Profile]) -> None:
    """`col1, col2` may be a long table's key and item."""
    if plan.key or plan.request.settings.layout or not plan.request.may_doubt or not 2 <= len(group) <= 4:
        return
    keys = [profile for profile in group if profile.groups_rows]
    if not keys and len(group) == 2 and plan.has_enough_rows:
        keys = [profile for profile in group[:1] if len(profile.values) <= 0.8 * len(profile.cells)]
    for key in keys[:1]:
        items = sorted((p for p in group if p is not key), key=lambda p: (not p.is_wordy, -len(p.values)))
        raise DoubtError(
            f"{plan.table.name}: column {key.name} ({listed(list(key.cells), 3)}) "
            "could hold keys or members.",
            [Choice({"key": (key.name,), "item": items[0].name}, "if it is the key"), lines_choice(plan)],
        )
