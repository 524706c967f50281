"""A table's rows of data as columns: the members of each row, and the cells that describe its set."""

from __future__ import annotations

from array import array
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from hyperset.core.sets import Sets
from hyperset.io.apply.by_row import Entry
from hyperset.io.columns import Column, ColumnBuilder, batches


@dataclass(frozen=True, eq=False)
class Rows:
    numbers: np.ndarray  # [rows] in the table, for messages
    sizes: np.ndarray  # [rows] how many members each has
    members: Column  # row after row, trimmed, and none empty
    cells: dict[int, Column]  # by column
    seconds: np.ndarray | None = None  # [rows] in place of the time's cells, if the source has real times

    @classmethod
    def of(cls, entries: Iterable[Entry], columns: Collection[int]) -> Rows:
        numbers, sizes, members = array("q"), array("q"), ColumnBuilder()
        builders = {column: ColumnBuilder() for column in columns}
        for batch in batches(entries):
            found, rows, sets = zip(*batch, strict=True)
            numbers.extend(found)
            sizes.extend(map(len, sets))
            members.extend(chain.from_iterable(sets))
            for column, builder in builders.items():
                builder.extend([row[column] for row in rows])
        cells = {column: builder.finish() for column, builder in builders.items()}
        return cls(np.array(numbers, np.int64), np.array(sizes, np.int64), members.finish(), cells)

    def __len__(self) -> int:
        return len(self.numbers)

    def entries(self) -> Iterator[Entry]:
        cells = {column: found.cells() for column, found in self.cells.items()}
        for index, (number, codes) in enumerate(
            zip(self.numbers.tolist(), self.sets.to_lists(), strict=True)
        ):
            row = {column: found[index] for column, found in cells.items()}
            yield number, row, [self.members.values[code] for code in codes]

    @property
    def sets(self) -> Sets:
        """One for each row, numbered as `members` is."""
        return Sets.from_sizes(self.members.codes, self.sizes)

    def keep(self, kept: np.ndarray) -> Rows:
        """By a [rows] mask."""
        if kept.all():
            return self
        return Rows(
            self.numbers[kept],
            self.sizes[kept],
            self.members.take(np.repeat(kept, self.sizes)),
            {column: cells.take(kept) for column, cells in self.cells.items()},
            None if self.seconds is None else self.seconds[kept],
        )


def without_blanks(members: Column, sizes: np.ndarray) -> tuple[Column, np.ndarray]:
    if all(members.values):
        return members, sizes
    is_name = members.where(bool)
    return members.take(is_name), Sets.from_sizes(members.codes, sizes).keep(is_name).sizes
