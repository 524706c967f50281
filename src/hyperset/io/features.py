"""Features of vertices and of sets, from a table or from memory."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.io.feature_values import array_values, is_value, table_values, zeros
from hyperset.io.formats.choose import is_table
from hyperset.io.formats.frame import is_frame
from hyperset.io.layout import column_names as names
from hyperset.io.records import Records
from hyperset.io.side_table import (
    Key,
    SideTable,
    has_telling_index,
    keyed,
    no_match,
    respelled,
    with_name_column,
    wrong_count,
)
from hyperset.io.wording import counted, shown


def add_vertex_features(records: Records, source: Any) -> None:
    """A vertex that has features but is in no set joins the names."""
    if isinstance(source, Mapping):
        rows, values = _from_mapping(source, "vertex_features")
    elif isinstance(source, str | os.PathLike) or is_table(source):
        side = SideTable.read(with_name_column(source) if is_frame(source) else source)
        side.spell_like(known := set(records.names))
        if side.header is None and _starts_with_header(side, known):
            side.take_header()
        key = [_name_column(side, known)]
        if len(side.rows) > 1 and (last := side.drop_total(key[0], known)):
            records.notes.append(f"the features' last row ({last}) skipped")
        rows, values = side.rows_by_key(key), table_values(side, key)
    else:
        raise HypersetError(
            f"vertex_features is {shown(source)}. Give a path, a DataFrame or a mapping from name to vector."
        )
    by_name = respelled({key[0]: row for key, row in rows.items()}, records.names)
    if records.names and by_name.keys().isdisjoint(records.names):
        raise no_match("the vertex features", list(by_name)[:1], records.names[:1])
    in_sets = len(records.names)
    records.names = list(dict.fromkeys([*records.names, *by_name]))
    records.vertex_features = _arranged(values, [by_name.get(name, -1) for name in records.names])
    note = f"{counted(values.shape[1], 'feature')} for {counted(len(by_name), 'vertex', 'vertices')}"
    extra = len(records.names) - in_sets
    records.notes.append(f"{note} ({extra:,} in no set)" if extra else note)


def add_edge_features(records: Records, source: Any) -> None:
    """By the sets' key, or else one row for each set, in order."""
    rows: dict[Key, int] | None = None
    if isinstance(source, Mapping):
        rows, values = _from_mapping(source, "edge_features")
    elif isinstance(source, str | os.PathLike) or is_table(source):
        if is_frame(source) and records.keys and has_telling_index(source):
            source = source.reset_index()
        side = SideTable.read(source)
        if (key := side.key_columns(records)) is not None:
            rows = side.rows_by_key(key)
        elif side.header is None and _starts_with_header(side, set(), len(records.sets)):
            side.take_header()
        values = table_values(side, key or ([0] if side.is_numbered() else []))
    else:
        values = array_values(source, "edge_features")
    if rows is None:
        if len(values) != len(records.sets):
            raise wrong_count("the edge features", counted(len(values), "row"), records)
        order = list(range(len(values)))
    else:
        keys = records.key_tuples() or [(str(index),) for index in range(len(records.sets))]
        order = [rows.get(key, -1) for key in keys]
        if keys and max(order) < 0:
            raise no_match("the edge features", next(iter(rows), ()), keys[0])
    records.edge_features = _arranged(values, order)
    records.notes.append(
        f"{counted(values.shape[1], 'feature')} for {counted(len(order) - order.count(-1), 'set')}"
    )


def _from_mapping(source: Mapping[Any, Any], option: str) -> tuple[dict[Key, int], np.ndarray]:
    rows = {keyed(key): row for row, key in enumerate(source)}
    return rows, array_values(list(source.values()), option)


def _starts_with_header(side: SideTable, known: set[str], total: int | None = None) -> bool:
    first, rest = side.rows[0], side.rows[1:]
    if first[0] in known or not rest:
        return False
    if total is not None:
        return len(rest) == total and (not all(map(is_value, first)) or bool(names.member_columns(first)))
    if names.names_an_index(first[0]) or names.is_column_name(first[0]):
        return True
    return any(
        not is_value(cell) and all(cell not in row[column : column + 1] for row in rest)
        for column, cell in enumerate(first)
        if column
    )


def _name_column(side: SideTable, known: set[str]) -> int:
    """The first, unless the header gives another that holds vertices."""
    header = side.header or []
    named = [
        column for column, name in enumerate(header) if names.names_an_item(name) or name.lower() == "name"
    ]
    columns = [*named, 0] if header and names.names_an_index(header[0]) else [0, *named]
    for column in columns:
        if any(cell in known for row in side.rows for cell in row[column : column + 1]):
            return column
    return columns[0]


def _arranged(values: np.ndarray, order: list[int]) -> np.ndarray:
    """Row i is `values[order[i]]`, or NaN for -1."""
    arranged, rows = zeros(len(order), values.shape[1]), np.array(order, np.int64)
    np.take(values, rows, axis=0, out=arranged, mode="wrap")
    arranged[rows < 0] = np.nan
    return arranged
