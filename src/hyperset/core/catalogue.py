"""What the user's own table says of each vertex. Its rows go by name, so they survive any numbering."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

# The kinds of column. `available` is the date before which a vertex is never suggested.
KINDS = TITLE, CATEGORY, LIST, NUMBER, DATE, AVAILABLE, WORDS, UNUSED = (
    "title",
    "category",
    "list",
    "number",
    "date",
    "available",
    "words",
    "unused",
)
NUMERIC_KINDS = (NUMBER, DATE, AVAILABLE)
VALUE_JOINT = "\0"  # between the values in a cell of a list
NO_ROW = -1


@dataclass(frozen=True, eq=False)
class Attribute:
    """A column of a catalogue."""

    name: str
    kind: str
    cells: list[str]  # by row; "" for a blank
    numbers: np.ndarray | None = None  # [rows] for the NUMERIC_KINDS; NaN for a blank. Dates are seconds
    separator: str = ""  # between a list's values in the file

    @cached_property
    def rows_by_value(self) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {}
        for row, cell in enumerate(self.cells):
            for value in cell.split(VALUE_JOINT) if cell else ():
                rows.setdefault(value, []).append(row)
        return rows

    @cached_property
    def spellings(self) -> dict[str, list[str]]:
        """The values, by their spelling without letter case."""
        spellings: dict[str, list[str]] = {}
        for value in self.rows_by_value:
            spellings.setdefault(value.casefold(), []).append(value)
        return spellings

    def with_rows(self, total: int, rows: list[int], new: Attribute | None) -> Attribute:
        """Filled up with blanks to `total` rows, and with `new`'s cells in these `rows`."""
        spare = total - len(self.cells)
        cells = self.cells + [""] * spare
        numbers = None if self.numbers is None else np.append(self.numbers, np.full(spare, np.nan))
        if new is not None:
            for row, cell in zip(rows, new.cells, strict=True):
                cells[row] = cell
            if numbers is not None:
                numbers[rows] = new.numbers
        return replace(self, cells=cells, numbers=numbers)


@dataclass(frozen=True, eq=False)
class Catalogue:
    id_column: str
    ids: list[str]  # by row; distinct
    attributes: tuple[Attribute, ...]
    # The network was trained on it, and can suggest a vertex that is in no set. Otherwise the catalogue
    # only gives titles, filters and the first day of each vertex.
    is_learned: bool = False

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.ids)}

    def rows_of(self, names: Iterable[str]) -> np.ndarray:
        """[names] each one's row, or NO_ROW."""
        return np.array([self._rows.get(name, NO_ROW) for name in names], np.int64)

    def of_kind(self, *kinds: str) -> list[Attribute]:
        return [attribute for attribute in self.attributes if attribute.kind in kinds]

    @cached_property
    def titles(self) -> dict[str, str]:
        """By id, for the rows that have one."""
        cells = (zip(self.ids, attribute.cells, strict=True) for attribute in self.of_kind(TITLE))
        return {name: title for pairs in cells for name, title in pairs if title}

    @cached_property
    def ids_by_title(self) -> dict[str, str]:
        """Without letter case. Of several with one title, the first."""
        return {title.casefold(): name for name, title in reversed(self.titles.items())}

    @cached_property
    def first_days(self) -> np.ndarray | None:
        """[rows + 1] when each became available; -inf if always, as for NO_ROW. None if no column says."""
        for attribute in self.of_kind(AVAILABLE):
            assert attribute.numbers is not None
            return np.append(np.where(np.isnan(attribute.numbers), -np.inf, attribute.numbers), -np.inf)
        return None

    def joined(self, *kinds: str) -> list[str]:
        """[rows + 1] each one's cells of these kinds as one text, in that order. The last is for NO_ROW."""
        columns = [attribute.cells for kind in kinds for attribute in self.of_kind(kind)]
        rows = zip(*columns, strict=True) if columns else [()] * len(self.ids)
        return [". ".join(filter(None, cells)).replace(VALUE_JOINT, ", ") for cells in rows] + [""]

    def with_rows(self, new: Catalogue) -> Catalogue:
        """`new`'s rows join these, or replace them in the columns that `new` has."""
        ids = self.ids + [name for name in new.ids if name not in self._rows]
        rows = replace(self, ids=ids).rows_of(new.ids).tolist()
        given, held = {a.name: a for a in new.attributes}, {a.name: a for a in self.attributes}
        for name in [name for name in given if name not in held]:
            numbers = None if given[name].numbers is None else np.zeros(0)
            held[name] = replace(given[name], cells=[], numbers=numbers)
        attributes = tuple(held[name].with_rows(len(ids), rows, given.get(name)) for name in held)
        return replace(self, ids=ids, attributes=attributes)
