"""Rows whose members need Python code for each: lists in cells, columns of members, and one-hot tables."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache

from hyperset.core.errors import HypersetError
from hyperset.io.layout.cells import is_return, names_a_total, number_of
from hyperset.io.layout.list_cells import split_cell
from hyperset.io.layout.onehot import flag_value
from hyperset.io.schema import NO_MEMBERS, Schema
from hyperset.io.table import LIST_MARK, NESTED_MARK, Row, fitted, trimmed
from hyperset.io.wording import shown

Entry = tuple[int, Row | Mapping[int, str], list[str]]  # a row's number, trimmed cells and members
_ABSENT = frozenset(["0", "0.0", "", "False"])


class RowReader:
    def __init__(self, schema: Schema) -> None:
        self.table, self.schema, self.request = schema.table, schema, schema.request
        self._reserved = schema.reserved - set(schema.items)  # a named column of members may be the key too
        self._sums: Counter[int] = Counter()  # of a one-hot table's columns, so far
        self._sets_so_far = 0

    def entries(self, rows: Iterable[Row], first: int) -> Iterator[Entry]:
        """Each row of data. An empty line is none, nor is a row of totals."""
        schema, is_text = self.schema, self.table.columns is None
        header, width = schema.header if is_text else None, len(schema.columns)
        members_of = {
            "lines": self._cells,
            "list": self._listed,
            "onehot": self._flagged,
            NO_MEMBERS: lambda row, number: [],
        }[schema.layout]
        for number, raw in enumerate(rows, first):
            row = list(map(str.strip, raw))
            if not any(row) and (is_text or not row):
                continue
            if header and row[0] == header[0] and trimmed(row) == header:
                continue  # of a second file, joined to the first
            if len(row) < width or (len(row) > width and schema.layout != "lines"):
                row = fitted(row, width, self.table, number)
            members = members_of(row, number)
            if members is None or (not members and 0 in self._reserved and names_a_total(row[0])):
                self.table.dropped[self.table.row_word, "of totals skipped"] += 1
                continue
            yield number, row, members

    def _cells(self, row: Row, number: int) -> list[str] | None:
        """None stands for a row of totals, here and below."""
        schema = self.schema
        returned = {
            column for column, amount in schema.quantities.items() if row[column] and is_return(row[amount])
        }
        for _ in returned:
            self._returned("member")
        cells = [
            cell
            for column, cell in enumerate(row)
            if cell and column not in self._reserved and column not in returned
        ]
        if schema.separator is None:
            return cells
        return [member for cell in cells for member in self._split(cell)]

    def _listed(self, row: Row, number: int) -> list[str] | None:
        schema = self.schema
        cell = row[schema.item]
        if LIST_MARK * 2 in cell or (cell.endswith(LIST_MARK) and len(cell) > 1):
            self.table.dropped["member", "with no name dropped"] += cell.split(LIST_MARK)[1:].count("")
        quantity = row[schema.quantities[schema.item]] if schema.quantities else ""
        if cell and quantity and is_return(quantity):
            return self._returned("row")
        is_paired = quantity.startswith(LIST_MARK) and quantity.count(LIST_MARK) == cell.count(LIST_MARK)
        if is_paired and not cell.startswith(NESTED_MARK):
            pairs = zip(cell.split(LIST_MARK), quantity.split(LIST_MARK), strict=True)
            return [
                name for name, amount in pairs if name and (not is_return(amount) or self._returned("member"))
            ]
        return self._split(cell)

    def _split(self, cell: str) -> list[str]:
        separator = self.schema.separator or LIST_MARK
        if cell.startswith(LIST_MARK):  # a nested value stays whole, to be refused as a name
            return [cell] if cell.startswith(NESTED_MARK) else split_cell(cell, LIST_MARK)
        return [cell] if separator != LIST_MARK and self.request.knows(cell) else split_cell(cell, separator)

    def _flagged(self, row: Row, number: int) -> list[str] | None:
        columns, reserved = self.schema.columns, self._reserved
        label = row[0] if 0 in reserved else ""
        if names_a_total(label) or (self.schema.skips_totals and label.endswith(" Total")):
            return None
        counts = {}
        for column, cell in enumerate(row[: len(columns)]):
            if cell in _ABSENT or column in reserved:
                continue
            count = _count(cell)
            if (
                count is None
                or (count > 0 and not columns[column])
                or (count < 0 and not self.request.readings.drop_returns)
            ):
                raise HypersetError(
                    f"{self.table.place(number)} has {shown(cell)} under {shown(columns[column])}. "
                    "A one-hot table holds 0, 1, true, false or counts there: correct the cell."
                )
            counts[column] = count
        if self.schema.skips_totals and self._sums_up(counts, label):
            return None
        for _ in (count for count in counts.values() if count < 0):
            self._returned("member")
        return [columns[column] for column, count in counts.items() if count > 0]

    def _sums_up(self, counts: dict[int, float], label: str) -> bool:
        """Whether the row holds the sums of the rows above it, or is the `All` of a pandas cross table."""
        sums = self._sums
        if max(counts.values(), default=0) > 1:
            if label == "All" and len(counts) * 2 > len(self.schema.columns) - len(self._reserved):
                return True
            is_possible = self._sets_so_far >= 3 and len(counts) >= max(3, 0.9 * len(sums))
            if is_possible and all(
                math.isclose(counts.get(column, 0), total) for column, total in sums.items()
            ):
                return True
        sums.update(counts)
        self._sets_so_far += 1
        return False

    def _returned(self, noun: str) -> list[str]:
        self.table.dropped[noun, self.request.returned] += 1
        return []


@lru_cache(4096)
def _count(cell: str) -> float | None:
    """A yes counts as one."""
    number, flag = number_of(cell.replace(",", ".")), flag_value(cell)
    return None if flag is None else number or float(flag)
