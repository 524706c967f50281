"""The reading of a table's rows by its plan."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

from hyperset.core.errors import HypersetError
from hyperset.io.layout.cells import TOTALS, names_a_total, number_of, sign_of
from hyperset.io.layout.flags import flag_value
from hyperset.io.layout.list_cells import split_cell
from hyperset.io.layout.plan import NO_MEMBERS, Plan
from hyperset.io.table import LIST_MARK, NESTED_MARK, Row
from hyperset.io.wording import shown

Entry = tuple[int, Row, list[str]]  # a row's number, trimmed cells and members
_BATCH = 200  # rows; so few are freed before the garbage collector walks over them
_ABSENT = frozenset(["0", "0.0", "", "False"])


class Batch(NamedTuple):
    numbers: Iterable[int]  # of the rows
    sizes: list[int]
    members: list[str]  # row after row
    cells: dict[int, list[str]]  # by column


class RowReader:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.table, self.request = plan, plan.table, plan.request
        self._returns = 0  # rows of a long table that were dropped for their quantity
        self._above = [""] * len(plan.columns)  # the last key cells that were filled
        self._reserved = plan.reserved
        self._is_return = lru_cache(4096)(lambda cell: sign_of(cell) in (0, -1))
        self._sums: Counter[int] = Counter()  # of a one-hot table's columns, so far
        self._sets_so_far = 0

    def __iter__(self) -> Iterator[Entry]:
        """Each row of data. An empty line is none, nor is a row of totals."""
        return self._entries(self.table.rows, self.plan.start + 1)

    def batches(self, columns: Collection[int]) -> Iterator[Batch]:
        """The same rows with their cells in `columns`, less a long table's rows that have no item."""
        first = self.plan.start + 1
        while rows := list(islice(self.table.rows, _BATCH)):
            batch = self._regular(rows, first, columns) if self.plan.layout == "long" else None
            yield batch or self._row_by_row(rows, first, columns)
            first += len(rows)

    def _regular(self, rows: list[Row], first: int, columns: Collection[int]) -> Batch | None:
        """The quick way for a long table, with no Python code for each row. None if any row needs care."""
        plan = self.plan
        if plan.fills_keys or set(map(len, rows)) != {len(plan.columns)}:
            return None
        wanted = {plan.item, *columns, *plan.quantities.values()}
        cells = {column: list(map(str.strip, map(itemgetter(column), rows))) for column in wanted}
        items, joined = cells[plan.item], "".join(cells[plan.item])
        if not all(items) or LIST_MARK in joined or "\n" in joined or plan.columns[plan.item] in items:
            return None
        if not all(all(cells[column]) and TOTALS.isdisjoint(cells[column]) for column in plan.key):
            return None
        if any(any(map(self._is_return, set(cells[column]))) for column in plan.quantities.values()):
            return None
        return Batch(range(first, first + len(rows)), [1] * len(rows), items, cells)

    def _row_by_row(self, rows: list[Row], first: int, columns: Collection[int]) -> Batch:
        returns = self._returns
        entries = list(self._entries(rows, first))
        if self.plan.layout == "long":
            total, entries = len(entries), [entry for entry in entries if entry[2]]
            self.table.dropped["row", "with no item dropped"] += (
                total - len(entries) - (self._returns - returns)
            )
        return Batch(
            [number for number, _, _ in entries],
            [len(members) for _, _, members in entries],
            [member for _, _, members in entries for member in members],
            {column: [row[column] for _, row, _ in entries] for column in columns},
        )

    def _entries(self, rows: Iterable[Row], first: int) -> Iterator[Entry]:
        plan, above = self.plan, self._above
        width, is_text = len(plan.columns), self.table.columns is None
        header = plan.header if is_text else None
        members_of = {
            "lines": self._cells,
            "long": self._item,
            "list": self._listed,
            "onehot": self._flagged,
            NO_MEMBERS: lambda row, number: [],
        }[plan.layout]
        for number, raw in enumerate(rows, first):
            row = list(map(str.strip, raw))
            if not any(row) and (is_text or not row):
                continue
            if (
                header
                and row[0] == header[0]
                and row[: len(header)] == header
                and not any(row[len(header) :])
            ):
                continue  # of a second file, joined to the first
            if len(row) != width:
                self._fit(row, number)
            members = members_of(row, number)
            if members is None or (not members and 0 in self._reserved and names_a_total(row[0])):
                self.table.dropped[self.table.row_word, "of totals skipped"] += 1
                continue
            if plan.fills_keys:
                for column in plan.key:
                    row[column] = above[column] = row[column] or above[column]
            yield number, row, members

    def _fit(self, row: Row, number: int) -> None:
        width = len(self.plan.columns)
        row += [""] * (width - len(row))
        if self.plan.layout != "lines" and any(row[width:]):
            raise HypersetError(
                f"{self.table.place(number)} has more cells than the table has columns ({width}). "
                "Put a name that holds the delimiter in double quotes."
            )

    def _item(self, row: Row, number: int) -> list[str] | None:
        """None stands for a row of totals, here and below."""
        plan = self.plan
        item = row[plan.item]
        if not item:
            return []
        if LIST_MARK in item or "\n" in item:
            self._checked([item], number)
        if plan.quantities and self._is_return(row[plan.quantities[plan.item]]):
            self._returns += 1
            return self._returned("row")
        for column in plan.key:
            if row[column] in TOTALS and column == 0 and self.request.may_guess and row[column] != "sum":
                return None
            if not row[column]:
                if names_a_total(item) and self.request.may_guess:
                    return None
                if not plan.fills_keys:
                    raise HypersetError(
                        f"{self.table.place(number)} has no {plan.columns[column] or 'index'}, "
                        "so its set is unknown. Fill the key in on every row."
                    )
        return [item]

    def _cells(self, row: Row, number: int) -> list[str] | None:
        reserved = self._reserved
        returned = [
            column
            for column, quantity in self.plan.quantities.items()
            if row[column] and self._is_return(row[quantity])
        ]
        for _ in returned:
            self._returned("member")
        members = [
            cell
            for column, cell in enumerate(row)
            if cell and column not in reserved and column not in returned
        ]
        return self._checked(members, number)

    def _listed(self, row: Row, number: int) -> list[str] | None:
        plan = self.plan
        cell = row[plan.item]
        if cell.startswith(NESTED_MARK):
            raise not_a_name(self.table.place(number), cell)
        if LIST_MARK * 2 in cell or (cell.endswith(LIST_MARK) and len(cell) > 1):
            self.table.dropped["member", "with no name dropped"] += cell.split(LIST_MARK)[1:].count("")
        quantity = row[plan.quantities[plan.item]] if plan.quantities else ""
        if cell and quantity and self._is_return(quantity):
            return self._returned("row")
        if quantity.startswith(LIST_MARK) and quantity.count(LIST_MARK) == cell.count(LIST_MARK):
            pairs = zip(cell.split(LIST_MARK), quantity.split(LIST_MARK), strict=True)
            return [
                name
                for name, amount in pairs
                if name and (not self._is_return(amount) or self._returned("member"))
            ]
        if cell.startswith(LIST_MARK):
            return split_cell(cell, LIST_MARK)
        is_name = plan.separator != LIST_MARK and self.request.knows(cell)
        return self._checked([cell] if is_name else split_cell(cell, plan.separator), number)

    def _flagged(self, row: Row, number: int) -> list[str] | None:
        columns, reserved = self.plan.columns, self._reserved
        label = row[0] if 0 in reserved else ""
        if names_a_total(label) or (self.request.may_guess and label.endswith(" Total")):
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
        if self.request.may_guess and self._sums_up(counts, label):
            return None
        for _ in (count for count in counts.values() if count < 0):
            self._returned("member")
        return [columns[column] for column, count in counts.items() if count > 0]

    def _sums_up(self, counts: dict[int, float], label: str) -> bool:
        """Whether the row holds the sums of the rows above it, or is the `All` of a pandas cross table."""
        sums = self._sums
        if max(counts.values(), default=0) > 1:
            if label == "All" and len(counts) * 2 > len(self.plan.columns) - len(self._reserved):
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
        self.table.dropped[
            noun, f"with a quantity of zero or less dropped{self.request.undo('drop_returns')}"
        ] += 1
        return []

    def _checked(self, members: list[str], number: int) -> list[str]:
        for member in members:
            if LIST_MARK in member or ("\n" in member and self.table.delimiter):
                raise not_a_name(self.table.place(number), member)
        return members


@lru_cache(4096)
def _count(cell: str) -> float | None:
    """A yes counts as one."""
    number, flag = number_of(cell.replace(",", ".")), flag_value(cell)
    return None if flag is None else number or float(flag)


def not_a_name(place: str, member: str) -> HypersetError:
    if LIST_MARK not in member:
        return HypersetError(
            f"{place}: the name {shown(member)} runs over several lines. Look for a stray double quote."
        )
    value = (
        member[len(NESTED_MARK) :] if member.startswith(NESTED_MARK) else shown(member.split(LIST_MARK)[1:])
    )
    return HypersetError(f"{place}: {value} is nested where a name belongs. Give each set as a flat list.")
