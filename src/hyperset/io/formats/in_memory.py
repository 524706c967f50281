"""Sets that are already in memory: iterables, mappings, DataFrames and SciPy's sparse matrices."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from typing import Any

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.io.columns import Column
from hyperset.io.formats.arrow import is_arrow, read_arrow
from hyperset.io.formats.objects import holds_amounts, is_nested, table_of_objects, table_of_values
from hyperset.io.layout.column_names import is_column_name
from hyperset.io.request import Request
from hyperset.io.table import (
    LIST_MARK,
    Row,
    Table,
    cell_of,
    is_list,
    list_cell,
    members_of,
    table_of_sets,
    text_of,
)
from hyperset.io.times.numbers import seconds_since_1970
from hyperset.io.wording import shown

_LOOK_AHEAD = 20  # entries, to tell names from objects


def read_in_memory(data: object, request: Request) -> Table:
    if is_frame(data):
        return _read_frame(data, request)
    if is_arrow(data):
        return read_arrow(data, request)
    return _read_sparse(data, request) if _is_sparse(data) else read_iterables(data, request)


def read_iterables(data: Any, request: Request) -> Table:
    """An iterable of iterables or of objects, or a mapping from each set's key to its members."""
    if hasattr(data, "to_pylist") or type(data).__module__.startswith("polars."):  # one column of lists
        data = [
            members or [] for members in (data.to_pylist() if hasattr(data, "to_pylist") else data.to_list())
        ]
    if not isinstance(data, Iterable) or isinstance(data, bytes):
        raise HypersetError(f"{shown(data)} holds no sets. Give a path, a DataFrame or a list of lists.")
    keyed = isinstance(data, Mapping)
    if isinstance(data, Mapping) and _holds_columns(data):
        return table_of_values("the data", list(data), zip(*data.values(), strict=True), request, [])
    pairs = iter(data.items() if isinstance(data, Mapping) else (("", members) for members in data))
    head = list(islice(pairs, _LOOK_AHEAD))
    if any(is_nested(value) for _, value in head):
        entries = (_entry(key, value) if keyed else value for key, value in chain(head, pairs))
        return table_of_objects("the data", entries, request, [], "entry")
    return Table(
        "the data",
        _rows(chain(head, pairs)),
        columns=["key", "members"],
        row_word="entry",
        layout="list",
        key=("key",) if keyed else (),
        item="members",
    )


def _entry(key: object, value: Any) -> dict[str, Any]:
    is_row = isinstance(value, Mapping) and not holds_amounts("members", value)
    return {"key": key, **value} if is_row else {"key": key, "members": value}


def _holds_columns(data: Mapping[Any, Any]) -> bool:
    """`{"order": [1, 1, 2], "item": ["tea", "jam", "tea"]}` is a table, not two sets."""
    if not all(isinstance(name, str) and isinstance(values, list) for name, values in data.items()):
        return False
    familiar = sum(map(is_column_name, islice(data, 100)))
    return familiar * 2 > len(data) and len(set(map(len, data.values()))) == 1


def _rows(sets: Iterable[tuple[object, Any]]) -> Iterator[Row]:
    for number, (key, values) in enumerate(sets, 1):
        if not is_list(values):
            raise HypersetError(
                f"Set {number} is {shown(values)}, not a list of names. "
                "Give a list of sets, such as [['butter', 'flour']]."
            )
        members = [member.strip() for member in members_of(values, f"Set {number}")]
        if isinstance(values, set | frozenset):
            members.sort()  # a set's order changes from one process to the next
        if any(LIST_MARK in member for member in members):
            raise HypersetError(f"Set {number} has a name with a NUL character. Remove it.")
        yield [str(key), list_cell(members)]


def is_frame(data: object) -> bool:
    pandas = sys.modules.get("pandas")  # whoever has a DataFrame has imported it
    return pandas is not None and isinstance(data, pandas.DataFrame)


def _read_frame(frame: Any, request: Request) -> Table:
    """A named index counts as columns."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if levels:
        frame = frame.reset_index(levels)
    # A pivot table names its columns (value, item).
    columns = [
        text_of(name[-1] or name[0]) if type(name) is tuple else text_of(name) for name in frame.columns
    ]
    rows = frame.itertuples(index=False, name=None)
    return table_of_values("the DataFrame", columns, rows, request, [], _FrameColumns(frame))


@dataclass(frozen=True)
class _FrameColumns:
    frame: Any

    def text(self, column: int) -> Column:
        series = self.frame.iloc[:, column]
        if series.dtype.kind == "O":  # anything may stand there, also what cannot be hashed
            return Column.of(map(cell_of, series.tolist()))
        codes, values = series.factorize(use_na_sentinel=False)
        return Column.of_codes(list(map(cell_of, values.tolist())), codes)

    def seconds(self, column: int) -> np.ndarray | None:
        series = self.frame.iloc[:, column]
        if series.dtype.kind != "M" or hasattr(series.dtype, "pyarrow_dtype"):
            return None
        in_utc = series if series.dt.tz is None else series.dt.tz_convert(None)
        return seconds_since_1970(in_utc.to_numpy("datetime64[us]"))

    def lists(self, column: int) -> None:
        """pandas has no type for them."""


def _is_sparse(data: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")  # whoever has such a matrix has imported it
    return sparse is not None and sparse.issparse(data)


def _read_sparse(matrix: Any, request: Request) -> Table:
    """Each row is the set of the columns, counted from 0, that are above zero in it."""
    if matrix.ndim != 2:
        raise HypersetError(
            "The sparse array needs two dimensions: a row for each set, a column for each vertex."
        )
    matrix = matrix.tocsr(copy=True)
    matrix.sum_duplicates()
    present = matrix > 0 if request.readings.drop_returns else matrix != 0
    spans = pairwise(present.indptr.tolist())
    rows = ([list_cell(map(str, present.indices[start:stop].tolist()))] for start, stop in spans)
    table = table_of_sets("the sparse matrix", rows, [], "row")
    table.dropped["value", f"below zero dropped{request.undo('drop_returns')}"] = (
        matrix.count_nonzero() - present.nnz
    )
    return table


def is_table(data: object) -> bool:
    """A DataFrame of pandas, Polars or Arrow."""
    return is_frame(data) or is_arrow(data)
