"""Orange's tables: a row of names, a row of types and a row of roles, above the data."""

import re
from collections.abc import Iterator
from itertools import islice

from hyperset.io.formats.delimited import read_delimited
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.table import Row, Table

_TYPES = {"d", "discrete", "c", "continuous", "s", "string", "text", "t", "time", "basket"}
_VALUES = re.compile(r"(\S+( \S+)+|[01])?")  # a discrete column may list its values in place of its type
_ROLE = re.compile(r"((class|meta|ignore|weight|[cmiw]|\w+=\S+) *)*")
_HEAD = 3


def is_orange(file: SourceFile) -> bool:
    if len(file.first_lines) < _HEAD:
        return False
    mark = "\t" if "\t" in file.first_lines[0] else ","
    names, types, roles = ([cell.strip() for cell in line.split(mark)] for line in file.first_lines[:_HEAD])
    if len(names) < 2 or len(types) != len(names) or _TYPES.issuperset(names):
        return False
    if not all(kind in _TYPES or _VALUES.fullmatch(kind) for kind in types):
        return False
    is_typed = sum(kind in _TYPES - {"t"} or kind in ("0 1", "1 0") for kind in types) * 2 >= len(types)
    has_roles = all(map(_ROLE.fullmatch, roles)) and (len(roles) == len(names) or file.suffix == ".tab")
    return has_roles and (is_typed or (file.suffix == ".tab" and all(" " in kind for kind in types)))


def read_orange(file: SourceFile) -> Table:
    table = read_delimited(file, "\t" if "\t" in file.first_lines[0] else ",")
    names, _, roles = islice(table.rows, _HEAD)
    # A column with a role describes the set, and is none of its members.
    table.described = {name.strip() for name, role in zip(names, roles, strict=False) if _has_role(role)}
    table.columns, table.rows, table.notes = names, _rows(table.rows), ["Orange"]
    return table


def _has_role(cell: str) -> bool:
    return any("=" not in word for word in cell.split())


def _rows(rows: Iterator[Row]) -> Iterator[Row]:
    yield from ([] for _ in range(_HEAD))
    for row in rows:
        yield [] if row == [""] else ["" if cell in ("?", "~") else cell for cell in row]
