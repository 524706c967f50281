"""For tables that keep their members in one column: which column, under which key, and one or many a cell."""

import re
from collections.abc import Callable, Sequence

from hyperset.core.errors import HypersetError
from hyperset.io.formats.delimiters import given_delimiter
from hyperset.io.layout import column_names as names
from hyperset.io.layout.cells import is_number_or_date
from hyperset.io.layout.list_cells import is_literal, separator_of
from hyperset.io.layout.plan import Plan
from hyperset.io.table import LIST_MARK, NESTED_MARK, Row
from hyperset.io.wording import listed, shown

Columns = list[list[str]]  # the sample, by column


def plan_item_column(
    plan: Plan, body: Sequence[Row], layout: str | None, key: tuple[int, ...] | None, item: int | None
) -> None:
    columns = [
        [row[column] if column < len(row) else "" for row in body] for column in range(len(plan.columns))
    ]
    plan.item = _item_column(plan, columns) if item is None else item
    cells = [cell for cell in columns[plan.item] if cell]
    separator = separator_of([cell for cell in cells if not plan.request.knows(cell)])
    candidates = [column for column in _free(plan) if column != plan.item]
    context = {plan.owner, plan.text} - {None}
    if context:
        times = _named(plan, candidates, names.names_a_time)
        context |= {plan.time} if plan.time is not None else set(times[:1])
        candidates = [column for column in candidates if column not in times]
    likely_key = _likely_key(plan, columns, candidates) if key is None else key
    plan.layout = layout or _long_or_list(plan, columns, likely_key, separator)
    if plan.layout == "long" and not likely_key:
        if context and not candidates and cells:  # a set is what one owner had at one time
            context -= {plan.text} if plan.owner is not None else set()
            key = likely_key = tuple(sorted(column for column in context if column is not None))
        elif not layout and (
            not cells or (plan.request.hints and plan.request.hints.key is None and context)
        ):
            plan.layout = "list"
    if plan.layout == "list":
        given = given_delimiter(plan.request) if plan.table.delimiter is None else None
        plan.key, plan.separator = likely_key, given or separator or " "
        if not likely_key and key is None and candidates[:1] == [0] and len(set(columns[0])) == len(body):
            plan.key = (0,)
        return
    if not likely_key:
        raise HypersetError(
            f"{plan.table.name}: which column says what set a row belongs to? Its columns are "
            f"{listed(plan.columns, 12)}.\nName it as in {_example(plan, 'key', candidates)}, "
            f"or set {plan.request.option('layout', 'lines')} if each {plan.table.row_word} is a set."
        )
    plan.key = likely_key
    if key is None:
        _refuse_partial_key(plan, columns)


def _free(plan: Plan) -> list[int]:
    return [column for column in range(len(plan.columns)) if column not in plan.reserved]


def _named(plan: Plan, columns: Sequence[int], role: Callable[[str], bool]) -> list[int]:
    return [column for column in columns if role(plan.columns[column])]


def _example(plan: Plan, option: str, columns: Sequence[int]) -> str:
    return plan.request.option(option, plan.columns[columns[0]] if columns else "COLUMN")


