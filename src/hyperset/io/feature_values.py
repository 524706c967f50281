"""The numbers of a feature table: dense columns, categories, or the indices of ones."""

import re
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.io import limits
from hyperset.io.layout.cells import number_of
from hyperset.io.layout.column_names import names_an_index
from hyperset.io.side_table import SideTable
from hyperset.io.table import LIST_MARK, NESTED_MARK
from hyperset.io.wording import shown

_WORDS = {"true": 1.0, "false": 0.0, **dict.fromkeys(["", "na", "n/a", "#n/a", "nan", "null"], np.nan)}
_MOST_CATEGORIES = 1000
_LARGEST = float(np.finfo(np.float32).max)


def zeros(rows: int, width: int) -> np.ndarray:
    if rows * width > limits.MAX_FEATURE_VALUES:
        raise HypersetError(
            f"The features have {rows:,} rows of {width:,} values; the limit is "
            f"{limits.MAX_FEATURE_VALUES:,} in all. Use fewer features."
        )
    return np.zeros((rows, width), np.float32)


def is_value(cell: str) -> bool:
    return _value(cell.replace(",", ".")) is not None


def array_values(source: Any, option: str) -> np.ndarray:
    try:
        with np.errstate(over="ignore"):
            values = np.array(source, np.float32)
    except (TypeError, ValueError):
        values = zeros(0, 0)
    if values.ndim not in (1, 2) or not values.size or np.isinf(values).any():
        raise HypersetError(f"{option} must hold finite numbers, the same count in each vector.")
    return _filled(values.reshape(len(values), -1))


def table_values(side: SideTable, key: Sequence[int]) -> np.ndarray:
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
    values = zeros(len(rows), int(columns.max(initial=0)) + 1)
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
        return array_values(vectors, side.table.name)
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
