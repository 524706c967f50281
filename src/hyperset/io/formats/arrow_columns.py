"""Arrow's columns: whole and with their types, or as Python's values for a batch of rows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperset.io.columns import Column
from hyperset.io.table import NESTED_MARK, cell_of
from hyperset.io.times.numbers import seconds_since_1970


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


def values_of(array: Any, name: str) -> list[Any]:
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
        return Column.of(map(cell_of, values_of(array, name)))
    return Column.of_codes(
        list(map(cell_of, values_of(encoded.dictionary, name))), encoded.indices.to_numpy()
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
