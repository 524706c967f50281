"""Sets that are already in memory."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.io.table import LIST_MARK, Row, Table, is_list, members_of
from hyperset.io.wording import shown


def read_iterables(data: Any) -> Table:
    """An iterable of iterables, or a mapping from each set's key to its members."""
    if not isinstance(data, Iterable) or isinstance(data, bytes):
        raise HypersetError(f"{shown(data)} holds no sets. Give a path, a DataFrame or a list of lists.")
    keyed = isinstance(data, Mapping)
    return Table(
        "the data",
        _rows(data.items() if isinstance(data, Mapping) else (("", members) for members in data)),
        columns=["key", "members"],
        row_word="set",
        layout="list",
        key=("key",) if keyed else (),
        item="members",
    )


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
