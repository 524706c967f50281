"""JSON and JSON Lines: lists of names, objects that are the rows of a table, or a hypergraph in HIF."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal
from json import JSONDecodeError
from typing import Any

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.io import limits
from hyperset.io.formats.in_memory import read_iterables
from hyperset.io.formats.objects import Number, table_of_objects
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.table import Table, cell_of
from hyperset.io.wording import counted, listed, shown

_MOST_WRAPPERS = 3
# Some printed Python lists are also JSON. A single quote outside any string shows that the file is not.
_PYTHON_LIST = re.compile(r"""^\[(?:"(?:[^"\\\n]|\\.)*+"|[^'"\n])*+'""", re.MULTILINE)
_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?')
_VALUE_START = re.compile(r"\S")
# Numbers stay as they were written: 1e3 and 1.10 are names.
_DECODER = json.JSONDecoder(parse_int=Number, parse_float=Number, parse_constant=lambda _: None)
# What is read of the entries of HIF's parts. Only `attrs` may be absent.
_HIF_FIELDS = {"incidences": ("edge", "node"), "nodes": ("node",), "edges": ("edge", "attrs")}


def starts_as_json(file: SourceFile) -> bool:
    """For a file whose name does not say."""
    head = next(file.blocks(whole_lines=False), "").lstrip()
    if not head.startswith(("[", "{")):
        return False
    first = head.partition("\n")[0].strip()
    if first in ("[", "{") or first.startswith(('{"', '[{"', '[["')):
        return True
    return _is_value(first, file) and not _PYTHON_LIST.search(head)


def read_json(file: SourceFile) -> Table:
    """By its content, whatever the name says: one value a line, or a document."""
    name, request = str(file.path), file.request
    first, _, rest = next(file.blocks(whole_lines=False), "").strip().partition("\n")
    is_named_lines = file.suffix in (".jsonl", ".ndjson")
    is_whole = first.startswith(("[[", "[{", "[ {")) or (rest and not _is_value(first, file))
    if (rest and _is_value(first, file)) or (is_named_lines and not is_whole):
        return table_of_objects(name, _line_values(file), request, ["JSON Lines"], "line")
    document, notes = _document(file), ["JSON"]
    if _is_hif(document) or ".hif" in file.name.lower():
        return _read_hif(document, name)
    while isinstance(document, dict) and (field := _field_with_sets(document, file)) is not None:
        notes.append(f"field {field}")
        document = document[field]
    if isinstance(document, dict) and _is_keyed(document):
        table = read_iterables(document, request)
        table.name, table.notes = name, notes
        return table
    if not isinstance(document, list) or (document and not _holds_sets(document)):
        document = [document]  # one set, or one row
    return table_of_objects(name, iter(document), request, notes, "entry")


def _is_keyed(document: dict[str, Any]) -> bool:
    """Each field is a set, or an object like every other."""
    values = list(document.values())
    return all(isinstance(value, list) for value in values) or (
        len(values) > 1 and all(isinstance(value, dict) for value in values) and not _wraps(document)
    )


def _wraps(document: dict[str, Any]) -> bool:
    """`{"meta": {...}, "data": {...}}`: a few objects that have no field in common."""
    return len(document) <= _MOST_WRAPPERS and not set.intersection(*map(set, document.values()))


def _field_with_sets(document: dict[str, Any], file: SourceFile) -> str | None:
    """The field that holds the data, as `orders` does in `{"orders": [...], "page": 1}`."""
    asked = [name.partition(".")[0] for name in (*file.request.asked, *file.request.hinted) if "." in name]
    holders = [key for key, value in document.items() if _holds_sets(value)]
    is_set = any(isinstance(value, list) and value and not _holds_sets(value) for value in document.values())
    shallow = [key for key in holders if _holds_sets(document[key], deeply=False)]
    if shallow or is_set:
        holders = shallow
    entries = [value[0] for value in document.values() if isinstance(value, list) and value]
    are_alike = all(isinstance(entry, dict) and entry.keys() == entries[0].keys() for entry in entries)
    is_one_row = any(key in asked for key in holders)
    if is_one_row or (len(holders) > 1 and _is_keyed(document) and are_alike):
        return None
    if len(holders) > 1:
        raise HypersetError(f"{file.path} has sets under several fields ({listed(holders)}). Keep only one.")
    return holders[0] if holders else None


def _is_value(line: str, file: SourceFile) -> bool:
    try:
        _parse_json(line, str(file.path))
    except JSONDecodeError:
        return False
    return True


def _holds_sets(value: Any, deeply: bool = True) -> bool:
    if isinstance(value, dict) and not deeply:
        return bool(value) and all(isinstance(entry, list) for entry in value.values())
    if isinstance(value, dict):
        return bool(value) and (_is_keyed(value) or any(map(_holds_sets, value.values())))
    return isinstance(value, list) and bool(value) and isinstance(value[0], list | dict)


