"""Cells that hold a whole set: `a;b`, `<a><b>`, `['a', 'b']` or a real list."""

import ast
import csv
import json
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress

from hyperset.io.formats.delimiters import given_delimiter, is_bracketed
from hyperset.io.layout.cells import is_date
from hyperset.io.layout.column_names import name_field
from hyperset.io.request import Request
from hyperset.io.table import LIST_MARK, text_of

INITIALS = "initials"  # as a separator: commas, except those before initials, as in `Curie, M., Bohr, N.`
_BRACKETS = ("><", "][", "}{", ")(")
# Names hold these so often that only the way in which the parts recur shows a list.
UNUSUAL: tuple[str, ...] = (
    *_BRACKETS,
    "::",
    "||",
    "///",
    "//",
    " and ",
    "/",
    "+",
    "&",
    " - ",
    " -> ",
    " > ",
    "~",
    "^",
    "#",
    "\\",
    ":",
    "*",
)
UNUSUAL += ("\u3001", "\uff0c", "\uff1b", "\u00b7", "\u2022")
_WRAPPED = re.compile(r"(?:frozenset|set|array|c)\((.*)\)", re.DOTALL)  # as Python and R print them
_STRING = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_LITERAL_MEMBER = re.compile(rf"\s*+({_STRING}|[^,]+)", re.DOTALL)
_STRINGS_IN_A_ROW = re.compile(rf"\s*+(?:{_STRING})(?:\s++(?:{_STRING}))+\s*")  # as NumPy prints them
_INITIALS = re.compile(r"(?:[^\W\d_a-z][a-z]?\.[ -]*){1,4}|[A-Z]{1,3}|Jr\.?|Sr\.?")
_FIELD = re.compile(r"[\w ]+[:=][^|]*(\|[\w ]+[:=][^|]*)+")
_NAMED_MAILBOX = re.compile(r"\s*[^\s<][^<]*<\S+@\S+>\s*")
_LEAST_CELLS = 5
_LONGEST_OBJECTS = 2**20  # characters


def is_literal(cell: str) -> bool:
    """`[12, 57]` and `['a']` are lists; `[bold]` and `(none)` are names."""
    if cell.startswith(LIST_MARK):
        return True
    inside = _inside(cell)
    return inside is not None and (not inside or "," in inside or inside[0] in "'\"{" or inside.isdecimal())


def given_separator(request: Request) -> str | None:
    given = request.readings.separator
    return given if given == INITIALS else given_delimiter(request, given, "separator")


def separator_of(cells: Sequence[str]) -> str | None:
    """The character between members. Names hold commas more often than any of the others."""
    if any(map(is_literal, cells)) and all(
        _inside(cell) is not None or cell[0] == LIST_MARK for cell in cells
    ):
        return LIST_MARK
    uses = {mark: sum(mark in cell for cell in cells) for mark in "\n\t|;,"}
    if uses["|"] and all(
        _FIELD.fullmatch(cell) and re.search(r"(?i)(name|title)[:=]", cell) for cell in cells
    ):
        uses["|"] = uses[","] = 0  # `name:Mug|quantity:2` is one member
    return next((mark for mark, count in uses.items() if count * 3 > max(uses.values())), None)


def unusual_separator(cells: Sequence[str]) -> str | None:
    distinct = list(dict.fromkeys(cells))
    usual = separator_of(distinct)
    if len(distinct) < _LEAST_CELLS or usual == LIST_MARK or all(map(is_date, distinct)):
        return None
    covered = sum(usual in cell for cell in distinct) if usual else 0
    for mark in UNUSUAL:
        holders = [cell for cell in distinct if mark in cell and not (mark == "#" and cell[0] == mark)]
        # `Curie, M. and Bohr, N.` has a comma in each name, and `a||b` no single pipe.
        is_outer = usual is not None and (
            (mark == "||" and usual == "|")
            or (mark == " and " and all(cell.count(",") == cell.count(mark) + 1 for cell in holders))
        )
        is_common = len(holders) * 3 > len(distinct) and (is_outer or len(holders) > 2 * covered)
        if is_common and holds_lists(distinct, mark) and _are_interchangeable(distinct, mark):
            return mark
    return INITIALS if usual == "," and _has_initials(distinct) else None


