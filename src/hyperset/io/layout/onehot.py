"""One-hot tables: a column for each item, beside columns that describe the set."""

from hyperset.io.layout import column_names as names
from hyperset.io.layout.cells import is_number_or_date, names_a_total, number_of
from hyperset.io.layout.doubt import Choice, DoubtError
from hyperset.io.layout.flags import flag_value, is_measure, is_onehot
from hyperset.io.layout.plan import Plan
from hyperset.io.layout.profile import Profile

_ROWS_SUMMED = 8


def is_onehot_table(plan: Plan) -> bool:
    if not is_onehot(plan.columns if plan.has_header else None, plan.sample, plan.reserved):
        return False
    if not plan.has_header:
        raise DoubtError(
            f"{plan.table.name} looks like a one-hot table with no header, which should name the items.",
            [Choice({"layout": "onehot", "header": False}, "to number them")],
            "Add the items' names as its first row.",
        )
    # `order, item, quantity, returned` has two columns of flags too, and its items may be numbers.
    items = (profile for profile in plan.profiles if names.names_an_item(profile.name))
    return not any(is_measure(p.cells) or None in map(flag_value, p.values) for p in items)


def plan_onehot(plan: Plan) -> None:
    """Columns of text, of measures or of sums are no items. The likeliest of them is the key."""
    plan.layout = "onehot"
    if not plan.has_header:
        return
    reserved = plan.reserved
    free = [profile for profile in plan.profiles if profile.position not in reserved]
    others = [profile.position for profile in free if _describes_the_set(profile, plan)]
    items = sorted(set(free) - {plan.profiles[column] for column in others}, key=lambda item: item.position)
    for profile in dict.fromkeys([*free[:2], *free[-1:]]):
        if _is_sum(profile, [item for item in items if item is not profile]):
            plan.reasons[profile.position] = "it holds each row's total"
            plan.ignored.add(profile.position)
    others = [column for column in others if column not in plan.ignored]
    keys = [column for column in others if names.names_a_key(plan.columns[column])] or others
    if keys and not plan.key and (keys[0] == 0 or names.names_a_key(plan.columns[keys[0]])):
        plan.key, plan.reasons[keys[0]] = (keys[0],), "it holds ids, and no flags"
    plan.ignored |= set(others) - set(plan.key)


def _describes_the_set(profile: Profile, plan: Plan) -> bool:
    name, values = profile.name, set(profile.cells) - {""}
    is_text = sum(flag_value(cell) is None for cell in values) * 2 > len(values)
    is_id = names.names_an_index(name) or (names.names_an_id(name) and not plan.request.knows(name))
    is_key = names.names_a_key(name) and not values <= {"0", "1"} and all(map(is_number_or_date, values))
    return is_text or is_id or is_key or is_measure(profile.cells) or name in plan.table.described


def _is_sum(column: Profile, items: list[Profile]) -> bool:
    totals = [number_of(cell) or 0 for cell in column.cells]
    if len(items) < 2 or max(totals, default=0) < 2:
        return False
    if names_a_total(column.name):
        return True
    rows = list(zip(*(item.cells for item in items), strict=True))[:_ROWS_SUMMED]
    counts = [[number_of(cell) or bool(flag_value(cell)) for cell in row if cell != "0"] for row in rows]
    return len(rows) >= 3 and any(
        all(abs(total - sum(map(weigh, row))) < 1e-6 for total, row in zip(totals, counts, strict=False))
        for weigh in (float, bool)  # a sum of counts, or the number of items
    )
