"""One-hot tables: a column of flags for each item, beside columns that describe the set."""

from collections.abc import Sequence

from hyperset.io.layout import column_names as names
from hyperset.io.layout.cells import is_number_or_date, names_a_total, number_of
from hyperset.io.layout.plan import Choice, DoubtError, Plan, Profile
from hyperset.io.table import Row

_TRUE = {"true", "yes", "wahr", "vrai", "verdadero", "t", "y", "x", "✓"}
_FALSE = {"false", "no", "falsch", "faux", "falso", "f", "n", "?", "-", "nan", "na", "null", "#n/a", ""}
_ALSO_NAMES = {*"tyxfn?-", "nan", "na", "null", "#n/a"}
_ROWS_SUMMED = 8


def flag_value(cell: str) -> bool | None:
    """Whether the cell marks a member: a yes, or a count above zero. None if it is neither yes nor no."""
    word = cell.lower()
    if word in _TRUE or word in _FALSE:
        return word in _TRUE
    number = number_of(word.replace(",", "."))
    return None if number is None else number > 0


def _is_measure(cells: Sequence[str]) -> bool:
    """Numbers that differ from row to row and are never zero: an id, an age or a price, but no item."""
    values = set(cells)
    if len(values) < 3 or not {number_of(cell) for cell in values} - {None, 0, 1}:
        return False
    counts_from_zero = list(cells[:3]) == ["0", "1", "2"] and len(values) == len(cells)
    never_absent = all(flag_value(cell) is not False for cell in values)
    return counts_from_zero or (never_absent and (len(values) == len(cells) or len(cells) > 10))


def is_onehot(header: Row | None, body: Sequence[Row], reserved: set[int]) -> bool:
    """Sets name a member once, whereas rows of flags repeat the same few values."""
    width = max(map(len, body), default=0)
    if width < 2 or (header is not None and width > len(header)):
        return False
    columns = [
        [row[column] if column < len(row) else "" for row in body[: 20 + 20_000 // width]]
        for column in range(width)
        if column not in reserved
    ]
    flags = [column for column in columns if all(flag_value(cell) is not None for cell in set(column))]
    flags = [column for column in flags if not _is_measure(column)]
    if len(flags) < 2 or len(flags) * 2 < len(columns):
        return False
    cells = [cell.lower() for column in flags for cell in column if cell]
    values = set(cells)
    rows = [[cell for cell in row if cell] for row in zip(*flags, strict=True)]
    repeating = sum(len(set(row)) < len(row) for row in rows)
    if len(values) > 2:  # counts
        zeros_or_ones = sum(number_of(cell) in (0, 1) or cell in _FALSE for cell in cells)
        return zeros_or_ones * 2 > len(cells) and repeating * 2 > len(rows)
    if any(number_of(value) not in (None, 0, 1) for value in values) and repeating * 2 <= len(rows):
        return False
    named = header is not None and any(cell and number_of(cell) is None for cell in header)
    return repeating > 0 or (
        named and len(flags) >= len(columns) - 1 and not values & _ALSO_NAMES and bool(values)
    )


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
    return not any(_is_measure(p.cells) or None in map(flag_value, p.values) for p in items)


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
    return is_text or is_id or is_key or _is_measure(profile.cells) or name in plan.table.described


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
