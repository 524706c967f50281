"""The columns that options name, or that a model's training file had."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from hyperset.core.errors import HypersetError
from hyperset.io.layout import column_names as names
from hyperset.io.layout.plan import Plan
from hyperset.io.wording import listed, shown
from hyperset.settings.dataset import Columns, ReadSettings, columns_of


@dataclass
class NamedColumns:
    layout: str | None = None
    key: tuple[int, ...] | None = None
    item: int | None = None
    items: list[int] = field(default_factory=list)  # where `item` names several
    quantity: int | None = None
    members: list[int] = field(default_factory=list)  # where `item` is a pattern


def named_columns(plan: Plan) -> NamedColumns:
    """Sets the plan's context and label, and returns the rest."""
    request, table = plan.request, plan.table
    settings, hints = request.settings, _fitting_hints(plan)

    def column(role: str, given: str | None, hinted: str | None) -> int | None:
        if given is None and (hinted is None or _position(plan, hinted) is None):
            return None
        position = _existing(plan, role, given or hinted or "")
        plan.reasons[position] = f"{request.option(role, given)} names it" if given else "training used it"
        return position

    def columns(role: str, given: Columns | None, hinted: Columns | None) -> list[int]:
        if given is None:
            found = [column(role, None, name) for name in columns_of(hinted)]
        else:
            found = [column(role, name, None) for name in _listed(plan, given)]
        return [position for position in found if position is not None]

    plan.owner = column("owner", settings.owner, hints.owner)
    plan.text = column("text", settings.text, hints.text)
    plan.time = tuple(columns("time", settings.time, hints.time))
    plan.label = column("label", request.label, None)
    for name in request.readings.context or ():
        if (position := column("context", *_context_named(plan, name))) is not None:
            plan.contexts[name] = position
    plan.filters = _filters(plan)
    if table.layout == "list":
        fixed = [plan.columns.index(name) for name in (*(table.key or ()), table.item or "")]
        plan.reasons |= dict.fromkeys(fixed, "the format says so")
        return NamedColumns("list", tuple(fixed[:-1]), fixed[-1])
    named = NamedColumns(settings.layout or (None if plan.has_header else hints.layout))
    key = settings.key
    if key is None and hints.key and all(_position(plan, name) is not None for name in hints.key):
        key = hints.key
    if key is not None:
        named.key = tuple(_existing(plan, "key", name) for name in key)
        plan.reasons |= dict.fromkeys(named.key, f"{request.option('key', key)} names it" if key else "")
    named.members = _matching(plan, settings.item or hints.item)
    if not named.members:
        firsts = columns("item", settings.item, hints.item)
        # Trackers export a list as several columns of one name.
        wanted = {plan.columns[first]: plan.reasons[first] for first in firsts}
        found = [position for position, name in enumerate(plan.columns) if name in wanted]
        _refuse_namesakes(plan, found)
        plan.reasons |= {position: wanted[plan.columns[position]] for position in found}
        if len(found) > 1 or (settings.item is None and isinstance(hints.item, tuple)):
            named.items = found
        elif found:
            named.item = found[0]
    quantity = request.readings.quantity
    named.quantity = column(
        "quantity", quantity if request.is_training else None, quantity if plan.has_header else None
    )
    if named.item in plan.contexts.values():
        raise HypersetError(
            f"The column {shown(plan.columns[named.item or 0])} holds the members, so it is no context."
        )
    if named.item in (named.key or ()):
        raise HypersetError(
            f"The column {shown(plan.columns[named.item or 0])} is given as both the key and the item. "
            "Choose two columns."
        )
    return named


def _refuse_namesakes(plan: Plan, found: list[int]) -> None:
    """Two of one name may be a product's `name` and a customer's. Those are full, and share nothing."""
    for first, second in pairwise(plan.profiles[column] for column in found):
        are_apart = second.is_full and first.values.isdisjoint(second.values) and plan.has_enough_rows
        if first.name == second.name and are_apart and plan.request.is_training:
            raise HypersetError(f"{plan.table.name} has two columns named {shown(first.name)}. Rename one.")


def _listed(plan: Plan, given: Columns) -> tuple[str, ...]:
    """On the command line, the column `[Product]` looks like a list."""
    bracketed = f"[{','.join(given)}]"
    return (bracketed,) if isinstance(given, tuple) and bracketed in plan.columns else columns_of(given)


def _context_named(plan: Plan, name: str) -> tuple[str | None, str | None]:
    """As given in training, or else as a hint, since any question may lack it."""
    if plan.request.is_training:
        return name, None
    return None, name if plan.has_header or _fitting_hints(plan) is plan.request.hints else None


def _filters(plan: Plan) -> dict[int, tuple[str, str]]:
    """A table of questions may have the columns `only` and `never`, or such as `only.department`."""
    request, filters = plan.request, dict[int, tuple[str, str]]()
    if request.is_training or request.is_update or not plan.has_header:
        return filters
    for position, name in enumerate(plan.columns):
        option, _, attribute = name.partition(".")
        is_taken = name in request.hinted + request.asked
        if option in ("only", "never") and not is_taken and not request.knows(name):
            filters[position] = option, attribute
    return filters


def _fitting_hints(plan: Plan) -> ReadSettings:
    """Numbers name the columns of a file with no header, but any such file has a column 1."""
    request = plan.request
    if request.hints is None or plan.has_header:
        return request.hints or ReadSettings()
    if not all(name.isdecimal() for name in request.hinted):
        return ReadSettings()
    is_wide_enough = all(int(name) <= len(plan.columns) for name in request.hinted)
    if request.is_update or not is_wide_enough:
        return request.hints if is_wide_enough else ReadSettings()
    keys = [cell for name in request.hints.key or () for cell in plan.profiles[int(name) - 1].cells]
    return request.hints if len(keys) >= 3 and not any(map(request.knows, keys)) else ReadSettings()


def _matching(plan: Plan, pattern: Columns | None) -> list[int]:
    """`line_item_*` names several columns, each with one member."""
    if not isinstance(pattern, str) or "*" not in pattern:
        return []
    if not plan.has_header or _position(plan, pattern) is not None:
        return []
    wanted = re.compile(".*".join(map(re.escape, names.folded(pattern).split("*"))))
    return [column for column, name in enumerate(plan.columns) if wanted.fullmatch(names.folded(name))]


def _position(plan: Plan, name: str) -> int | None:
    """A field of objects may be named in full, by its last part, or by the objects that have it."""
    if (position := names.position_of(name, plan.columns)) is not None:
        return position
    wanted = names.folded(name)
    fields = [column for column in plan.columns if names.folded(column).startswith(f"{wanted}.")]
    if len(fields) > 1 and (best := names.name_field(fields)) is not None:
        fields = [best]
    fields = fields or [column for column in plan.columns if names.folded(column).endswith(f".{wanted}")]
    return plan.columns.index(fields[0]) if len(fields) == 1 else None


def _existing(plan: Plan, option: str, name: str) -> int:
    position = _position(plan, name)
    if position is None:
        nor = ", and there is no such file" if option == "label" else ""
        raise HypersetError(
            f"{plan.request.option(option, name)}: {plan.table.name} has no such column{nor}. "
            f"Its columns are {listed(plan.columns, 12)}."
        )
    if option != "item" and plan.columns.count(plan.columns[position]) > 1:
        raise HypersetError(f"{plan.table.name} has two columns named {shown(name)}. Rename one.")
    return position
