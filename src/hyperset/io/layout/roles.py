"""A plan, told to the user: each column's role and why, and the columns that could add to it."""

from typing import NamedTuple

from hyperset.io.layout import column_names as names
from hyperset.io.layout.plan import Plan
from hyperset.io.layout.profile import Profile

_MEMBERS = {
    "lines": "it holds one member of each row's set",
    "onehot": "it says whether the set has this item",
}


class Role(NamedTuple):
    column: str
    role: str
    reason: str


def roles_of(plan: Plan) -> list[Role]:
    if plan.is_plain or plan.table.columns == ["members"]:
        return []
    suggested = {column: option for option, column in _suggested(plan).items()}
    roles = []
    for profile in plan.profiles:
        column = profile.position
        found = ["key"] if column in plan.key else []
        found += [role for role, at in plan.context.items() if at == column]
        if column in plan.contexts.values():
            found.append("context")
        if column in plan.quantities.values():
            found.append("quantity")
        reason = plan.reasons.get(column, "")
        if column == plan.item if plan.has_item_column else column not in plan.reserved:
            found, reason = ["members", *found], reason or _MEMBERS.get(plan.layout, "")
        elif not found:
            reason = (
                f"add {suggested[column]} to use it"
                if column in suggested
                else reason or _why_unused(profile)
            )
        roles.append(Role(profile.name or "(no name)", ", ".join(found) or "not used", reason))
    return roles


def suggestions(plan: Plan) -> list[str]:
    """Options for columns that look like an owner, a time or a text, and are used only when named."""
    return list(_suggested(plan))


def _suggested(plan: Plan) -> dict[str, int]:
    if not plan.has_header or not plan.request.is_training or plan.table.layout == "list":
        return {}
    columns = set(range(len(plan.columns))) - {plan.item} if plan.has_item_column else plan.reserved
    columns -= {*plan.context.values(), *plan.contexts.values(), *(plan.key if len(plan.key) == 1 else ())}
    free = [plan.profiles[column] for column in sorted(columns) if not plan.profiles[column].says_nothing]
    fitting = {
        "owner": [profile for profile in free if names.may_name_an_owner(profile.name)],
        "time": [profile for profile in free if profile.holds_dates and not names.names_a_time(profile.name)],
        "text": [profile for profile in free if names.names_a_text(profile.name) and profile.is_wordy],
    }
    if not plan.has_item_column:  # where a lone column of times is found without being named
        fitting["time"] = [profile for profile in free if profile.holds_dates]
    return {
        plan.request.option(role, found[0].name): found[0].position
        for role, found in fitting.items()
        if found and role not in plan.context
    }


def _why_unused(profile: Profile) -> str:
    if profile.says_nothing:
        return "it has one value" if profile.filled else "it is empty"
    if names.names_a_row_number(profile.name):
        return "it numbers the rows"
    return "it holds dates" if profile.holds_dates else "it holds measures" if profile.is_measure else ""
