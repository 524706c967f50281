"""A schema in the making: what the first rows show of each column, the reasons so far, and any doubt."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

from hyperset.core.errors import HypersetError
from hyperset.io.layout import column_names as names
from hyperset.io.layout.cells import is_date, is_missing, is_number_or_date, sign_of
from hyperset.io.layout.list_cells import holds_lists, is_literal, separator_of, unusual_separator
from hyperset.io.schema import Schema
from hyperset.io.table import NESTED_MARK, Row

ENOUGH_ROWS = 12  # in fewer, values say too little, and names decide
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[AaPp][Mm])?")


@dataclass(eq=False)
class Profile:
    """What the first rows show of one column."""

    position: int
    name: str
    cells: Sequence[str]  # one for each row

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if not is_missing(cell) and cell != "\0"]

    @cached_property
    def values(self) -> set[str]:
        return set(self.filled)

    @property
    def is_full(self) -> bool:
        return all(self.cells)

    @property
    def is_unique(self) -> bool:
        return len(self.values) == len(self.filled)

    @property
    def is_id(self) -> bool:
        return self.is_full and self.is_unique

    @property
    def says_nothing(self) -> bool:
        """Empty, or the same in every row."""
        return not self.filled or (len(self.values) == 1 and len(self.cells) >= ENOUGH_ROWS)

    @cached_property
    def is_wordy(self) -> bool:
        return not all(is_number_or_date(value) or sign_of(value) is not None for value in self.values)

    @cached_property
    def holds_dates(self) -> bool:
        return bool(self.values) and all(is_date(value) or _CLOCK.fullmatch(value) for value in self.values)

    @cached_property
    def is_measure(self) -> bool:
        """A quantity, a price or the like: by its name, or by its fractions."""
        if self.is_wordy or self.holds_dates:
            return False
        return names.names_a_measure(self.name) or any(
            re.search(r"[.,]\d*[1-9]|[$€£]", v) for v in self.values
        )

    @cached_property
    def holds_literals(self) -> bool:
        cells = [cell for cell in self.cells if cell]
        return sum(is_literal(cell) and not cell.startswith(NESTED_MARK) for cell in cells) * 2 > len(cells)

    @cached_property
    def holds_lists(self) -> bool:
        """Its cells split into names that recur."""
        if self.holds_literals:
            return True
        separator = unusual_separator(self.filled) or separator_of(self.filled)
        return separator is not None and not self.is_measure and holds_lists(self.filled, separator)

    @cached_property
    def runs(self) -> list[str]:
        """Each row's value, or that of the nearest row above that has one."""
        runs, last = [], ""
        for cell in self.cells:
            runs.append(last := cell or last)
        return runs

    @cached_property
    def groups_rows(self) -> bool:
        """Each value has one block of rows, as a key has in most files."""
        blocks = sum(1 for _ in groupby(self.runs))
        return 3 <= len(self.values) <= 0.85 * len(self.cells) and blocks <= 1.05 * len(self.values)

    def varies_within(self, key: Profile) -> bool:
        """Whether the rows of one key differ in this column, as items do."""
        return self.further_values(key) * 2 > len(self.cells) - len(set(key.runs))

    def further_values(self, key: Profile) -> int:
        """How many values the keys have in this column, beyond one each."""
        pairs = {pair for pair in zip(key.runs, self.cells, strict=True) if pair[1]}
        return len(pairs) - len({value for value, _ in pairs})


class Choice(NamedTuple):
    options: dict[str, Any]
    meaning: str = ""  # ends the sentence "Set these options ..."


class DoubtError(HypersetError):
    """The choices, likeliest first, are tried on the first rows before the user is shown any."""

    def __init__(self, question: str, choices: Sequence[Choice], otherwise: str = "") -> None:
        super().__init__(question)
        self.choices = choices
        self.otherwise = otherwise  # the advice if none of them works


@dataclass(kw_only=True)
class Plan(Schema):
    """Only the guessers in this package change one."""

    sample: list[Row]  # the first rows of data, trimmed
    titles: int = 0
    reasons: dict[int, str] = field(default_factory=dict)

    @property
    def has_enough_rows(self) -> bool:
        return len(self.sample) >= ENOUGH_ROWS

    @cached_property
    def profiles(self) -> list[Profile]:
        return [
            Profile(column, name, [row[column] if column < len(row) else "" for row in self.sample])
            for column, name in enumerate(self.columns)
        ]

    @property
    def free(self) -> list[Profile]:
        """The columns that have no role yet, row numbers aside."""
        taken = self.reserved | ({self.item} if self.has_item_column else set(self.items))
        return [p for p in self.profiles if p.position not in taken and not names.names_an_index(p.name)]


def lines_choice(plan: Plan) -> Choice:
    return Choice({"layout": "lines"}, f"if each {plan.table.row_word} is a set")
