"""Where a model's questions or updates can be read in two ways, its training file says which is meant."""

from dataclasses import replace

from hyperset.core.errors import HypersetError
from hyperset.io.layout import column_names as names
from hyperset.io.layout.detect import plan_for
from hyperset.io.layout.flags import is_onehot
from hyperset.io.layout.headerless import starts_with_ids
from hyperset.io.layout.plan import Plan
from hyperset.io.request import Request
from hyperset.io.table import Row, Table
from hyperset.settings.dataset import ReadSettings


def plan_as_trained(table: Table, head: list[Row], request: Request) -> Plan | None:
    """None if the table is unlike the training file, whose layout then says nothing about it."""
    hints, rest = request.hints, table.rows
    if hints is None or not request.may_guess or request.settings.layout:
        return None
    # A model remembers any other layout by name.
    for layout in [hints.layout] if hints.layout else ["lines", "onehot"]:
        table.rows = rest
        try:
            plan = plan_for(table, head, replace(request, settings=replace(request.settings, layout=layout)))
        except HypersetError:
            continue
        if _is_alike(plan, hints):
            return plan
    return None


def _is_alike(plan: Plan, hints: ReadSettings) -> bool:
    knows, columns = plan.request.knows, [profile for profile in plan.free if profile.values]
    if plan.has_item_column:
        return names.folded(plan.columns[plan.item]) == names.folded(hints.item or "")
    if plan.layout == "onehot":
        return bool(columns) and all(knows(profile.name) for profile in columns)
    if plan.has_header:
        return bool(columns) and all(any(map(knows, profile.values)) for profile in columns)
    if is_onehot(None, plan.sample, set()):
        return all(knows(value) for profile in columns for value in profile.values)
    return not plan.request.hinted and not starts_with_ids(plan)
