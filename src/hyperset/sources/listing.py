"""A catalogue in numbers: each vertex's values, and each value's vertices. No event enters it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hyperset.core.catalogue import AVAILABLE, CATEGORY, DATE, LIST, NO_ROW, NUMBER, TITLE, WORDS, Attribute
from hyperset.core.events import Events
from hyperset.core.sets import Sets
from hyperset.sources.postings import Postings, rarity
from hyperset.sources.rows import shares
from hyperset.sources.tokens import words

_MOST_GROUPS = 8  # further columns share the last one's
_BANDS = 8  # into which numbers are cut, with as many rows in each
_MOST_WORDS, _MOST_LISTED = 24, 16  # of a row: the rarest that another row has too
_COMMONEST_WORD = 0.2  # as a share of the rows


class Values(NamedTuple):
    """Values are numbered across the columns. The last vertex stands for all that came later."""

    of_vertices: Sets  # [vertices + 1]
    weights: np.ndarray  # [len(of_vertices.members)] by rarity. A vertex's add up to 1 within each group
    groups: np.ndarray  # [values] each one's group: its column, or one of the columns that share a group
    sizes: np.ndarray  # [values] how many vertices have each
    num_groups: int

    def of(self, vertices: np.ndarray) -> Sets:
        return self.of_vertices.take(np.minimum(vertices, len(self.of_vertices) - 1))

    def of_sets(self, sets: Sets) -> Sets:
        """Each set's values, once each."""
        return self.of(sets.members).grouped(sets).distinct()


class Listing:
    def __init__(self, events: Events, reads_first_days: bool) -> None:
        """Unless it `reads_first_days` as ages, they are dates like any other."""
        catalogue = events.learned_catalogue
        assert catalogue is not None
        self.catalogue, self.rows = catalogue, events.catalogue_rows
        numeric = (NUMBER, DATE) if reads_first_days else (NUMBER, DATE, AVAILABLE)
        self.attributes = catalogue.of_kind(CATEGORY, LIST, *numeric)
        self.num_groups = min(len(self.attributes), _MOST_GROUPS)
        self.numeric_groups = [n for n in range(self.num_groups) if self.attributes[n].numbers is not None]
        self.has_words = bool(catalogue.of_kind(TITLE, WORDS))
        self._first_days = catalogue.first_days if reads_first_days else None

    @cached_property
    def first_days(self) -> np.ndarray:
        """[vertices + 1]"""
        return np.full(len(self.rows), -np.inf) if self._first_days is None else self._first_days[self.rows]

    @cached_property
    def values(self) -> Values:
        """Categories, the values in lists, and bands of numbers."""
        groups = np.minimum(np.arange(len(self.attributes)), _MOST_GROUPS - 1)
        return _numbered(list(map(_values_of_rows, self.attributes)), groups.tolist(), self.rows)

    @cached_property
    def words(self) -> Values:
        """Of titles and descriptions."""
        return word_values(self.catalogue.joined(TITLE, WORDS)[:-1], self.rows)

    @cached_property
    def ranks(self) -> dict[int, np.ndarray]:
        """By group, [vertices + 1] from -1 for the lowest number to 1 for the highest; 0 for a blank."""
        by_row = {
            group: np.nan_to_num(2 * _ranks(self.attributes[group]) - 1) for group in self.numeric_groups
        }
        return {group: np.append(ranks, 0)[self.rows] for group, ranks in by_row.items()}

    @cached_property
    def by_age(self) -> np.ndarray:
        """The listed vertices, oldest first."""
        listed = np.flatnonzero(self.rows != NO_ROW)
        return listed[np.argsort(self.first_days[listed], kind="stable")].astype(np.int32)

    @cached_property
    def ascending_first_days(self) -> np.ndarray:
        return self.first_days[self.by_age]

    @cached_property
    def by_value(self) -> Postings:
        """Each value's vertices, as places in `by_age`."""
        return Postings().extended(self.values.of(self.by_age))

    @cached_property
    def by_word(self) -> Postings:
        """Likewise."""
        return Postings().extended(self.words.of(self.by_age))


def word_values(texts: Sequence[str], rows: np.ndarray) -> Values:
    """The telling words of each vertex's text, as one group. [vertices + 1] `rows` says which that is."""
    hashed = words(texts)
    _, numbers, counts = np.unique(hashed.members, return_inverse=True, return_counts=True)
    is_telling = (counts > 1) & (counts <= max(_COMMONEST_WORD * len(hashed), 2))
    telling = hashed.with_members((is_telling.cumsum() - 1)[numbers]).keep(is_telling[numbers])
    return _numbered([_rarest(telling, _MOST_WORDS)], [0], rows)


def _numbered(by_column: list[Sets], groups: list[int], rows: np.ndarray) -> Values:
    """From each column's values by row, and [vertices + 1] `rows`."""
    entries, weights, of_values = [np.zeros(0, np.int64)], [np.zeros(0, np.float32)], list[int]()
    for of_rows, group in zip(by_column, groups, strict=True):
        own = Sets.join([of_rows, Sets.from_lists([[]])]).take(np.where(rows == NO_ROW, len(of_rows), rows))
        counts = np.bincount(of_rows.members)
        entries.append((own.set_index << 32) | (own.members + len(of_values)))
        weights.append(shares(own, rarity(len(of_rows), counts[own.members])) / groups.count(group))
        of_values += [group] * len(counts)
    keys = np.concatenate(entries)
    order = np.argsort(keys)
    values = Sets.from_sizes(keys[order] & 0xFFFFFFFF, np.bincount(keys >> 32, minlength=len(rows)))
    sizes = np.bincount(values.members, minlength=len(of_values))
    return Values(
        values, np.concatenate(weights)[order], np.array(of_values, np.int32), sizes, len(set(groups))
    )


def _ranks(attribute: Attribute) -> np.ndarray:
    """[rows] the share of the numbers that are lower, with ties counting half; NaN for a blank."""
    numbers = attribute.numbers
    assert numbers is not None
    known = np.sort(numbers[~np.isnan(numbers)])
    ranks = (known.searchsorted(numbers) + known.searchsorted(numbers, "right")) / max(2 * len(known), 1)
    return np.where(np.isnan(numbers), np.nan, ranks)


def _values_of_rows(attribute: Attribute) -> Sets:
    if attribute.numbers is not None:
        return Sets.from_padded(np.nan_to_num(_ranks(attribute) * _BANDS, nan=-1).astype(np.int32)[:, None])
    rows, spellings = attribute.rows_by_value, attribute.spellings  # letter case makes no other value
    by_value = Sets.from_lists(
        [sorted({row for one in spellings[value] for row in rows[one]}) for value in sorted(spellings)]
    )
    values = by_value.set_index[np.argsort(by_value.members, kind="stable")]
    of_rows = Sets.from_sizes(values, np.bincount(by_value.members, minlength=len(attribute.cells)))
    return _rarest(of_rows, _MOST_LISTED)


def _rarest(of_rows: Sets, count: int) -> Sets:
    return of_rows.best(-np.bincount(of_rows.members)[of_rows.members], count)