def _document(file: SourceFile) -> Any:
    blocks, size = [], 0
    for block in file.blocks(whole_lines=False):
        blocks.append(block)
        size += len(block)
        if size > limits.MAX_HELD_BYTES:
            raise HypersetError(
                f"{file.path} is past the limit of {limits.MAX_HELD_BYTES:,} characters for JSON. "
                "Use JSON Lines."
            )
    try:
        values = _parse_json_values("".join(blocks).rstrip() or "[]", str(file.path))
        return values[0] if len(values) == 1 else values
    except JSONDecodeError as error:
        raise _invalid(file, error.lineno, error) from None


def _line_values(file: SourceFile) -> Iterator[Any]:
    for number, line in enumerate(file.lines(), 1):
        try:
            yield _parse_json(line.rstrip(), f"{file.path}, line {number}") if line.strip() else None
        except JSONDecodeError as error:
            raise _invalid(file, number, error) from None


def _invalid(file: SourceFile, line: int, error: JSONDecodeError) -> HypersetError:
    return HypersetError(
        f"{file.path}, line {line}, column {error.colno} is not valid JSON ({error.msg}). Correct it there."
    )


def _parse_json(text: str, place: str) -> Any:
    """Raises `json.JSONDecodeError`, which knows the line and column."""
    _check_depth(text, place)
    return _DECODER.decode(text)


def _parse_json_values(text: str, place: str) -> list[Any]:
    """One value after another, as `jq` prints them."""
    _check_depth(text, place)
    values, end = [], 0
    while start := _VALUE_START.search(text, end):
        value, end = _DECODER.raw_decode(text, start.start())
        values.append(value)
    return values


def _check_depth(text: str, place: str) -> None:
    if text.count("[") + text.count("{") > limits.MAX_NESTING and _depth(text) > limits.MAX_NESTING:
        raise HypersetError(
            f"{place} nests deeper than the limit of {limits.MAX_NESTING} levels. "
            "Give a list of lists of names."
        )


def _depth(text: str) -> int:
    characters = np.frombuffer(_STRING.sub("", text).encode(), np.uint8)
    steps = np.zeros(256, np.int8)
    steps[list(b"[{")], steps[list(b"]}")] = 1, -1
    moves = steps[characters]
    return int(moves[moves != 0].cumsum().max(initial=0))


def _is_hif(document: Any) -> bool:
    return isinstance(document, dict) and (
        not document or "incidences" in document or "network-type" in document
    )


def _read_hif(document: Any, name: str) -> Table:
    """The Hypergraph Interchange Format (Coll et al., 2025). Directions and weights are not used.

    One row for each edge; its attributes are further columns, for labels and times.
    """
    if fault := _hif_fault(document):
        raise HypersetError(f"{name} is not valid HIF: {fault}.")

    members: dict[str, list[str]] = {}
    for incidence in document["incidences"]:
        members.setdefault(_hif_id(incidence["edge"]), []).append(_hif_id(incidence["node"]))
    attributes = {_hif_id(edge["edge"]): edge.get("attrs", {}) for edge in document.get("edges", ())}
    fields = list(dict.fromkeys(key for attrs in attributes.values() for key in attrs))
    fields = [field for field in fields if field.casefold() not in ("edge", "nodes")]

    def row_of(edge: str) -> list[str]:
        return [
            edge,
            cell_of(members.get(edge, [])),
            *map(cell_of, map(attributes.get(edge, {}).get, fields)),
        ]

    rows = map(row_of, members | attributes)
    notes = ["HIF"]
    if document.get("network-type") == "directed":
        notes.append("directions ignored")
    isolated = {_hif_id(node["node"]) for node in document.get("nodes", ())}.difference(*members.values())
    if isolated:
        notes.append(f"{counted(len(isolated), 'listed node')} in no edge left out")
    columns = ["edge", "nodes", *fields]
    return Table(name, rows, columns, None, notes, "edge", layout="list", key=("edge",), item="nodes")


def _hif_id(identifier: str) -> str:
    """The numbers 1 and 1.0 are one id."""
    is_odd = isinstance(identifier, Number) and not identifier.isdecimal()
    return str(int(Decimal(identifier))) if is_odd else str(identifier)


def _hif_fault(document: Any) -> str | None:
    if not isinstance(document, dict) or "incidences" not in document:
        return "the file lacks the field 'incidences'"
    for part, fields in _HIF_FIELDS.items():
        if not isinstance(entries := document.get(part, []), list):
            return f"the file has the {part} {shown(entries)}, which must be a list"
        for number, entry in enumerate(entries, 1):
            if fault := _fault_of_entry(entry, fields):
                return f"entry {number} of {part} {fault}"
    return None


def _fault_of_entry(entry: Any, fields: tuple[str, ...]) -> str | None:
    if not isinstance(entry, dict):
        return f"is {shown(entry)}, and must be an object"
    for field in fields:
        value = entry.get(field, {})
        if field == "attrs":
            if not isinstance(value, dict):
                return f"has the attrs {shown(value)}, which must be an object"
        elif field not in entry:
            return f"lacks the field {field!r}"
        elif not (float(value).is_integer() if isinstance(value, Number) else isinstance(value, str)):
            return f"has the {field} {shown(value)}, which must be text or a whole number"
    return None
