"""From `only` and `never` to the vertices that an answer may hold."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from difflib import get_close_matches
from functools import lru_cache

import numpy as np

from hyperset.core.catalogue import Attribute, Catalogue
from hyperset.core.dataset import NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.core.filters import Filter
from hyperset.core.names import clean_name
from hyperset.inference.answers import known_vertices
from hyperset.inference.trained import Trained
from hyperset.io.layout.column_names import position_of
from hyperset.io.wording import listed, shown

# A stock list may hold items that the data never saw. In a list short enough to type, they are slips.
_MAX_TYPED = 20
_REMEMBERED = 256  # different filters of single questions


class Allowed:
    """Masks of [vertices + 1]. None stands for no limit."""

    def __init__(self, trained: Trained, only: Filter | None, never: Filter | None) -> None:
        self.trained, self.for_all = trained, _mask(trained, only, never, is_typed=True)
        if self.for_all is not None:
            self.for_all[-1] = self.for_all[trained.events.forgotten] = False
            if not self.for_all.any():
                raise HypersetError(
                    "only and never leave no known vertex to suggest. Check the names in them."
                )
            self.for_all &= trained.sources.usable
        self._for_one: Callable[..., np.ndarray | None] = lru_cache(_REMEMBERED)(self._narrowed)

    def _narrowed(self, only: Filter | None, never: Filter | None) -> np.ndarray | None:
        if (own := _mask(self.trained, only, never, is_typed=False)) is None:
            return self.for_all
        own[-1] = False
        return own & (self.trained.sources.usable if self.for_all is None else self.for_all)

    def groups(self, questions: Sequence[NamedQuestion]) -> Iterator[tuple[list[int], np.ndarray | None]]:
        """The places of the questions that have the same filters of their own, and what those allow."""
        places: dict[tuple[Filter | None, Filter | None], list[int]] = {}
        for place, question in enumerate(questions):
            places.setdefault((question.only, question.never), []).append(place)
        return ((some, self._for_one(*filters)) for filters, some in places.items())


def _mask(trained: Trained, only: Filter | None, never: Filter | None, is_typed: bool) -> np.ndarray | None:
    """A vertex must fit every part of `only`, and no part of `never`."""
    if only is None and never is None:
        return None
    allowed = np.ones(len(trained.vocabulary) + 1, bool)
    for fits in () if only is None else _parts(trained, only, "only", is_typed):
        allowed &= fits
    for fits in () if never is None else _parts(trained, never, "never", is_typed):
        allowed &= ~fits
    return allowed


def _parts(trained: Trained, wanted: Filter, option: str, is_typed: bool) -> Iterator[np.ndarray]:
    if wanted.names or not wanted.values:
        yield _named(trained, wanted.names, option, is_typed)
    for column, values in wanted.values:
        if (catalogue := trained.events.catalogue) is None:
            raise HypersetError(
                f"{option} names the column {shown(column)}, but this model has no catalogue. List vertices, "
                "or train with dataset.catalogue=FILE."
            )
        if (attribute := _attribute(catalogue, column, option)) is None:
            yield _named(trained, values, option, is_typed)
            continue
        fits = np.zeros(len(catalogue.ids) + 1, bool)
        for value in values:
            fits[_rows(attribute, value, option, must_exist=len(values) <= _MAX_TYPED)] = True
        yield fits[trained.events.catalogue_rows]


def _named(trained: Trained, names: Sequence[str], option: str, is_typed: bool) -> np.ndarray:
    vocabulary, fits = trained.vocabulary, np.zeros(len(trained.vocabulary) + 1, bool)
    if is_typed and len(names) <= _MAX_TYPED:
        fits[known_vertices(vocabulary, names, option)] = True
    else:
        fits[[vertex for vertex in map(vocabulary.find, names) if vertex is not None]] = True
    return fits


def _attribute(catalogue: Catalogue, column: str, option: str) -> Attribute | None:
    """None for the column of ids."""
    names = [*(attribute.name for attribute in catalogue.attributes), catalogue.id_column]
    if (position := position_of(column, names)) is None:
        raise HypersetError(
            f"{option} names the column {shown(column)}, but the catalogue has {listed(names, 12)}."
        )
    return catalogue.attributes[position] if position < len(catalogue.attributes) else None


def _rows(attribute: Attribute, value: str, option: str, must_exist: bool) -> list[int]:
    """In any letter case."""
    spellings = attribute.spellings.get(folded := clean_name(value).casefold(), [])
    if must_exist and not spellings:
        close = get_close_matches(folded, attribute.spellings, n=1)
        advice = f"Did you mean {shown(attribute.spellings[close[0]][0])}?" if close else ""
        advice = advice or f"It has {listed(list(attribute.rows_by_value)) or 'no values'}."
        raise HypersetError(
            f"{option}: no row of the catalogue has {shown(value)} as its {attribute.name}. {advice}"
        )
    return [row for spelling in spellings for row in attribute.rows_by_value[spelling]]
