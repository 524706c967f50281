"""SPMF's transactions: item numbers, with names in `@ITEM` lines. Utilities and supports are left out."""

import re
from collections.abc import Iterator

from hyperset.core.errors import HypersetError
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.table import Row, Table, list_cell, table_of_sets

_MARKED = re.compile(r"@(CONVERTED_FROM_\w+|ITEM=-?\d+=)|\d+( \d+)* +#(SUP|UTIL): ")
_UTILITIES = re.compile(r"(\d+(?: \d+)*):-?[\d.]+:(-?[\d.]+(?: -?[\d.]+)*)(:\d+)?")


def is_spmf(file: SourceFile) -> bool:
    lines = [line for line in map(str.strip, file.first_lines) if line and line[0] not in "#%"]
    found = list(map(_UTILITIES.fullmatch, lines))
    has_utilities = all(match and match[1].count(" ") == match[2].count(" ") for match in found)
    return any(map(_MARKED.match, lines)) or (has_utilities and any(" " in line for line in lines))


def read_spmf(file: SourceFile) -> Table:
    return table_of_sets(str(file.path), _rows(file), ["SPMF"], "line")


def _rows(file: SourceFile) -> Iterator[Row]:
    # The names may also follow the sets.
    pairs = (line.strip().split("=", 2)[1:] for line in file.lines() if line.startswith("@ITEM="))
    names = {pair[0]: pair[-1] for pair in pairs}
    for number, line in enumerate(map(str.strip, file.lines()), 1):
        if not line or line[0] in "#%@":
            yield []
            continue
        items = re.split("[:#]", line, maxsplit=1)[0].split()
        if not all(map(str.isdecimal, items)):
            raise HypersetError(
                f"{file.path}, line {number} is no SPMF transaction. Give one set of item numbers a line."
            )
        yield [list_cell([names.get(item, item) for item in items])]
