"""Lists of vertices or of owners: in a file, or as an option gives them."""

import os
from collections.abc import Mapping
from itertools import chain
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.core.filters import Filter
from hyperset.core.names import clean_name
from hyperset.io.formats.choose import open_table
from hyperset.io.formats.delimiters import unquoted
from hyperset.io.layout import column_names
from hyperset.io.layout.cells import is_missing
from hyperset.io.request import Request
from hyperset.io.side_table import SideTable
from hyperset.io.table import LIST_MARK, is_list, members_of, text_of
from hyperset.io.wording import listed, shown
from hyperset.settings.dataset import ReadSettings


def read_names(path: str | os.PathLike[str]) -> list[str]:
    """Distinct, cleaned names in the file's order. A line is one name, whatever commas or spaces it holds."""
    table = open_table(path, Request(ReadSettings(delimiter="newline"), prefix=None))
    cells = (name for cell in chain.from_iterable(table.rows) for name in cell.split(LIST_MARK))
    names = [unquoted(clean_name(cell)).strip() if table.delimiter else clean_name(cell) for cell in cells]
    if not any(names):
        raise HypersetError(f"{path} holds no names. List the vertices one a line.")
    return list(dict.fromkeys(filter(None, names)))


def read_owners(path: str | os.PathLike[str], column: str | None, trained: str | None) -> list[str]:
    """Distinct owners, from the named `column` of a table, or the one `trained` with, or from one a line."""
    side = SideTable.read(path)
    if side.header is None and side.table.delimiter == " ":  # a space belongs to the name
        side.rows = [[name] for name in read_names(path)]
    header = side.header or side.rows[0]
    wanted = [column] if column else [trained, *filter(column_names.may_name_an_owner, header)]
    places = (column_names.position_of(name, header) for name in wanted if name)
    place = next((place for place in places if place is not None), None)
    if place is None and (column is not None or len(header) > 1):
        raise HypersetError(
            f"Say which column of {path} holds the owners, as in owner=NAME: it has {listed(header)}."
        )
    rows = side.rows[1:] if side.header is None and place is not None else side.rows
    owners = (cell for row in rows for cell in row[place or 0 :][:1])
    return list(dict.fromkeys(owner for owner in owners if not is_missing(owner)))


def filter_of(given: Any, option: str) -> Filter | None:
    """From a name, a list of names, or a mapping from a catalogue's columns to a value or a list of them."""
    if given is None or isinstance(given, Filter):
        return given
    if not isinstance(given, Mapping):
        return Filter(_as_names(given, option))
    if not given:
        raise HypersetError(
            f"{option} is {shown(given)}: name a column of the catalogue and its value, or leave it out."
        )
    return Filter((), tuple((text_of(column), _as_names(values, option)) for column, values in given.items()))


def _as_names(given: Any, option: str) -> tuple[str, ...]:
    return tuple(members_of(given if is_list(given) else [given], option))
