"""A model stores its training file's schema as options. They hold for a later file wherever they fit it."""

from hyperset.io.formats.delimiters import given_delimiter
from hyperset.io.layout import column_names as names
from hyperset.io.layout.headerless import starts_with_ids
from hyperset.io.layout.list_cells import INITIALS, given_separator, separator_of
from hyperset.io.layout.onehot import is_onehot
from hyperset.io.layout.plan import Plan
from hyperset.io.table import LIST_MARK


def stored_layout(plan: Plan, repeats: bool) -> str | None:
    """A day's few rows may fit either layout. Under the training file's column, they have its layout."""
    hints = plan.request.hints
    if hints is None or not _has_stored_item(plan):
        return None
    if hints.layout == "list":
        return None if repeats else "list"
    is_long = plan.request.is_update and not plan.profiles[plan.item].holds_literals
    return "long" if hints.layout == "long" and is_long else None


def stored_separator(plan: Plan, cells: list[str]) -> str | None:
    """Or the one that an option gives."""
    request = plan.request
    separator = given_separator(request)
    usual = separator_of(cells)
    if separator and usual not in (None, separator) and not request.is_training:
        # The training file's holds unless this file clearly has another. Names may hold commas.
        is_seen = separator != " " and usual != LIST_MARK and any(separator in cell for cell in cells)
        is_in_names = usual == "," and (separator == INITIALS or (request.is_update and separator != " "))
        separator = separator if is_seen or is_in_names else None
    if plan.table.delimiter is None:  # in a sheet, only members have anything between them
        return given_delimiter(request, request.settings.delimiter) or separator
    return separator


def _has_stored_item(plan: Plan) -> bool:
    item = plan.request.hints and plan.request.hints.item
    return isinstance(item, str) and names.folded(plan.columns[plan.item]) == names.folded(item)


def is_like_training(plan: Plan) -> bool:
    knows, columns = plan.request.knows, [profile for profile in plan.free if profile.values]
    if plan.has_item_column:
        return _has_stored_item(plan)
    if plan.layout == "onehot":
        return bool(columns) and all(knows(profile.name) for profile in columns)
    if plan.has_header:
        return bool(columns) and all(any(map(knows, profile.values)) for profile in columns)
    if is_onehot(None, plan.sample, set()):
        return all(knows(value) for profile in columns for value in profile.values)
    return not plan.request.hinted and not starts_with_ids(plan)
