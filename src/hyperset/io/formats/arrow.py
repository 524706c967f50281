"""Parquet files, and tables in memory that speak Arrow, such as those of Polars: by rows, or by columns."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.io.columns import Column
from hyperset.io.formats.objects import table_of_values
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.formats.stream import check_size, open_seekable
from hyperset.io.request import Request
from hyperset.io.table import NESTED_MARK, Table, cell_of
from hyperset.io.times.numbers import seconds_since_1970

_CELLS_IN_A_BATCH = 100_000


def is_parquet(file: SourceFile) -> bool:
    return file.head.startswith(b"PAR1") and b"\0" in file.head  # PAR1 is also a gene


def read_parquet(file: SourceFile) -> Table:
    with _opened(file) as parquet:
        groups = map(parquet.metadata.row_group, range(parquet.num_row_groups))
        check_size(file.path, sum(group.total_byte_size for group in groups))
        names, index = _without_row_numbers(parquet.schema_arrow), _named_ranges(parquet.schema_arrow)

    def batches() -> Iterator[Any]:
        with _opened(file) as parquet:
            yield from parquet.iter_batches(_batch_size(names), columns=names, use_threads=False)

    def column(position: int) -> Any:
        with _opened(file) as parquet:
            return parquet.read([names[position]], use_threads=False).column(0)

    return _table(str(file.path), names, index, batches(), column, file.request, ["Parquet"])


def is_arrow(data: object) -> bool:
    """A table, as opposed to a single column."""
    polars = sys.modules.get("polars")  # whoever has such a table has imported it
    if polars is not None and isinstance(data, polars.LazyFrame):
        return True
    return hasattr(data, "__arrow_c_stream__") and (hasattr(data, "columns") or hasattr(data, "schema"))


def read_arrow(data: Any, request: Request, name: str = "the table") -> Table:
    import pyarrow

    try:
        table = pyarrow.table(
            _without_objects(data if hasattr(data, "__arrow_c_stream__") else data.collect())
        )
    except pyarrow.ArrowException as error:
        raise HypersetError(f"The table cannot be converted to Arrow: {error}.") from error
    index = _named_ranges(table.schema)
    table = table.drop_columns(list(set(table.column_names) - set(_without_row_numbers(table.schema))))
    batches = table.to_batches(_batch_size(table.column_names))
    return _table(name, table.column_names, index, batches, table.column, request, [])


def _table(
    name: str,
    names: list[str],
    index: dict[str, range],
    batches: Iterable[Any],
    column: Callable[[int], Any],
    request: Request,
    notes: list[str],
) -> Table:
    """The columns of the `index` follow the others, as those do that pandas stores."""
    import pyarrow

    ranges = list(index.values())

    def rows() -> Iterator[tuple[Any, ...]]:
        for batch in batches:
            yield from zip(*map(_values_of, batch.columns, batch.schema.names), strict=True)

    def whole(position: int) -> Any:
        if position < len(names):
            return column(position)
        return pyarrow.chunked_array([ranges[position - len(names)]])

    indexed = ((*row, *numbers) for row, *numbers in zip(rows(), *ranges, strict=False))
    columns = [*names, *index]
    typed = ArrowColumns(columns, whole)
    return table_of_values(name, columns, indexed if ranges else rows(), request, notes, typed)


def _without_objects(data: Any) -> Any:
    """Polars would export the memory addresses of Python objects, such as UUIDs."""
    polars = sys.modules.get("polars")
    if polars is None or not isinstance(data, polars.DataFrame):
        return data
    objects = [series for series in data.get_columns() if series.dtype == polars.Object]
    return data.with_columns(
        polars.Series(s.name, list(map(cell_of, s.to_list())), polars.String) for s in objects
    )


def _without_row_numbers(schema: Any) -> list[str]:
    """pandas stores a frame's unnamed index under such a name."""
    return [name for name in schema.names if not name.startswith("__index_level_")]


