"""Rows whose values may be objects, or lists of objects. Each of their fields becomes a column."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.io.layout import column_names as names
from hyperset.io.request import Request
from hyperset.io.table import Row, Table, TypedColumns, cell_of, table_of_sets
from hyperset.io.wording import listed, shown

_SAMPLE = 2000
_DEEPEST = 5  # levels that become columns
_MOST_COLUMNS = 1000  # past this, the objects' fields are data rather than names


class Number(str):
    """The text of a JSON number."""


def table_of_values(
    name: str,
    columns: list[str],
    rows: Iterator[Sequence[Any]],
    request: Request,
    notes: list[str],
    typed: TypedColumns | None = None,
) -> Table:
    """From a table with named columns."""
    head = list(islice(rows, _SAMPLE * 10 // max(len(columns), 10) + 1))
    rows = chain(head, rows)
    if any(is_nested(value) for row in head for value in row) and len(set(columns)) == len(columns):
        return table_of_objects(
            name, (dict(zip(columns, row, strict=True)) for row in rows), request, notes, "row"
        )
    return Table(name, (list(map(cell_of, row)) for row in rows), columns, notes=notes, typed=typed)


def table_of_objects(
    name: str, values: Iterator[Any], request: Request, notes: list[str], row_word: str
) -> Table:
    """From objects, which are rows, or lists, which are sets. None stands for an empty line."""
    head = list(islice(values, _SAMPLE))
    values = chain(head, values)
    if any(map(_is_objects, head)):
        head = [{"members": value} if isinstance(value, list) else value for value in head]
        values = ({"members": value} if isinstance(value, list) else value for value in values)
    objects = [value for value in head if isinstance(value, Mapping)]
    fields = list(dict.fromkeys(chain.from_iterable(objects)))
    if not fields:
        table = table_of_sets(name, iter(()), notes, row_word)
        table.rows = _sets(values, table)
        return table
    parents: set[str] = set()
    if any(is_nested(value) for found in objects for value in found.values()):
        flat = list(dict.fromkeys(chain.from_iterable(map(_flattened, objects))))
        if len(flat) <= _MOST_COLUMNS:
            ancestors = {field[:end] for field in flat for end, mark in enumerate(field) if mark == "."}
            parents = ancestors - {field for found in objects for field in _filled(found, ancestors)}
            fields = [field for field in flat if field not in parents]
            values = (_flattened(value) if isinstance(value, Mapping) else value for value in values)
    columns = list(map(str, fields))
    if len(head) == _SAMPLE:  # a field may first appear further down
        late = [field for field in request.context if names.position_of(field, columns) is None]
        fields, columns = fields + late, columns + late
    table = Table(name, iter(()), columns, notes=notes, row_word=row_word)
    table.rows = _rows(values, fields, parents, table)
    return table


def _is_objects(value: Any) -> bool:
    if not isinstance(value, list | tuple) and not (isinstance(value, np.ndarray) and value.ndim == 1):
        return False
    return len(value) > 0 and all(isinstance(entry, Mapping) for entry in value)


def is_nested(value: Any) -> bool:
    return not isinstance(value, str) and (isinstance(value, Mapping) or _is_objects(value))


def _flattened(record: Mapping[Any, Any], prefix: str = "", depth: int = 0) -> dict[str, Any]:
    """`{"lines": [{"name": "tea"}, {"name": "jam"}]}` becomes `{"lines.name": ["tea", "jam"]}`."""
    flat: dict[str, Any] = {}
    for field, given in record.items():
        path, value = f"{prefix}{field}", given
        if isinstance(given, Mapping) and holds_amounts(str(field), given):
            value = [
                {"name": member, "quantity": amount} for member, amount in given.items() if amount is not None
            ]
        if depth == _DEEPEST or not is_nested(value):
            flat[path] = value
        elif isinstance(value, Mapping):
            flat |= _flattened(value, f"{path}.", depth + 1)
        else:
            entries = [_flattened(entry, f"{path}.", depth + 1) for entry in value]
            for inner in dict.fromkeys(chain.from_iterable(entries)):
                flat[inner] = [entry.get(inner) for entry in entries]
    return flat


def holds_amounts(field: str, value: Mapping[Any, Any]) -> bool:
    """`"items": {"figs": 3, "tea": 1}`"""
    is_counted = all(isinstance(amount, Number | int | float | None) for amount in value.values())
    is_named = (names.names_an_item(field) or names.may_name_an_item(field)) and names.names_many(field)
    return is_counted and (is_named or field.lower() in ("basket", "cart"))


def _filled(record: Mapping[Any, Any], fields: Iterable[str]) -> list[str]:
    """Those of `fields` that hold a plain value here, beside the fields of objects elsewhere."""
    flat = _flattened(record)
    return [field for field in fields if _is_filled(flat.get(field)) and not isinstance(flat[field], list)]


def _is_filled(value: Any) -> bool:
    return any(map(_is_filled, value)) if isinstance(value, list) else bool(cell_of(value).strip("\0"))


def _sets(values: Iterator[Any], table: Table) -> Iterator[Row]:
    for number, value in enumerate(values, 1):
        if value is not None and not isinstance(value, list):
            raise HypersetError(
                f"{table.place(number)} is {shown(value)}. "
                'It must be a list of names, such as ["butter", "flour"].'
            )
        yield [] if value is None else [cell_of(value)]


def _rows(values: Iterator[Any], fields: list[Any], parents: set[str], table: Table) -> Iterator[Row]:
    known = {*fields, *parents}
    for number, value in enumerate(values, 1):
        if value is None:
            yield []
            continue
        if not isinstance(value, Mapping):
            raise HypersetError(
                f"{table.place(number)} is {shown(value)}. It must be an object like the others."
            )
        if value and known.isdisjoint(value):
            raise HypersetError(
                f"{table.place(number)} has none of the fields {listed(table.columns or [])}. Rename them."
            )
        # A plain list where other rows have objects stands in each of their columns.
        plain = [parent for parent in parents if parent in value and _is_filled(value[parent])]
        inherited = {
            field: value[parent] for parent in plain for field in fields if field.startswith(f"{parent}.")
        }
        yield list(map(cell_of, map(({**value, **inherited} if plain else value).get, fields)))
