"""JSON and JSON Lines: lists of names, or objects, which are the rows of a table."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from json import JSONDecodeError
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.io import limits
from hyperset.io.formats.hif import is_hif, read_hif
from hyperset.io.formats.iterables import read_iterables
from hyperset.io.formats.json_values import parse_json
from hyperset.io.formats.text import TextFile
from hyperset.io.table import Row, Table, cell_of
from hyperset.io.wording import listed, shown

_SAMPLE = 2000
# Some printed Python lists are also JSON. A single quote outside any string shows that the file is not.
_PYTHON_LIST = re.compile(r"""^\[(?:"(?:[^"\\\n]|\\.)*+"|[^'"\n])*+'""", re.MULTILINE)


def starts_as_json(file: TextFile) -> bool:
    """For a file whose name does not say."""
    head = next(file.blocks(whole_lines=False), "").lstrip()
    if not head.startswith(("[", "{")):
        return False
    first = head.partition("\n")[0].strip()
    if first in ("[", "{") or first.startswith(('{"', '[{"', '[["')):
        return True
    return _is_value(first, file) and not _PYTHON_LIST.search(head)


def read_json(file: TextFile) -> Table:
    head = next(file.blocks(whole_lines=False), "").strip()
    first, _, rest = head.partition("\n")
    if rest and _is_value(first, file):
        return read_json_lines(file)
    name, document = str(file.path), _document(file)
    if is_hif(document) or ".hif" in file.path.name.lower():
        return read_hif(document, name, file.notes)
    notes = ["JSON", *file.notes]
    if isinstance(document, dict):
        holders = [key for key, value in document.items() if _holds_sets(value)]
        if len(holders) > 1:
            raise HypersetError(f"{name} has sets under several fields ({listed(holders)}). Keep only one.")
        if holders:
            notes.append(f"field {holders[0]}")
            document = document[holders[0]]
    if isinstance(document, dict) and all(isinstance(value, list) for value in document.values()):
        table = read_iterables(document)
        table.name, table.notes = name, notes
        return table
    if not isinstance(document, list) or (document and not _holds_sets(document)):
        document = [document]  # one set, or one row
    return _table(iter(document), name, notes, "entry")


def read_json_lines(file: TextFile) -> Table:
    return _table(_line_values(file), str(file.path), ["JSON Lines", *file.notes], "line")


def _is_value(line: str, file: TextFile) -> bool:
    try:
        parse_json(line, str(file.path))
    except JSONDecodeError:
        return False
    return True


def _holds_sets(value: Any) -> bool:
    if isinstance(value, dict):
        return bool(value) and all(isinstance(entry, list) for entry in value.values())
    return isinstance(value, list) and bool(value) and isinstance(value[0], list | dict)


def _document(file: TextFile) -> Any:
    blocks, size = [], 0
    for block in file.blocks(whole_lines=False):
        blocks.append(block)
        size += len(block)
        if size > limits.MAX_JSON_BYTES:
            raise HypersetError(
                f"{file.path} is past the limit of {limits.MAX_JSON_BYTES:,} characters for JSON. "
                "Use JSON Lines."
            )
    try:
        return parse_json("".join(blocks).rstrip() or "[]", str(file.path))
    except JSONDecodeError as error:
        raise _invalid(file, error.lineno, error) from None


def _line_values(file: TextFile) -> Iterator[Any]:
    for number, line in enumerate(file.lines(), 1):
        try:
            yield parse_json(line.rstrip(), f"{file.path}, line {number}") if line.strip() else None
        except JSONDecodeError as error:
            raise _invalid(file, number, error) from None


def _invalid(file: TextFile, line: int, error: JSONDecodeError) -> HypersetError:
    return HypersetError(
        f"{file.path}, line {line}, column {error.colno} is not valid JSON ({error.msg}). Correct it there."
    )


def _table(values: Iterator[Any], name: str, notes: list[str], row_word: str) -> Table:
    head = list(islice(values, _SAMPLE))
    fields = list(dict.fromkeys(key for value in head if isinstance(value, dict) for key in value))
    table = Table(name, iter(()), columns=fields or ["members"], notes=notes, row_word=row_word)
    if not fields:
        table.layout, table.key, table.item = "list", (), "members"
    table.rows = _rows(chain(head, values), fields, table)
    return table


def _rows(values: Iterator[Any], fields: list[str], table: Table) -> Iterator[Row]:
    for number, value in enumerate(values, 1):
        if value is None:
            yield []
        elif fields and isinstance(value, dict):
            if value and value.keys().isdisjoint(fields):
                raise HypersetError(
                    f"{table.place(number)} has none of the fields {listed(fields)}. Rename them."
                )
            yield [cell_of(value.get(field)) for field in fields]
        elif not fields and isinstance(value, list):
            yield [cell_of(value)]
        else:
            expected = (
                "an object like the others" if fields else 'a list of names, such as ["butter", "flour"]'
            )
            raise HypersetError(f"{table.place(number)} is {shown(value)}. It must be {expected}.")
