"""Work out a table's plan from its first rows and the options. Stop where two readings are plausible."""

import re
from contextlib import suppress
from dataclasses import replace

from hyperset.core.errors import HypersetError
from hyperset.io.layout import column_names as names
from hyperset.io.layout import headerless, wide
from hyperset.io.layout.header import split_head
from hyperset.io.layout.item_column import has_stored_item, plan_item_column
from hyperset.io.layout.named_columns import NamedColumns, named_columns
from hyperset.io.layout.onehot import is_onehot, is_onehot_table, plan_onehot
from hyperset.io.layout.plan import Plan
from hyperset.io.layout.several_columns import plan_items, plan_quantities, plan_time, recipient_columns
from hyperset.io.request import Request
from hyperset.io.schema import LAYOUTS, NO_MEMBERS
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
    plan.key, plan.session = named.key or (), _session(plan, named)
    if plan.sample or request.is_training:
        _plan_layout(plan, named)
    else:
        plan.layout = NO_MEMBERS
    has_named_members = plan.has_header and (plan.has_item_column or plan.items)
    if request.is_training and request.settings.time is None and has_named_members:
        plan_time(plan)
    if plan.session and not plan.time:
        raise HypersetError(f"dataset.session needs each row's time. {request.advice('time', 'COLUMN', '')}")
    plan_quantities(plan, named.quantity)
    plan.joins_rows = plan.layout == "long" or plan.session is not None or _has_repeated_keys(plan)
    return plan


def plan_as_trained(table: Table, head: list[Row], request: Request) -> Plan | None:
    """For a model's table that can be read in two ways. None if it is unlike the training file."""
    hints, rest = request.hints, table.rows
    if hints is None or request.reads_plainly or request.settings.layout:
        return None
    # A model remembers any other layout by name.
    for layout in [hints.layout] if hints.layout else ["lines", "onehot"]:
        table.rows = rest
        with suppress(HypersetError):
            plan = plan_for(table, head, replace(request, settings=replace(request.settings, layout=layout)))
            if _is_like_training(plan):
                return plan
    return None


def _has_repeated_keys(plan: Plan) -> bool:
    """Under columns such as `order, item, gift`, a set may have several rows too."""
    keys = list(zip(*(plan.profiles[column].cells for column in plan.key if plan.items), strict=True))
    return len(set(keys)) < len(keys) and all(map(all, keys))


def _session(plan: Plan, named: NamedColumns) -> str | None:
    """A model's sessions are cut only in a table like its training file. In any other, sets are given."""
    request, session = plan.request, plan.request.readings.session
    has_whose = plan.owner is not None or bool(named.key)
    if session and request.is_training and not has_whose:
        raise HypersetError(
            f"dataset.session needs each row's owner. {request.advice('owner', 'COLUMN', '')}"
        )
    if session is None or request.is_training:
        return session
    has_real_lists = named.item is not None and plan.profiles[named.item].holds_literals
    if has_real_lists and request.readings.layout != "list":
        return None
    return session if has_whose and plan.time and (named.item is not None or named.items) else None


def _plan_layout(plan: Plan, named: NamedColumns) -> None:
    layout, key, item = named.layout, named.key, named.item
    if plan.table.layout == "list" and item is not None:
        plan.layout, plan.item, plan.separator = "list", item, LIST_MARK
    elif named.items:
        plan_items(plan, named.items, plan.reasons[named.items[0]])
    elif named.members:
        wide.plan_lines(plan, named.members)
    elif layout is None and item is None and (recipients := recipient_columns(plan)):
        plan_items(
            plan, recipients, f"it holds recipients ({plan.request.option('item', 'COLUMN')} picks one)"
        )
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
    if request.is_training or request.is_update or not plan.context:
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


def _is_like_training(plan: Plan) -> bool:
    knows, columns = plan.request.knows, [profile for profile in plan.free if profile.values]
    if plan.has_item_column:
        return has_stored_item(plan)
    if plan.layout == "onehot":
        return bool(columns) and all(knows(profile.name) for profile in columns)
    if plan.has_header:
        return bool(columns) and all(any(map(knows, profile.values)) for profile in columns)
    if is_onehot(None, plan.sample, set()):
        return all(knows(value) for profile in columns for value in profile.values)
    return not plan.request.hinted and not headerless.starts_with_ids(plan)
