"""Parquet files, and tables in memory that speak Arrow, such as those of Polars: a batch at a time."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.io.formats.objects import table_of_values
from hyperset.io.formats.source_file import SourceFile
from hyperset.io.formats.stream import check_size, open_seekable
from hyperset.io.request import Request
from hyperset.io.table import NESTED_MARK, Table

_CELLS_IN_A_BATCH = 100_000


def is_parquet(file: SourceFile) -> bool:
    return file.head.startswith(b"PAR1") and b"\0" in file.head  # PAR1 is also a gene


def read_parquet(file: SourceFile) -> Table:
    import pyarrow.parquet

    with open_seekable(file.path) as stream, _reading(file):
        parquet = pyarrow.parquet.ParquetFile(stream)
        groups = map(parquet.metadata.row_group, range(parquet.num_row_groups))
        check_size(file.path, sum(group.total_byte_size for group in groups))
        columns = _without_index(parquet.schema_arrow.names)

    def batches() -> Iterator[Any]:
        with open_seekable(file.path) as stream, _reading(file):
            parquet = pyarrow.parquet.ParquetFile(stream, buffer_size=2**20, pre_buffer=False)
            yield from parquet.iter_batches(_batch_size(columns), columns=columns, use_threads=False)

    return table_of_values(str(file.path), columns, _rows(batches()), file.request, ["Parquet"])


def is_arrow(data: object) -> bool:
    """A table, as opposed to a single column."""
    polars = sys.modules.get("polars")  # whoever has such a table has imported it
    if polars is not None and isinstance(data, polars.LazyFrame):
        return True
    return hasattr(data, "__arrow_c_stream__") and (hasattr(data, "columns") or hasattr(data, "schema"))


def read_arrow(data: Any, request: Request) -> Table:
    import pyarrow

    try:
        table = pyarrow.table(data if hasattr(data, "__arrow_c_stream__") else data.collect())
    except pyarrow.ArrowException as error:
        raise HypersetError(f"The table cannot be converted to Arrow: {error}.") from error
    table = table.drop_columns(list(set(table.column_names) - set(_without_index(table.column_names))))
    rows = _rows(table.to_batches(_batch_size(table.column_names)))
    return table_of_values("the table", table.column_names, rows, request, [])


def _without_index(names: list[str]) -> list[str]:
    """pandas stores a frame's unnamed row numbers under such a name."""
    return [name for name in names if not name.startswith("__index_level_")]


def _batch_size(columns: list[str]) -> int:
    return _CELLS_IN_A_BATCH // max(len(columns), 1) + 1


def _rows(batches: Iterable[Any]) -> Iterator[tuple[Any, ...]]:
    for batch in batches:
        yield from zip(*map(_values, batch.columns, batch.schema.names), strict=True)


def _values(column: Any, name: str) -> list[Any]:
    """A column that cannot be read is refused only if it is used."""
    import pyarrow
    import pyarrow.compute

    try:
        if pyarrow.types.is_temporal(column.type):  # Python's own types hold no nanoseconds, and fewer years
            column = column.cast(pyarrow.string())
            for needless, kept in ((r"\.0+(Z|[+-]\d+)?$", r"\1"), (" 00:00:00$", "")):
                column = pyarrow.compute.replace_substring_regex(column, needless, kept)
        return column.to_pylist()
    except (pyarrow.ArrowException, ValueError, OverflowError):
        return [f"{NESTED_MARK}the column {name} (of the unreadable type {column.type})"] * len(column)


@contextmanager
def _reading(file: SourceFile) -> Iterator[None]:
    import pyarrow

    try:
        yield
    except HypersetError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise HypersetError(f"{file.path} is a damaged or cut-off Parquet file. Export it again.") from error
