"""Telling a one-hot table by its cells."""

from collections.abc import Sequence

from hyperset.io.layout.cells import number_of
from hyperset.io.table import Row

_TRUE = {"true", "yes", "wahr", "vrai", "verdadero", "t", "y", "x", "✓"}
_FALSE = {"false", "no", "falsch", "faux", "falso", "f", "n", "?", "-", "nan", "na", "null", "#n/a", ""}
_ALSO_NAMES = {*"tyxfn?-", "nan", "na", "null", "#n/a"}


def flag_value(cell: str) -> bool | None:
    """Whether the cell marks a member: a yes, or a count above zero. None if it is neither yes nor no."""
    word = cell.lower()
    if word in _TRUE or word in _FALSE:
        return word in _TRUE
    number = number_of(word.replace(",", "."))
    return None if number is None else number > 0


def is_measure(cells: Sequence[str]) -> bool:
    """Numbers that differ from row to row and are never zero: an id, an age or a price, but no item."""
    values = set(cells)
    if len(values) < 3 or not {number_of(cell) for cell in values} - {None, 0, 1}:
        return False
    counts_from_zero = list(cells[:3]) == ["0", "1", "2"] and len(values) == len(cells)
    never_absent = all(flag_value(cell) is not False for cell in values)
    return counts_from_zero or (never_absent and (len(values) == len(cells) or len(cells) > 10))


def is_onehot(header: Row | None, body: Sequence[Row], reserved: set[int]) -> bool:
    """Sets name a member once, whereas rows of flags repeat the same few values."""
    width = max(map(len, body), default=0)
    if width < 2 or (header is not None and width > len(header)):
        return False
    columns = [
        [row[column] if column < len(row) else "" for row in body[: 20 + 20_000 // width]]
        for column in range(width)
        if column not in reserved
    ]
    flags = [column for column in columns if all(flag_value(cell) is not None for cell in set(column))]
    flags = [column for column in flags if not is_measure(column)]
    if len(flags) < 2 or len(flags) * 2 < len(columns):
        return False
    cells = [cell.lower() for column in flags for cell in column if cell]
    values = set(cells)
    rows = [[cell for cell in row if cell] for row in zip(*flags, strict=True)]
    repeating = sum(len(set(row)) < len(row) for row in rows)
    if len(values) > 2:  # counts
        zeros_or_ones = sum(number_of(cell) in (0, 1) or cell in _FALSE for cell in cells)
        return zeros_or_ones * 2 > len(cells) and repeating * 2 > len(rows)
    if any(number_of(value) not in (None, 0, 1) for value in values) and repeating * 2 <= len(rows):
        return False
    named = header is not None and any(cell and number_of(cell) is None for cell in header)
    return repeating > 0 or (
        named and len(flags) >= len(columns) - 1 and not values & _ALSO_NAMES and bool(values)
    )
