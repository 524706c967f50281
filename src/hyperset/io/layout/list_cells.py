"""Cells that hold a whole set: `a;b`, `['a', 'b']` or a real list."""

import csv
import json
import re
from collections.abc import Sequence
from contextlib import suppress

from hyperset.io.formats.delimiters import is_bracketed
from hyperset.io.request import Request
from hyperset.io.table import LIST_MARK

_WRAPPED = re.compile(r"(?:frozenset|set|array|c)\((.*)\)", re.DOTALL)  # as Python and R print them
_STRING = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_LITERAL_MEMBER = re.compile(rf"\s*+({_STRING}|[^,]+)", re.DOTALL)


def is_literal(cell: str) -> bool:
    """`[12, 57]` and `['a']` are lists; `[bold]` and `(none)` are names."""
    if cell.startswith(LIST_MARK):
        return True
    inside = _inside(cell)
    return inside is not None and (not inside or "," in inside or inside[0] in "'\"" or inside.isdecimal())


def separator_of(cells: Sequence[str]) -> str | None:
    """The character between members. Names hold commas more often than any of the others."""
    if any(map(is_literal, cells)) and all(
        _inside(cell) is not None or cell[0] == LIST_MARK for cell in cells
    ):
        return LIST_MARK
    uses = {mark: sum(mark in cell for cell in cells) for mark in "\n\t|;,"}
    return next((mark for mark, count in uses.items() if count * 3 > max(uses.values())), None)


def split_cell(cell: str, separator: str, request: Request) -> list[str]:
    if cell.startswith(LIST_MARK):
        members = cell.split(LIST_MARK)
    elif separator == LIST_MARK:
        inside = _inside(cell)
        members = [cell] if inside is None else list(map(_unquoted, _LITERAL_MEMBER.findall(inside)))
    elif request.knows(cell):
        members = [cell]
    elif '"' in cell and "\n" not in cell and len(cell) < csv.field_size_limit() and separator != "\n":
        members = next(csv.reader([cell], delimiter=separator, skipinitialspace=True))
    else:
        members = cell.split(separator)
    return list(filter(None, map(str.strip, members)))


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
