"""The cells that describe a set, as they are meant: its key, owner, context, label and text."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from hyperset.core.names import clean_name, plain_address, plain_id
from hyperset.io.columns import Column
from hyperset.io.layout.cells import is_missing
from hyperset.io.request import Request
from hyperset.io.table import LIST_MARK, NESTED_MARK, Dropped
from hyperset.io.wording import shown

# As analytics tools and pivot tables write an empty value. No member or key is named so.
_PLACEHOLDER = re.compile(
    r"(?i)[(<\[](not set|not provided|not available|unknown|blank|empty|null|missing|no value|n/a)[)>\]]"
)
# These may be members, but they are nobody's name.
_NOBODY = re.compile(
    r"(?i)[(<\[]?(not[ _]set|unknown|unk|anonymous|anon|guest|none|null|nil|n/a|undefined|unassigned"
    r"|unspecified|missing|deleted|walk[- ]?in|no customer|unidentified)( user| customer)?[)>\]]?"
    r"|-+|\?+|-1|0{8}-[-0]+"
)
Change = Callable[[str], str]


def is_placeholder(cell: str) -> bool:
    return cell[:1] in "(<[" and _PLACEHOLDER.fullmatch(cell) is not None


def is_no_key(cell: str) -> bool:
    if cell.isdecimal():  # as most are
        return False
    return is_placeholder(cell) or (is_missing(cell) and cell not in ("", "NA", "None"))


def filled(cell: str, request: Request) -> str:
    """An owner or a text such as `NULL` is none."""
    return "" if is_missing(cell) and request.readings.drop_padding is not False else cell


def text_in(cell: str, request: Request) -> str:
    """A list of words or sentences is one text."""
    if cell[:1] == LIST_MARK:
        cell = cell.removeprefix(NESTED_MARK).replace(LIST_MARK, " ")
    return filled(cell.strip(), request)


def clean_cell(role: str, cell: str, request: Request) -> str:
    """`role` is key, owner, context or label."""
    cell = clean_name(cell if role in ("key", "label") else filled(cell, request))
    for _, _, change in _readings(role, request):
        cell = change(cell)
    return cell


def clean_column(role: str, column: Column, request: Request, dropped: Dropped | None) -> Column:
    """The same for each cell. `dropped` counts what the readings change."""
    if role not in ("key", "label"):
        column = column.map(lambda cell: filled(cell, request))
    if not all(map(str.isascii, column.values)):
        column = column.map(clean_name)
    for option, done, change in _readings(role, request):
        changed = column.map(change)
        if changed is not column and dropped is not None:
            is_changed = column.where(lambda cell, change=change: change(cell) != cell)  # type: ignore[misc]
            example = shown(column.values[column.codes[is_changed.argmax()]])
            dropped[f"{role} cell", f"such as {example} {done}{request.undo(option)}"] += int(
                is_changed.sum()
            )
        column = changed
    return column


def _readings(role: str, request: Request) -> Iterator[tuple[str, str, Change]]:
    """Each one's option, what it does in words, and the change."""
    readings = request.readings
    if readings.plain_ids and role != "label":
        yield "plain_ids", "read as whole numbers", plain_id
    if readings.plain_addresses and role in ("key", "owner"):
        yield "plain_addresses", "read as bare addresses", plain_address
    if role == "owner" and (readings.drop_placeholders or readings.anonymous):
        listed = readings.anonymous or ()

        def somebody(cell: str) -> str:
            is_nobody = readings.drop_placeholders and (is_placeholder(cell) or _NOBODY.fullmatch(cell))
            return "" if is_nobody or cell in listed else cell

        yield "drop_placeholders", "taken as no owner", somebody


def settled_readings(members: Column, owners: Column | None, request: Request) -> dict[str, Any]:
    """What a training file shows of the readings that the options leave open."""
    given, settled = request.readings, dict[str, Any]()
    if given.has_readings_off:
        return settled
    if given.plain_ids is None:
        settled["plain_ids"] = True
    if given.drop_placeholders is None:
        settled["drop_placeholders"] = True
    addresses = {name for column in (members, owners) if column for name in column.values if "@" in name}
    if given.plain_addresses is None and len(set(map(plain_address, addresses))) < len(addresses):
        settled["plain_addresses"] = True
    is_open = given.anonymous is None and given.drop_placeholders is not False
    if is_open and owners and _zero_is_nobody(owners):
        settled["anonymous"] = ("0",)
    return settled


def _zero_is_nobody(owners: Column) -> bool:
    """Unless the owners are numbered from 0, and the first is much like the others."""
    if "0" not in owners.values and "0.0" not in owners.values:
        return False
    owners = owners.map(plain_id)
    uses = Counter(dict(zip(owners.values, np.bincount(owners.codes).tolist(), strict=True)))
    zeros = uses.pop("0")
    uses.pop("", 0)
    if len(uses) < 3:
        return False
    is_numbered = any(name.isdecimal() and int(name[:20]) <= 3 * len(uses) for name in uses)
    return not is_numbered or zeros > max(3 * max(uses.values()), 0.1 * uses.total())
