"""Work out a table's plan from its first rows and the options. Stop where two readings are plausible."""

import re
from collections.abc import Sequence

from hyperset.core.errors import HypersetError
from hyperset.io.formats.delimiters import NO_DELIMITER
from hyperset.io.layout import column_names as names
from hyperset.io.layout.cells import is_number_or_date, shape_of
from hyperset.io.layout.flags import flag_value, is_measure, is_onehot
from hyperset.io.layout.list_cells import is_literal, separator_of
from hyperset.io.layout.plan import LAYOUTS, NO_MEMBERS, Plan
from hyperset.io.layout.roles import plan_item_column
from hyperset.io.layout.sample import split_head
from hyperset.io.request import CONTEXT, Request
from hyperset.io.table import LIST_MARK, Row, Table
from hyperset.io.wording import listed, shown


def plan_for(table: Table, request: Request) -> Plan:
    """Afterwards `table.rows` starts at the first row of data."""
    layout = table.layout or request.settings.layout
    if request.settings.layout not in (None, *LAYOUTS):
        option = request.option("layout", str(request.settings.layout))
        raise HypersetError(f"{option} is no layout. Choose from {', '.join(LAYOUTS)}.")
    plan, body = split_head(table, request)
    if not body and not plan.has_header:
        return plan
    if not body and not request.is_training:
        plan.layout = NO_MEMBERS
        _named_columns(plan)
        return plan
    key, item = _named_columns(plan)
    plan.key = key or ()
    if table.layout and item is not None:
        plan.layout, plan.item, plan.separator = table.layout, item, LIST_MARK
    elif layout is None and item is None and _has_only_context(plan):
        plan.layout = NO_MEMBERS
        keys = [column for column, name in enumerate(plan.columns) if names.names_a_key(name)]
        plan.key = key or tuple(column for column in keys if column not in plan.reserved)[:1]
    elif layout in ("long", "list") or (layout is None and item is not None):
        plan_item_column(plan, body, layout, key, item)
    elif layout == "onehot" or (layout is None and _is_onehot(plan, body)):
        _plan_onehot(plan, body)
    elif layout == "lines" or (plan.has_header and _is_wide(plan, body)):
        _plan_lines(plan)
    elif plan.has_header or _holds_lists(plan, body) or (key and len(plan.columns) == len(key) + 1):
        plan_item_column(plan, body, None, key, None)
    elif not key and request.settings.header is None:
        _refuse_hidden_key(plan, body, 1)
        if all(len(row) == 2 for row in body):
            _refuse_hidden_key(plan, [row[::-1] for row in body], 2)
    if plan.time is None and plan.has_header and request.is_known is None and plan.layout in ("long", "list"):
        times = [column for column, name in enumerate(plan.columns) if names.names_a_time(name)]
        times = [column for column in times if column not in (plan.owner, plan.text)]
        plan.time = times[0] if len(times) == 1 and times[0] != plan.item else None
    return plan


def _named_columns(plan: Plan) -> tuple[tuple[int, ...] | None, int | None]:
    """Sets the context and the label, and returns the key and the item, as far as options name them."""
    request, table = plan.request, plan.table
    for role in CONTEXT:
        name, hinted = getattr(request.settings, role), getattr(request.hints, role, None)
        if name is None and hinted and plan.has_header and _has(plan, hinted):
            name = hinted
        setattr(plan, role, None if name is None else _column(plan, role, name))
    plan.label = None if request.label is None else _column(plan, "label", request.label)
    key, item = request.settings.key, request.settings.item
    if table.layout:
        key, item = table.key, table.item
    elif request.hints and plan.has_header:
        hinted_key, hinted_item = request.hints.key, request.hints.item
        if key is None and hinted_key and all(_has(plan, name) for name in hinted_key):
            key = hinted_key
        if item is None and hinted_item and _has(plan, hinted_item):
            item = hinted_item
    key_columns = None if key is None else tuple(_column(plan, "key", name) for name in key)
    item_column = None if item is None else _column(plan, "item", item)
    if item_column in (key_columns or ()):
        raise HypersetError(
            f"The column {shown(item)} is given as both the key and the item. Choose two columns."
        )
    return key_columns, item_column


def _has_only_context(plan: Plan) -> bool:
    """Questions for whole sets need no column of members."""
    if plan.request.is_training or (plan.owner, plan.time, plan.text) == (None, None, None):
        return False
    for column, name in enumerate(plan.columns):
        if column in plan.reserved or names.names_an_id(name) or names.names_a_time(name):
            continue
        cells = plan.cells(column)
        parts = (part.strip(" '\"") for cell in cells for part in (cell, *re.split(r"[\0,;|\[\] ]", cell)))
        if plan.request.knows(name) or names.names_an_item(name) or any(map(is_literal, cells)):
            return False
        if not names.names_a_text(name) and any(map(plan.request.knows, parts)):
            return False
    return not names.member_columns(plan.columns) and all(
        len(row) <= len(plan.columns) for row in plan.sample
    )


def _has(plan: Plan, name: str) -> bool:
    return names.position_of(name, plan.columns) is not None


def _column(plan: Plan, option: str, name: str) -> int:
    position = names.position_of(name, plan.columns)
    if position is None:
        nor = ", and there is no such file" if option == "label" else ""
        raise HypersetError(
            f"{plan.request.option(option, name)}: {plan.table.name} has no such column{nor}. "
            f"Its columns are {listed(plan.columns, 12)}."
        )
    if plan.columns.count(plan.columns[position]) > 1:
        raise HypersetError(f"{plan.table.name} has two columns named {shown(name)}. Rename one.")
    return position