def holds_lists(cells: Sequence[str], separator: str) -> bool:
    """Many cells have several parts, which recur in other cells. The clauses of a sentence do not."""
    lists = [split_cell(cell, separator) for cell in dict.fromkeys(cells)]
    parts = [part for found in lists for part in found]
    sizes = set(map(len, lists))
    is_common = sum(len(found) > 1 for found in lists) * 3 > len(lists)
    return is_common and (len(sizes) > 1 or max(sizes) > 2) and len(set(parts)) <= 0.8 * len(parts)


def split_cell(cell: str, separator: str) -> list[str]:
    if cell.startswith(LIST_MARK):
        members = cell.split(LIST_MARK)
    elif separator == LIST_MARK:
        members = _literal_members(cell)
    elif separator == INITIALS:
        members = _with_initials(cell)
    elif separator in _BRACKETS:
        members = cell.removeprefix(separator[1]).removesuffix(separator[0]).split(separator)
    elif (
        '"' in cell
        and "\n" not in cell + separator
        and len(separator) == 1
        and len(cell) < csv.field_size_limit()
    ):
        members = next(csv.reader([cell], delimiter=separator, skipinitialspace=True))
    else:
        members = cell.split(separator)
    if separator == "," and ">" in cell and "@" in cell:
        members = _whole_mailboxes(members)
    return list(filter(None, map(str.strip, members)))


def _whole_mailboxes(parts: list[str]) -> list[str]:
    """`Curie, Marie <marie@example.org>` is one member, with or without quotes around the name."""
    members: list[str] = []
    for part in parts:
        if members and "@" not in members[-1] and _NAMED_MAILBOX.fullmatch(part):
            members[-1] += f",{part}"
        else:
            members.append(part)
    return members


def _are_interchangeable(cells: Sequence[str], separator: str) -> bool:
    """A member may stand first or later, unlike the parts of a path, a code or a ratio."""
    lists = [found for cell in cells if len(found := split_cell(cell, separator)) > 1]
    firsts, later = {found[0] for found in lists}, {part for found in lists for part in found[1:]}
    return len(firsts & later) >= max(2, 0.15 * len(firsts))


def _has_initials(cells: Sequence[str]) -> bool:
    lists = [split_cell(cell, ",") for cell in cells]
    seconds = [part for found in lists for part in found[1::2]]
    is_paired = sum(len(found) % 2 == 0 for found in lists) > 0.7 * len(lists)
    are_initials = [
        sum(bool(_INITIALS.fullmatch(part)) for part in parts) > 0.7 * len(parts)
        for parts in (seconds, [found[0] for found in lists if found])
    ]
    return is_paired and are_initials == [True, False]


def _with_initials(cell: str) -> list[str]:
    members: list[str] = []
    for part in split_cell(re.sub(r"(?<=[.,]) (&|and) ", ",", cell), ","):
        if members and _INITIALS.fullmatch(part) and ("," not in members[-1] or "." in part):
            members[-1] += f", {part}"
        else:
            members.append(part)
    return members


def _literal_members(cell: str) -> list[str]:
    inside = _inside(cell)
    if inside is None:
        return [cell]
    if inside.lstrip().startswith("{") and (members := _object_names(cell)) is not None:
        return members
    if _STRINGS_IN_A_ROW.fullmatch(inside):
        return list(map(_unquoted, re.findall(_STRING, inside)))
    return list(map(_unquoted, _LITERAL_MEMBER.findall(inside)))


def _object_names(cell: str) -> list[str] | None:
    """`[{'id': 18, 'name': 'Drama'}]`, as JSON or as Python prints it."""
    for parse in (json.loads, ast.literal_eval) if len(cell) < _LONGEST_OBJECTS else ():
        with suppress(
            ValueError, SyntaxError, TypeError, LookupError, AttributeError, RecursionError, MemoryError
        ):
            with warnings.catch_warnings(action="ignore"):
                objects = parse(cell)
            fields = [str(field) for field in objects[0]]
            if (field := fields[0] if len(fields) == 1 else name_field(fields)) is not None:
                return [text_of(found.get(field)) for found in objects]
    return None


def _inside(cell: str) -> str | None:
    if match := _WRAPPED.fullmatch(cell):
        return match[1][1:-1] if is_bracketed(match[1]) else match[1]
    return cell[1:-1] if is_bracketed(cell) else None


def _unquoted(token: str) -> str:
    if len(token) < 2 or token[0] != token[-1] or token[0] not in "'\"":
        return token
    if token[0] == '"':
        with suppress(ValueError):
            return json.loads(token)
    return token[1:-1].encode("latin-1", "backslashreplace").decode("unicode_escape", "replace")
