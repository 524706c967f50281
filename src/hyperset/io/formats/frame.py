"""pandas DataFrames."""

import sys
from typing import Any

from hyperset.io.formats.objects import table_of_values
from hyperset.io.request import Request
from hyperset.io.table import Table, text_of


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
    return table_of_values("the DataFrame", columns, frame.itertuples(index=False, name=None), request, [])
