"""Sets that are already in memory."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.io.formats.objects import holds_amounts, is_nested, table_of_objects, table_of_values
from hyperset.io.layout.column_names import is_column_name
from hyperset.io.request import Request
from hyperset.io.table import LIST_MARK, Row, Table, is_list, list_cell, members_of
from hyperset.io.wording import shown

_LOOK_AHEAD = 20  # entries, to tell names from objects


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
