"""Parquet files, a batch at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hyperset.core.errors import HypersetError
from hyperset.io.formats.stream import check_size, open_bytes
from hyperset.io.table import Row, Table, cell_of

_CELLS_IN_A_BATCH = 100_000


def read_parquet(path: Path) -> Table:
    import pyarrow.parquet

    with open_bytes(path) as stream, _reading(path):
        file = pyarrow.parquet.ParquetFile(stream)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_size(path, sum(group.total_byte_size for group in groups))
        # pandas stores a frame's unnamed row numbers under such a name.
        columns = [name for name in file.schema_arrow.names if not name.startswith("__index_level_")]
    return Table(str(path), _rows(path, columns), columns=columns, notes=["Parquet"])


def _rows(path: Path, columns: list[str]) -> Iterator[Row]:
    import pyarrow.parquet

    with open_bytes(path) as stream, _reading(path):
        file = pyarrow.parquet.ParquetFile(stream, buffer_size=2**20, pre_buffer=False)
        batch_size = _CELLS_IN_A_BATCH // max(len(columns), 1) + 1
        for batch in file.iter_batches(batch_size, columns=columns, use_threads=False):
            cells = [map(cell_of, column.to_pylist()) for column in batch.columns]
            yield from map(list, zip(*cells, strict=True))


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    import pyarrow

    try:
        yield
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise HypersetError(f"{path} is a damaged or cut-off Parquet file. Export it again.") from error