def _item_column(plan: Plan, columns: Columns) -> int:
    free = [column for column in _free(plan) if not names.names_an_index(plan.columns[column])]
    lists = [
        column
        for column in free
        if sum(is_literal(cell) and not cell.startswith(NESTED_MARK) for cell in columns[column]) * 2
        > sum(map(bool, columns[column]))
    ]
    items = _named(plan, free, names.names_an_item)
    vague = _named(plan, free, names.may_name_an_item)
    wordy = [
        column for column in free if not all(is_number_or_date(cell) for cell in columns[column] if cell)
    ]
    separated = [
        column
        for column in wordy
        if sum(bool(re.search("[,;|]", cell)) for cell in columns[column]) * 2 > len(columns[column])
    ]
    if len(lists) > 1:
        lists = _named(plan, lists, names.names_an_item) or _named(plan, lists, names.names_a_set) or lists
    if len(items) > 1 and plan.request.is_known:
        items = [column for column in items if any(map(plan.request.knows, columns[column]))] or items
    candidates = (
        lists
        or items
        or (free if len(free) == 1 else [])
        or [column for column in _named(plan, vague, names.names_many) if column in wordy]
        or [column for column in vague if column > free[0] and not names.names_an_id(plan.columns[column])]
        or separated
    )
    if not candidates and len(free) == 2 and (wordy == free[1:] or names.names_a_key(plan.columns[free[0]])):
        candidates = free[1:]
    if len(candidates) != 1:
        raise HypersetError(
            f"{plan.table.name}: which column holds the members? "
            f"Its columns are {listed(plan.columns, 12)}.\n"
            f"Name it as in {_example(plan, 'item', candidates or wordy[::-1] or free[::-1])}, or set "
            f"{plan.request.option('layout', 'lines')} if every cell of a {plan.table.row_word} is a member."
        )
    return candidates[0]


def _likely_key(plan: Plan, columns: Columns, candidates: list[int]) -> tuple[int, ...]:
    """Empty if no one column stands out."""
    candidates = [column for column in candidates if not names.names_an_index(plan.columns[column])]
    if len(candidates) == 1:
        return (candidates[0],)
    found = _named(plan, candidates, names.names_a_set)
    if not found:
        found = _named(plan, candidates, names.names_a_key)
        repeating = [column for column in found if len(set(columns[column])) < len(columns[column])]
        found = repeating or found  # an id that never repeats numbers the rows
    return (found[0],) if len(found) == 1 else ()


def _long_or_list(plan: Plan, columns: Columns, key: tuple[int, ...], separator: str | None) -> str:
    name, cells = plan.columns[plan.item], [cell for cell in columns[plan.item] if cell]
    if separator == LIST_MARK or len(plan.columns) == 1:
        return "list"
    keys = list(zip(*(columns[column] for column in key), strict=True))
    repeats = len(set(keys)) < len(keys)
    holders = [cell for cell in cells if (separator or " ") in cell and not plan.request.knows(cell)]
    mostly = len(holders) * 2 > len(cells)
    if separator is None:
        tokens = [token for cell in holders for token in cell.split()]
        are_ids = mostly and all(re.fullmatch(r"[A-Za-z_]*\d+", token) for token in tokens)
        return "list" if key and not repeats and holders and (names.names_many(name) or are_ids) else "long"
    if not repeats:
        return "list" if names.names_many(name) or mostly else "long"
    # Names such as `Curie, Marie` all have one comma, whereas lists differ in length.
    if not names.names_many(name) and (not mostly or len({cell.count(separator) for cell in holders}) == 1):
        return "long"
    option = plan.request.option
    raise HypersetError(
        f"{plan.table.name}: {shown(holders[0])} in column {name} could be one name or a list.\n"
        f"Set {option('layout', 'long')} for one name a row, or {option('layout', 'list')} for one set a row."
    )


def _refuse_partial_key(plan: Plan, columns: Columns) -> None:
    """A customer comes back on other days, and some tills count from 1 each morning."""
    key_name, keys = plan.columns[plan.key[0]], columns[plan.key[0]]
    for column in _named(plan, range(len(plan.columns)), names.names_a_time):
        if column in (plan.item, *plan.key):
            continue
        days = [re.sub(r"[ T]?\d\d?:\d\d.*", "", cell) for cell in columns[column]]
        extra_days = len(set(zip(keys, days, strict=True))) - len(set(keys))
        is_clock = all(day.replace(".", "", 1).isdecimal() for day in days)  # seconds differ within any set
        if names.names_an_owner(key_name) or (extra_days * 10 > len(set(keys)) and not is_clock):
            option, both = plan.request.option, [key_name, plan.columns[column]]
            raise HypersetError(
                f"{plan.table.name}: a set could be all the rows of one {both[0]}, or of one "
                f"{both[0]} on one {both[1]}.\nSet {option('key', both)} or {option('key', key_name)}."
            )
