"""What kind of column a catalogue's cells make, and how to read them as that kind."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hyperset.core.catalogue import (
    AVAILABLE,
    CATEGORY,
    DATE,
    LIST,
    NUMBER,
    NUMERIC_KINDS,
    TITLE,
    UNUSED,
    VALUE_JOINT,
    WORDS,
    Attribute,
)
from hyperset.core.errors import HypersetError
from hyperset.io.layout import column_names as names
from hyperset.io.layout.cells import is_date, is_missing, number_of
from hyperset.io.layout.list_cells import is_literal, split_cell
from hyperset.io.request import Request
from hyperset.io.table import LIST_MARK, NESTED_MARK
from hyperset.io.times.dates import DAY_FIRST, MONTH_FIRST
from hyperset.io.times.format import TimeFormat
from hyperset.io.times.guess import time_format_of
from hyperset.io.times.numbers import DAY, numbers_of, seconds_of
from hyperset.io.wording import counted, shown
from hyperset.settings.dataset import ReadSettings

_SAMPLE = 2000  # distinct cells
_NEARLY_ALL, _MOSTLY_DISTINCT = 0.9, 0.8
_FEW_ROWS = 20  # in fewer, distinct cells do not show that values never recur
_LONGEST_VALUE, _LONGEST_TITLE = 5, 14  # words, on average
_SEPARATORS = {"|": 0.01, ";": 0.1, ",": 0.2}  # each with the least share of cells that must hold it
_WRITTEN_DATE = re.compile(r"(\d\d? )?[A-Za-z]{3,9}\.?( \d\d?,?)? \d{4}")
_BEGINNING = re.compile(r"avail|launch|releas|publi|introduc|creat|added|since|start")
_FIRST_DAY = re.compile(rf"{_BEGINNING.pattern}|listed|first|from|live")
_OTHER_DAY = re.compile(r"updat|modif|chang|last|expir|until|discontinu|delet|retire|end$|^end|enddate")
_TITLE = re.compile(r"(title|name|label|description|desc)$")
_LINK = re.compile(r"https?://|www\.|\S+\.(jpe?g|png|gif|webp)$")


class Guess(NamedTuple):
    kind: str
    reason: str


@dataclass(eq=False)
class CatalogueColumn:
    name: str
    written: list[str]  # by row
    source: str  # for messages

    @cached_property
    def cells(self) -> list[str]:
        """With "" for a blank, and for an object, which is no value."""
        return [
            "" if is_missing(cell) or cell == LIST_MARK or cell.startswith(NESTED_MARK) else cell
            for cell in self.written
        ]

    @cached_property
    def distinct(self) -> list[str]:
        return list(dict.fromkeys(filter(None, self.cells)))

    @cached_property
    def sample(self) -> list[str]:
        return self.distinct[:: len(self.distinct) // _SAMPLE + 1]

    @cached_property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    @property
    def is_mostly_distinct(self) -> bool:
        return len(self.distinct) > _MOSTLY_DISTINCT * self.filled

    @cached_property
    def mean_words(self) -> float:
        return float(np.mean([_count_words(cell) for cell in self.sample]))

    def guess(self) -> Guess:
        guess = self._guess()
        blanks = len(self.cells) - self.filled
        return guess._replace(reason=f"{guess.reason}; {blanks:,} blank") if blanks and self.filled else guess

    def _guess(self) -> Guess:
        values = counted(len(self.distinct), "value")
        if not self.distinct:
            return Guess(UNUSED, "it is empty")
        has_dates = self._nearly_all(lambda cell: is_date(cell) or _WRITTEN_DATE.fullmatch(cell))
        if has_dates or self._has_day_numbers:
            return Guess(DATE, values)
        is_number = self._nearly_all(lambda cell: _amount(cell) is not None)
        if is_number and not names.names_a_code(self.name) and not any(map(_is_padded, self.sample)):
            return Guess(NUMBER, values)
        if self.separator:
            return Guess(LIST, counted(len(self.read_as(LIST).rows_by_value), "value"))
        if any(map(_LINK.match, self.sample[:1])):
            return Guess(UNUSED, "it holds links")
        never_recurs = self.is_mostly_distinct and self.filled >= _FEW_ROWS
        if self.mean_words > _LONGEST_VALUE or (never_recurs and not is_number and self.mean_words > 1.2):
            return Guess(WORDS, f"{self.mean_words:.0f} words a cell")
        return Guess(UNUSED, "its values hardly recur") if never_recurs else Guess(CATEGORY, values)

    def _nearly_all(self, test: Callable[[str], object]) -> bool:
        cells = list(filter(None, self.cells))[:: self.filled // _SAMPLE + 1]
        return sum(map(bool, map(test, cells))) >= _NEARLY_ALL * len(cells)

    @cached_property
    def _has_day_numbers(self) -> bool:
        """Dates that were saved as numbers. Only the column's name tells them from amounts."""
        is_named = names.names_a_time(self.name) or _BEGINNING.search(names.folded(self.name))
        numbers = numbers_of(self.distinct) if is_named else None
        return numbers is not None and not np.isnan(seconds_of(numbers)).any()

    @cached_property
    def separator(self) -> str:
        """Between the values of a list, or "" if the cells are no lists."""
        if sum(map(is_literal, self.sample)) * 2 > len(self.sample):
            return LIST_MARK
        for separator, least in _SEPARATORS.items():
            if sum(separator in cell for cell in self.sample) < max(least * len(self.sample), 1):
                continue
            parts = [part for cell in self.sample for part in split_cell(cell, separator)]
            distinct = set(parts)
            are_short = sum(map(_count_words, distinct)) <= _LONGEST_VALUE * len(distinct)
            if are_short and (separator == "|" or 2 * len(distinct) <= len(parts)):
                return separator
        return ""

    def read_like(self, held: Attribute) -> Attribute:
        return self.read_as(held.kind, self.separator or held.separator)

    def read_as(self, kind: str, separator: str | None = None) -> Attribute:
        separator = (self.separator if separator is None else separator) if kind == LIST else ""
        read = {cell: _values(cell, separator, is_text=kind in (TITLE, WORDS)) for cell in self.distinct}
        cells, numbers = [read.get(cell, "") for cell in self.cells], None
        if kind in NUMERIC_KINDS:
            by_cell = dict(zip(self.distinct, self._numbers(kind), strict=True))
            numbers = np.array([by_cell.get(cell) for cell in self.cells], np.float64)
        return Attribute(self.name, kind, cells, numbers, separator)

    def _numbers(self, kind: str) -> list[float | None]:
        """For each distinct cell. An odd one counts as a blank, but not where that would put it on sale."""
        if kind != NUMBER and self._has_day_numbers:
            return (seconds_of(np.array(list(map(_amount, self.distinct)))) // DAY * DAY).tolist()
        amounts = list(map(_amount, self.distinct))
        if kind == NUMBER or None not in amounts:
            return amounts
        times: list[float | None] = []
        time_format = self._time_format()
        for cell in self.distinct:
            try:
                time = time_format.seconds(cell, "")
            except HypersetError:
                if kind == AVAILABLE:
                    raise HypersetError(
                        f"In {self.source}, the column {shown(self.name)} says when a vertex becomes "
                        f"available, but {shown(cell)} is no clear date. Correct it, or leave it blank."
                    ) from None
                time = None
            times.append(None if time is None else time // DAY * DAY)
        return times

    def _time_format(self) -> TimeFormat:
        dates = ReadSettings(time_format="dates")
        try:
            return time_format_of(self.distinct, Request(prefix="", hints=dates), lambda _: self.source)
        except HypersetError:
            raise HypersetError(
                f"In {self.source}, the dates of the column {shown(self.name)} could be {DAY_FIRST} or "
                f"{MONTH_FIRST}. Write them as 2025-03-31, or list the column in dataset.ignored."
            ) from None


def title_column(guesses: Mapping[CatalogueColumn, Guess]) -> CatalogueColumn | None:
    """The one that is named as a title, or else the first whose short texts tell the rows apart."""

    def merit(column: CatalogueColumn) -> int:
        name = names.folded(column.name.rpartition(".")[2])
        ending = _TITLE.search(name)
        is_own = ending is not None and (name == ending[0] or names.names_an_item(column.name))
        if not is_own and not column.is_mostly_distinct:
            return 0
        if ending is None:
            return int(guesses[column].kind == WORDS and column.mean_words <= _LONGEST_VALUE)
        return 2 if ending[0].startswith("desc") else 4 if is_own else 3

    wordy = [
        column
        for column, guess in guesses.items()
        if column.distinct and guess.kind not in (NUMBER, DATE) and column.mean_words <= _LONGEST_TITLE
    ]
    best = max(wordy, key=merit, default=None)
    return best if best is not None and merit(best) else None


def first_day_column(guesses: Mapping[CatalogueColumn, Guess]) -> CatalogueColumn | None:
    """The first column of dates that is named as a beginning, or else a lone one that is named as no end."""
    dates = [column for column, guess in guesses.items() if guess.kind == DATE]
    possible = [column for column in dates if not _OTHER_DAY.search(names.folded(column.name))]
    named = [column for column in possible if _FIRST_DAY.search(names.folded(column.name))]
    named.sort(key=lambda column: bool(re.search("creat|added", column.name.casefold())))
    return next(iter(named or (possible if len(dates) == 1 else ())), None)


def _values(cell: str, separator: str, is_text: bool) -> str:
    if is_text:
        return " ".join(cell.replace(LIST_MARK, " ").split())
    if separator or cell.startswith(LIST_MARK):
        values = split_cell(cell, LIST_MARK if is_literal(cell) else separator)
        return VALUE_JOINT.join(dict.fromkeys(values))
    return cell


def _count_words(text: str) -> int:
    """In a script with no spaces, a word has about three characters."""
    return len(text.split()) + (0 if text.isascii() else sum(ord(c) >= 0x2E80 for c in text) // 3)


def _is_padded(cell: str) -> bool:
    """As a postcode is, and no amount."""
    return cell[0] == "0" and cell[1:2].isdigit()


def _amount(cell: str) -> float | None:
    """A number, perhaps with a currency, a per cent sign, a decimal comma or marks between thousands."""
    text = cell.strip("$€£¥% \N{NO-BREAK SPACE}")
    if re.fullmatch(r"-?\d{1,3}(,\d{3})+(\.\d+)?", text):
        text = text.replace(",", "")
    elif re.fullmatch(r"-?\d{1,3}(\.\d{3})*,\d+|-?\d+,\d+", text):
        text = text.replace(".", "").replace(",", ".")
    number = number_of(text)
    return number if number is not None and np.isfinite(number) else None
