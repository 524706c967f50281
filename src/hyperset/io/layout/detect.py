"""Work out a table's plan from its first rows and the options. Stop where two readings are plausible."""

import re

from hyperset.core.errors import HypersetError
from hyperset.io.layout import column_names as names
from hyperset.io.layout import headerless, wide
from hyperset.io.layout.item_column import plan_item_column
from hyperset.io.layout.named_columns import NamedColumns, named_columns
from hyperset.io.layout.onehot import is_onehot_table, plan_onehot
from hyperset.io.layout.plan import LAYOUTS, NO_MEMBERS, Plan
from hyperset.io.layout.quantity import plan_quantities
from hyperset.io.layout.sample import split_head
from hyperset.io.request import Request
from hyperset.io.table import LIST_MARK, Row, Table


def plan_for(table: Table, head: list[Row], request: Request) -> Plan:
    """`head` was taken off `table.rows`, which afterwards starts at the first row of data."""
    if request.settings.layout not in (None, *LAYOUTS):
        option = request.option("layout", str(request.settings.layout))
        raise HypersetError(f"{option} is no layout. Choose from {', '.join(LAYOUTS)}.")
    plan = split_head(table, head, request)
    if not plan.sample and not plan.has_header:
        return plan
    named = named_columns(plan)
    plan.key = named.key or ()
    if plan.sample or request.is_training:
        _plan_layout(plan, named)
    else:
        plan.layout = NO_MEMBERS
    if plan.time is None and plan.has_header and request.is_training and plan.has_item_column:
        times = [column for column, name in enumerate(plan.columns) if names.names_a_time(name)]
        if len(times) == 1 and times[0] not in (plan.item, plan.owner, plan.text):
            plan.time, plan.reasons[times[0]] = times[0], "its name says so"
    plan_quantities(plan, named.quantity)
    return plan


def _plan_layout(plan: Plan, named: NamedColumns) -> None:
    layout, key, item = named.layout, named.key, named.item
    if plan.table.layout == "list" and item is not None:
        plan.layout, plan.item, plan.separator = "list", item, LIST_MARK
    elif named.members:
        wide.plan_lines(plan, named.members)
    elif layout in ("long", "list") or (layout is None and item is not None):
        plan_item_column(plan, layout, key, item)
    elif layout == "lines":
        wide.plan_lines(plan, _given_lines(plan))
        if key and not plan.has_header:
            headerless.plan_keyed_lines(plan)
    elif layout is None and _has_only_context(plan):
        plan.layout = NO_MEMBERS
        plan.key = key or tuple(p.position for p in plan.free if names.names_a_key(p.name))[:1]
    elif layout == "onehot" or plan.table.layout == "onehot" or is_onehot_table(plan):
        plan_onehot(plan)
    elif not plan.has_header:
        _plan_headerless(plan, key)
    elif (members := wide.member_columns(plan)) or wide.runs_past_its_header(plan):
        wide.plan_lines(plan, members)
    else:
        plan_item_column(plan, None, key, None)


def _given_lines(plan: Plan) -> list[int]:
    return (wide.member_columns(plan) or names.member_columns(plan.columns)) if plan.has_header else []


def _plan_headerless(plan: Plan, key: tuple[int, ...] | None) -> None:
    if headerless.holds_lists(plan) or (key and len(plan.columns) == len(key) + 1):
        plan_item_column(plan, None, key, None)
    elif (column := headerless.list_column(plan)) is not None:
        plan.reasons[column] = "its cells split into names that recur"
        plan_item_column(plan, "list", key or (0,), column)
    elif key:
        headerless.plan_keyed_lines(plan)
    elif plan.request.settings.header is None:
        headerless.refuse_hidden_key(plan)


def _has_only_context(plan: Plan) -> bool:
    """Questions for whole sets need no column of members."""
    request = plan.request
    if request.is_training or request.is_update or not (plan.context or plan.contexts):
        return False
    for profile in plan.free:
        name = profile.name
        if names.names_an_id(name) or names.names_a_time(name):
            continue
        parts = (part.strip(" '\"") for cell in profile.values for part in (cell, *re.split(r"[,;| ]", cell)))
        if request.knows(name) or names.names_an_item(name) or profile.holds_literals:
            return False
        if not names.names_a_text(name) and not names.names_a_set(name) and any(map(request.knows, parts)):
            return False
    is_wide = names.numbered_groups(plan.columns) or any(len(row) > len(plan.columns) for row in plan.sample)
    return not is_wide