def _named_ranges(schema: Any) -> dict[str, range]:
    """pandas stores an index of consecutive numbers as a note, and not as a column."""
    try:
        indexes = (schema.pandas_metadata or {}).get("index_columns", [])
        ranges = [index for index in indexes if isinstance(index, dict) and index["name"] is not None]
        found = {str(index["name"]): range(index["start"], index["stop"], index["step"]) for index in ranges}
    except (ValueError, TypeError, KeyError, AttributeError):
        return {}
    return {name: numbers for name, numbers in found.items() if name not in schema.names}


def _batch_size(columns: list[str]) -> int:
    return _CELLS_IN_A_BATCH // max(len(columns), 1) + 1


@contextmanager
def _opened(file: SourceFile) -> Iterator[Any]:
    import pyarrow.parquet

    try:
        with open_seekable(file.path) as stream:
            # In nanoseconds, Spark's old timestamps would wrap round after the year 2262.
            yield pyarrow.parquet.ParquetFile(
                stream, buffer_size=2**20, pre_buffer=False, coerce_int96_timestamp_unit="us"
            )
    except HypersetError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise HypersetError(f"{file.path} is a damaged or cut-off Parquet file. Export it again.") from error


@dataclass(frozen=True)
class ArrowColumns:
    names: list[str]
    array: Callable[[int], Any]  # a whole column, by its position

    def text(self, column: int) -> Column:
        return _as_text(self.array(column), self.names[column])

    def seconds(self, column: int) -> np.ndarray | None:
        import pyarrow

        array = self.array(column)
        if not (pyarrow.types.is_timestamp(array.type) or pyarrow.types.is_date(array.type)):
            return None
        # Arrow holds every timestamp in UTC, so this needs no database of zones.
        unit = getattr(array.type, "unit", "ms")
        return seconds_since_1970(array.cast(pyarrow.timestamp(unit)).to_numpy())

    def lists(self, column: int) -> tuple[Column, np.ndarray] | None:
        import pyarrow
        import pyarrow.compute

        array = self.array(column)
        if not (pyarrow.types.is_list(array.type) or pyarrow.types.is_large_list(array.type)):
            return None
        if pyarrow.types.is_nested(array.type.value_type) or pyarrow.types.is_temporal(array.type.value_type):
            return None
        sizes = pyarrow.compute.list_value_length(array).fill_null(0).to_numpy().astype(np.int64)
        return _as_text(pyarrow.compute.list_flatten(array), self.names[column]), sizes


def _values_of(array: Any, name: str) -> list[Any]:
    """A column that cannot be read is refused only if it is used."""
    import pyarrow

    try:
        if pyarrow.types.is_temporal(array.type):  # Python's own types hold no nanoseconds, and fewer years
            array = _written_times(array)
        if pyarrow.types.is_map(array.type):
            return [pairs and dict(pairs) for pairs in array.to_pylist()]
        return array.to_pylist()
    except (pyarrow.ArrowException, ValueError, TypeError, OverflowError):
        return [f"{NESTED_MARK}the column {name} (of the unreadable type {array.type})"] * len(array)


def _as_text(array: Any, name: str) -> Column:
    import pyarrow

    try:
        if pyarrow.types.is_dictionary(array.type):
            array = array.cast(array.type.value_type)
        encoded = array.dictionary_encode(null_encoding="encode").combine_chunks()
    except pyarrow.ArrowException:  # a list, or another type that Arrow cannot hash
        return Column.of(map(cell_of, _values_of(array, name)))
    return Column.of_codes(
        list(map(cell_of, _values_of(encoded.dictionary, name))), encoded.indices.to_numpy()
    )


def _written_times(array: Any) -> Any:
    import pyarrow
    import pyarrow.compute

    try:
        texts = array.cast(pyarrow.string())
    except pyarrow.ArrowException:  # on Windows, Arrow may have no database of zones
        in_utc = array.cast(pyarrow.timestamp(getattr(array.type, "unit", "ms"))).cast(pyarrow.string())
        texts = pyarrow.compute.binary_join_element_wise(in_utc, "Z", "")
    for needless, kept in ((r"\.0+(Z|[+-]\d+)?$", r"\1"), (" 00:00:00$", "")):
        texts = pyarrow.compute.replace_substring_regex(texts, needless, kept)
    return texts
