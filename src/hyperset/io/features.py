"""Features of vertices and of sets, from a table or memory: numbers, categories, or the indices of ones."""

import os
import re
from collections.abc import Mapping, Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.io import limits
from hyperset.io.formats.in_memory import is_frame, is_table
from hyperset.io.layout import column_names as names
from hyperset.io.layout.cells import number_of
from hyperset.io.layout.column_names import names_an_index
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
from hyperset.io.table import LIST_MARK, NESTED_MARK
from hyperset.io.wording import counted, shown

_WORDS = {"true": 1.0, "false": 0.0, **dict.fromkeys(["", "na", "n/a", "#n/a", "nan", "null"], np.nan)}
_MOST_CATEGORIES = 1000
_LARGEST = float(np.finfo(np.float32).max)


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
        rows, values = side.rows_by_key(key), _table_values(side, key)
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
        values = _table_values(side, key or ([0] if side.is_numbered() else []))
    else:
        values = _array_values(source, "edge_features")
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
    return rows, _array_values(list(source.values()), option)


def _starts_with_header(side: SideTable, known: set[str], total: int | None = None) -> bool:
    first, rest = side.rows[0], side.rows[1:]
    if first[0] in known or not rest:
        return False
    if total is not None:
        return len(rest) == total and (not all(map(_is_value, first)) or bool(names.member_columns(first)))
    if names.names_an_index(first[0]) or names.is_column_name(first[0]):
        return True
    return any(
        not _is_value(cell) and all(cell not in row[column : column + 1] for row in rest)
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
    arranged, rows = _zeros(len(order), values.shape[1]), np.array(order, np.int64)
    np.take(values, rows, axis=0, out=arranged, mode="wrap")
    arranged[rows < 0] = np.nan
    return arranged


def _zeros(rows: int, width: int) -> np.ndarray:
    if rows * width > limits.MAX_FEATURE_VALUES:
        raise HypersetError(
            f"The features have {rows:,} rows of {width:,} values; the limit is "
            f"{limits.MAX_FEATURE_VALUES:,} in all. Use fewer features."
        )
    return np.zeros((rows, width), np.float32)


def _is_value(cell: str) -> bool:
    return _value(cell.replace(",", ".")) is not None


def _array_values(source: Any, option: str) -> np.ndarray:
    try:
        with np.errstate(over="ignore"):
            values = np.array(source, np.float32)
    except (TypeError, ValueError):
        values = _zeros(0, 0)
    if values.ndim not in (1, 2) or not values.size or np.isinf(values).any():
        raise HypersetError(f"{option} must hold finite numbers, the same count in each vector.")
    return _filled(values.reshape(len(values), -1))


def _table_values(side: SideTable, key: Sequence[int]) -> np.ndarray:
    """[rows, features] from every column but the key."""
    if side.header is None and side.table.delimiter in (" ", "\t") and _is_sparse(side, len(key)):
        return _sparse_values([row[len(key) :] for row in side.rows])
    width = len(side.header or side.rows[0])
    for index, row in enumerate(side.rows):
        if any(row[width:]) or (len(row) < width and side.table.delimiter):
            raise HypersetError(
                f"{side.place(index)} has {len(row)} cells, not {width}. Give every row the same."
            )
    _refuse_mixed_decimals(side, key)
    parts = []
    for column in range(width):
        cells = [row[column] if column < len(row) else "" for row in side.rows]
        is_index = column == 0 and side.header is not None and names_an_index(side.header[0])
        if column not in key and any(cells) and not is_index:
            parts.append(_column_values(side, cells))
    if not parts:
        raise HypersetError(f"{side.table.name} holds no features. Add columns of numbers after the name.")
    return _filled(np.concatenate(parts, axis=1))


def _refuse_mixed_decimals(side: SideTable, key: Sequence[int]) -> None:
    """Where 1,5 is one and a half, 2.161 is likely to be over two thousand."""
    cells = {cell for row in side.rows for column, cell in enumerate(row) if column not in key}
    commas = sorted(cell for cell in cells if "," in cell and re.fullmatch(r"-?\d+,(\d\d?|\d{4,})", cell))
    points = sorted(cell for cell in cells if commas and re.fullmatch(r"-?\d+\.\d{3}", cell))
    if points:
        raise HypersetError(
            f"{side.table.name} has both {commas[0]} and {points[0]}. "
            "Write numbers with one decimal sign and no thousands separator."
        )


def _is_sparse(side: SideTable, start: int) -> bool:
    """Rows of `name index index ...` differ in length, and list no index twice."""
    rows = [[cell for cell in row[start:] if cell] for row in side.rows]
    if not all(len(set(row)) == len(row) and all(map(str.isdecimal, row)) for row in rows):
        return False
    if len({len(row) for row in side.rows}) > 1:
        return True
    ascending = all(int(low) < int(high) for row in rows for low, high in pairwise(row))
    if ascending and len(rows) >= 5 and len(rows[0]) >= 3:
        raise HypersetError(
            f"{side.table.name} could hold the features' values, or the indices of those that are 1. "
            "Write it as a table of values under a header."
        )
    return False


def _sparse_values(rows: list[list[str]]) -> np.ndarray:
    indices = [[int(cell[:18]) for cell in row if cell] for row in rows]
    columns = np.fromiter(chain.from_iterable(indices), np.int64)
    values = _zeros(len(rows), int(columns.max(initial=0)) + 1)
    values[np.repeat(np.arange(len(rows)), list(map(len, indices))), columns] = 1
    return values


def _value(cell: str) -> float | None:
    number = number_of(cell)
    return _WORDS.get(cell.lower()) if number is None or abs(number) > _LARGEST else number


def _column_values(side: SideTable, cells: list[str]) -> np.ndarray:
    """[rows, 1] for numbers; [rows, n] for vectors, or for n categories."""
    if any(cell.startswith(LIST_MARK) for cell in cells):
        vectors = [
            cell.split(LIST_MARK)[1:] if not cell.startswith(NESTED_MARK) else [cell] for cell in cells
        ]
        return _array_values(vectors, side.table.name)
    distinct = dict.fromkeys(cells)
    # 1,5 has a decimal comma, but a column of 1,500 and 2,250 could be thousands.
    commas = [cell for cell in distinct if "," in cell]
    thousands = all(re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", cell) for cell in commas)
    values = {cell: _value(cell if thousands else cell.replace(",", ".")) for cell in distinct}
    words = [cell for cell, value in values.items() if value is None]
    if not words:
        return np.array([values[cell] for cell in cells], np.float32)[:, None]
    numeric = any(
        re.fullmatch(r"[^\w]*\d[\d\W]*(e[+-]?\d+)?|-?inf", cell, re.IGNORECASE) for cell in distinct
    )
    if len(words) > _MOST_CATEGORIES:
        raise HypersetError(
            f"{side.table.name} has a column of {len(words):,} categories, such as {shown(words[0])}, and a "
            f"feature can have {_MOST_CATEGORIES:,}. Give a table of vertices as dataset.catalogue instead."
        )
    if numeric:
        raise HypersetError(
            f"{side.place(cells.index(words[0]))}: {shown(words[0])} is not a plain number. A feature column "
            f"holds numbers such as 1500.5, or up to {_MOST_CATEGORIES:,} categories. "
            "dataset.catalogue takes a table of vertices with any columns."
        )
    return np.array([[cell == word for word in sorted(words)] for cell in cells], np.float32)


def _filled(values: np.ndarray) -> np.ndarray:
    """A missing value becomes its column's mean, except in a row that has no value at all."""
    missing = np.isnan(values)
    if missing.any():
        means = np.nansum(values, axis=0, dtype=np.float64) / np.maximum((~missing).sum(axis=0), 1)
        values = np.where(missing & ~missing.all(axis=1, keepdims=True), means.astype(np.float32), values)
    return values
