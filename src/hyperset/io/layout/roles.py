"""A plan, told to the user: what was understood, each column's role, and what could add to it."""

from hyperset.io.formats.delimiters import NO_DELIMITER, delimiter_name
from hyperset.io.layout import column_names as names
from hyperset.io.layout.list_cells import INITIALS
from hyperset.io.layout.plan import Plan, Profile
from hyperset.io.layout.several_columns import with_its_clock
from hyperset.io.table import LIST_MARK
from hyperset.io.wording import counted, listed

_MEMBERS = {
    "lines": "it holds one member of each row's set",
    "onehot": "it says whether the set has this item",
}


def notes_of(plan: Plan) -> list[str]:
    table, key = plan.table, " + ".join(plan.key_columns)
    notes = [f"one set per {table.row_word}"]
    if plan.layout == "long":
        notes = [f"long table, item {plan.columns[plan.item]}"]
    elif plan.layout == "onehot":
        notes = ["one-hot table"]
    elif plan.layout == "list" and table.layout is None:
        notes = [f"a list in column {plan.columns[plan.item]}{_split(plan.separator)}"]
    elif plan.items:
        named = dict.fromkeys(plan.columns[column] for column in plan.items)
        notes = [f"members in {listed(list(named))}{_split(plan.separator)}"]
    elif plan.layout == "lines" and table.columns is None:
        notes.append("under a header" if plan.has_header else "no header")
    if key and table.layout != "list":
        notes.append(f"key {key}" + (" (given on each set's first row)" if plan.fills_keys else ""))
    if plan.ignored:
        notes.append(
            f"ignoring {listed([plan.columns[column] or 'index' for column in sorted(plan.ignored)])}"
        )
    if plan.titles:
        notes.append(f"{counted(plan.titles, table.row_word)} of title skipped")
    return notes + table.notes


def _split(separator: str | None) -> str:
    if separator == "><":
        return " with each name in angle brackets"
    if separator == INITIALS:
        return " split at each comma that no initials follow"
    if separator is None or separator in (LIST_MARK, NO_DELIMITER):
        return ""
    return f" split at each {delimiter_name(separator).strip()}"


def roles_of(plan: Plan) -> list[tuple[str, str, str]]:
    """Each column, its role, and why."""
    reserved = plan.reserved
    if (plan.layout == "lines" and not reserved and not plan.has_header) or plan.table.columns == ["members"]:
        return []
    suggested = {column: option for option, column in suggestions(plan).items()}
    roles, context, quantities = [], plan.context, set(plan.quantities.values())
    for profile in plan.profiles:
        column = profile.position
        found = ["key"] if column in plan.key else []
        if column in context:
            found.append(context[column])
        if column in quantities:
            found.append("quantity")
        reason = plan.reasons.get(column, "")
        if column == plan.item if plan.has_item_column else column not in reserved:
            found, reason = ["members", *found], reason or _MEMBERS.get(plan.layout, "")
        elif not found and column in suggested:
            reason = f"add {suggested[column]} to use it"
        elif not found:
            reason = reason or _why_unused(profile)
        roles.append((profile.name or "(no name)", ", ".join(found) or "not used", reason))
    return roles


def lost_clock(plan: Plan) -> list[str]:
    """A warning, if the time is a day whose clock stands in another column."""
    whole = with_its_clock(plan, plan.profiles[plan.time[0]]) if len(plan.time) == 1 else ()
    if len(whole) < 2:
        return []
    option = plan.request.option("time", [plan.columns[column] for column in whole])
    return [f"the times have no hour; for that, set {option}"]


def suggestions(plan: Plan) -> dict[str, int]:
    """Columns that look like an owner, a time or a text, by the option without which they are not used."""
    is_fixed = plan.table.layout == "list" and plan.table.renames is None
    if not plan.has_header or not plan.request.is_training or is_fixed:
        return {}
    columns = set(range(len(plan.columns))) - {plan.item} if plan.has_item_column else plan.reserved
    columns -= {*plan.context, *(plan.key if len(plan.key) == 1 else ())}
    free = [plan.profiles[column] for column in sorted(columns) if not plan.profiles[column].says_nothing]
    fitting = {
        "owner": [profile for profile in free if names.may_name_an_owner(profile.name)],
        "time": [profile for profile in free if profile.holds_dates],
        "text": [profile for profile in free if names.names_a_text(profile.name) and profile.is_wordy],
    }
    return {
        plan.request.option(role, found[0].name): found[0].position
        for role, found in fitting.items()
        if found and role not in plan.context.values() and getattr(plan.request.settings, role) is None
    }


def _why_unused(profile: Profile) -> str:
    if profile.says_nothing:
        return "it has one value" if profile.filled else "it is empty"
    if names.names_a_row_number(profile.name):
        return "it numbers the rows"
    return "it holds dates" if profile.holds_dates else "it holds measures" if profile.is_measure else ""
