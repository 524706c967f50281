"""pandas DataFrames."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperset.io.columns import Column
from hyperset.io.formats.objects import table_of_values
from hyperset.io.request import Request
from hyperset.io.table import Table, cell_of, text_of
from hyperset.io.times.numbers import seconds_since_1970


def is_frame(data: object) -> bool:
    pandas = sys.modules.get("pandas")  # whoever has a DataFrame has imported it
    return pandas is not None and isinstance(data, pandas.DataFrame)


def read_frame(frame: Any, request: Request) -> Table:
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
