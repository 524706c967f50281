"""A list of vertices, one a line."""

import os
from itertools import chain

from hyperset.core.errors import HypersetError
from hyperset.core.names import clean_name
from hyperset.io.formats.choose import open_table
from hyperset.io.request import Request
from hyperset.io.table import LIST_MARK
from hyperset.settings.dataset import ReadSettings


def read_names(path: str | os.PathLike[str]) -> list[str]:
    """Distinct, cleaned names in the file's order. A line is one name, whatever commas or spaces it holds."""
    table = open_table(path, Request(ReadSettings(delimiter="newline"), prefix=None))
    cells = (name for cell in chain.from_iterable(table.rows) for name in cell.split(LIST_MARK))
    names = [_unquoted(clean_name(cell)) if table.delimiter else clean_name(cell) for cell in cells]
    if not any(names):
        raise HypersetError(f"{path} holds no names. List the vertices one a line.")
    return list(dict.fromkeys(filter(None, names)))


def _unquoted(line: str) -> str:
    """A spreadsheet saves a name that holds a comma in double quotes."""
    return line[1:-1].replace('""', '"').strip() if len(line) > 1 and line[0] == line[-1] == '"' else line
