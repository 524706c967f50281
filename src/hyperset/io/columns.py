"""A column of a table as numbers, so that each distinct value is worked on once."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import count, islice
from typing import TypeVar

import numpy as np

T = TypeVar("T")
_BATCH = 200  # rows; so few are freed before the garbage collector walks over them


class ColumnBuilder:
    """Numbers values in order of first appearance."""

    def __init__(self) -> None:
        self._numbers: defaultdict[str, int] = defaultdict(count().__next__)
        self._codes = array("i")

    def extend(self, values: Iterable[str]) -> None:
        self._codes.fromlist(list(map(self._numbers.__getitem__, values)))

    def finish(self) -> Column:
        values = list(self._numbers)
        self._numbers.clear()
        return Column(values, np.frombuffer(self._codes, np.int32))


@dataclass(frozen=True, eq=False)
class Column:
    values: list[str]  # distinct
    codes: np.ndarray  # [cells] each one's index in `values`

    @classmethod
    def of(cls, cells: Iterable[str]) -> Column:
        builder = ColumnBuilder()
        builder.extend(cells)
        return builder.finish()

    @classmethod
    def of_codes(cls, values: list[str], codes: np.ndarray) -> Column:
        """Equal `values` merge."""
        merged = cls.of(values)
        return cls(merged.values, merged.codes[codes])

    def map(self, change: Callable[[str], str]) -> Column:
        """Values that become equal merge."""
        changed = list(map(change, self.values))
        return self if changed == self.values else Column.of_codes(changed, self.codes)

    def where(self, test: Callable[[str], bool]) -> np.ndarray:
        """[cells] bool"""
        passes = np.fromiter(map(test, self.values), bool, len(self.values))
        if passes.all() or not passes.any():
            return np.full(len(self.codes), passes.any())
        return passes[self.codes]

    def equals(self, value: str) -> np.ndarray:
        """[cells] bool"""
        return self.codes == (self.values.index(value) if value in self.values else -1)

    def filled_down(self, counts: np.ndarray, above: str) -> tuple[Column, str]:
        """Empty cells repeat the last filled one that [cells] `counts`. Also gives the very last."""
        values, codes = [*self.values, above], np.append(len(self.values), self.codes)
        is_filled = np.append(True, counts & self.where(bool))
        codes = codes[np.maximum.accumulate(np.where(is_filled, np.arange(len(codes)), 0))]
        return Column.of_codes(values, codes[1:]), values[codes[-1]]

    def take(self, cells: np.ndarray) -> Column:
        """By indices or a mask. Values that no cell has any more go, and the rest are numbered afresh."""
        firsts, codes = renumbered(self.codes[cells])
        return Column(list(map(self.values.__getitem__, self.codes[cells][firsts].tolist())), codes)

    def cells(self) -> list[str]:
        return self.cells_at(slice(None))

    def cells_at(self, cells: np.ndarray | slice) -> list[str]:
        return list(map(self.values.__getitem__, self.codes[cells].tolist()))


def batches(values: Iterable[T], size: int = _BATCH) -> Iterator[list[T]]:
    rest = iter(values)
    return iter(lambda: list(islice(rest, size)), [])


def grouped(columns: Iterable[Column], rows: int) -> tuple[np.ndarray, np.ndarray]:
    """As `renumbered`, for the combinations of these columns' cells."""
    firsts, codes = np.zeros(min(rows, 1), np.int64), np.zeros(rows, np.int64)
    for column in columns:
        firsts, codes = renumbered(codes.astype(np.int64) * len(column.values) + column.codes)
    return firsts, codes


def renumbered(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each distinct code first appears, ascending; and [codes] numbered in that order."""
    size = int(codes.max(initial=-1)) + 1
    if size > 2 * len(codes):
        codes = np.unique(codes, return_inverse=True)[1]
        size = len(codes)
    first = np.full(size, len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    firsts = np.sort(first[first < len(codes)])
    numbers = np.zeros(size, np.int32)
    numbers[codes[firsts]] = np.arange(len(firsts))
    return firsts, numbers[codes]
