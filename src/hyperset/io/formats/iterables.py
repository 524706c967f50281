"""Sets that are already in memory."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.io.layout.column_names import is_column_name
from hyperset.io.table import LIST_MARK, Row, Table, cell_of, is_list, members_of
from hyperset.io.wording import shown


def read_iterables(data: Any) -> Table:
    """An iterable of iterables, or a mapping from each set's key to its members."""
    if not isinstance(data, Iterable) or isinstance(data, bytes):
        raise HypersetError(f"{shown(data)} holds no sets. Give a path, a DataFrame or a list of lists.")
    if isinstance(data, Mapping) and _holds_columns(data):
        rows = (list(map(cell_of, values)) for values in zip(*data.values(), strict=True))
        return Table("the data", rows, columns=list(data))
    keyed = isinstance(data, Mapping)
    return Table(
        "the data",
        _rows(data.items() if isinstance(data, Mapping) else (("", members) for members in data)),
        columns=["key", "members"],
        row_word="entry",
        layout="list",
        key=("key",) if keyed else (),
        item="members",
    )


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
        yield [str(key), LIST_MARK + LIST_MARK.join(members)]
