"""A column of a table as numbers, so that each distinct value is worked on once."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import count

import numpy as np


class ColumnBuilder:
    """Numbers values in order of first appearance."""

    def __init__(self) -> None:
        self._numbers: defaultdict[str, int] = defaultdict(count().__next__)
        self._codes = array("i")

    def extend(self, values: Iterable[str]) -> None:
        self._codes.extend(map(self._numbers.__getitem__, values))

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

    def map(self, change: Callable[[str], str]) -> Column:
        """Values that become equal merge."""
        changed = list(map(change, self.values))
        if changed == self.values:
            return self
        merged = Column.of(changed)
        return Column(merged.values, merged.codes[self.codes])

    def where(self, test: Callable[[str], object]) -> np.ndarray:
        """[cells] bool"""
        return np.fromiter(map(bool, map(test, self.values)), bool, len(self.values))[self.codes]

    def take(self, cells: np.ndarray) -> Column:
        """By indices or a mask. Values that no cell has any more go, and the rest are numbered afresh."""
        firsts, codes = renumbered(self.codes[cells])
        return Column(list(map(self.values.__getitem__, self.codes[cells][firsts].tolist())), codes)

    def cells(self) -> list[str]:
        return list(map(self.values.__getitem__, self.codes.tolist()))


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