def _is_onehot(plan: Plan, body: Sequence[Row]) -> bool:
    if not is_onehot(plan.columns if plan.has_header else None, body, plan.reserved):
        return False
    option = plan.request.option
    if not plan.has_header:
        raise HypersetError(
            f"{plan.table.name} looks like a one-hot table with no header. Add the items' names as its first "
            f"row, or set {option('layout', 'onehot')} {option('header', 'false')} to number them."
        )
    # `order, item, quantity, returned` has two columns of flags too.
    unflagged = [name for column, name in enumerate(plan.columns) if not _holds_flags(body, column)]
    return not any(map(names.names_an_item, unflagged))


def _holds_flags(body: Sequence[Row], column: int) -> bool:
    return all(flag_value(cell) is not None for cell in {row[column] for row in body if column < len(row)})


def _plan_onehot(plan: Plan, body: Sequence[Row]) -> None:
    """Columns of text or of measures are no items. The likeliest of them is the key."""
    plan.layout = "onehot"
    if not plan.has_header:
        return
    others = []
    for column, name in enumerate(plan.columns):
        cells = [row[column] if column < len(row) else "" for row in body]
        values = set(cells) - {""}
        is_text = sum(flag_value(cell) is None for cell in values) * 2 > len(values)
        is_id = names.names_an_index(name) or (names.names_an_id(name) and not plan.request.knows(name))
        is_key = names.names_a_key(name) and not values <= {"0", "1"} and all(map(is_number_or_date, values))
        if column not in plan.reserved and (is_text or is_id or is_key or is_measure(cells)):
            others.append(column)
    keys = [column for column in others if names.names_a_key(plan.columns[column])] or others
    if keys and not plan.key and (keys[0] == 0 or names.names_a_key(plan.columns[keys[0]])):
        plan.key = (keys[0],)
    plan.ignored = set(others) - set(plan.key)


def _is_wide(plan: Plan, body: Sequence[Row]) -> bool:
    """Members stand side by side: under `item1, item2`, or running on past the header."""
    if names.member_columns(plan.columns):
        return True
    last = plan.columns[-1]
    overflowing = sum(len(row) > len(plan.columns) for row in body)
    return overflowing > 0 and (names.names_many(last) or len(plan.columns) == 1)


def _plan_lines(plan: Plan) -> None:
    if not plan.has_header:
        return
    members = names.member_columns(plan.columns)
    others = [column for column in range(len(plan.columns)) if column not in {*members, *plan.reserved}]
    if not members:
        describing = names.names_an_index, names.names_a_key, names.names_a_time
        others = [column for column in others[:-1] if any(role(plan.columns[column]) for role in describing)]
    if not plan.key and 0 in others:
        plan.key = (others.pop(0),)
    plan.ignored = set(others)


def _holds_lists(plan: Plan, body: Sequence[Row]) -> bool:
    """Without a header: real lists, or one column whose cells hold several names each."""
    if plan.table.delimiter == NO_DELIMITER or any(cell[:1] == LIST_MARK for row in body for cell in row):
        return True
    if len(plan.columns) > 1:
        return False
    cells = [row[0] for row in body if not plan.request.knows(row[0])]
    in_sheet = plan.table.delimiter is None
    return separator_of(cells) is not None or (in_sheet and any(" " in cell for cell in cells))


def _refuse_hidden_key(plan: Plan, body: Sequence[Row], column: int) -> None:
    """Stop if the first cell of each row looks like a key, which would be misread as a member.

    `column` is where the file has that cell, from 1.
    """
    request = plan.request
    rows = body[1:] if len(body) > 3 else body  # the first may be a header in words that we do not know
    firsts, rest = [row[0] for row in rows], {cell for row in rows for cell in row[1:] if cell}
    if len(rows) < 3 or not rest or not rest.isdisjoint(firsts) or any(map(request.knows, firsts)):
        return
    shapes = set(map(shape_of, firsts))
    is_numbered = len(shapes) == 1 and "9" in min(shapes)
    is_numbered &= sum(shape_of(cell) in shapes for cell in rest) * 2 < len(rest)
    is_table = len(set(map(len, rows))) == 1
    is_grouped = is_table and len(rows) >= 6 and len(set(firsts)) <= 0.8 * len(firsts)
    has_lists = is_table and sum(is_literal(cell) or "," in cell or ";" in cell for cell in rest) * 2 > len(
        rest
    )
    if plan.table.delimiter == " ":
        suspect = is_numbered and all(map(is_number_or_date, firsts))
    else:
        suspect = is_numbered or is_grouped or has_lists
    if suspect and (column == 1 or (is_numbered and is_grouped)):
        option = request.option
        headed = len(body) > 3 and len(shapes) == 1 and shape_of(body[0][0]) not in shapes
        keyed = option("key", body[0][0]) if headed else option("key", str(column))
        raise HypersetError(
            f"{plan.table.name}: column {column} ({listed(firsts, 3)}) could hold keys or members.\n"
            f"Set {keyed} if it is the key (by its name, if it has one), "
            f"or {option('layout', 'lines')} if each {plan.table.row_word} is a set."
        )
