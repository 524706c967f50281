"""A question's words against all that the catalogue says of a vertex."""

from __future__ import annotations

from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from hyperset.core.catalogue import CATEGORY, LIST, TITLE, WORDS
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.rows import greatest
from hyperset.sources.source import Columns, Floors, Source
from hyperset.sources.text import hashed_words, match
from hyperset.sources.tokens import TokenIndex, Weighted, words

DESCRIBING = (TITLE, WORDS, CATEGORY, LIST)  # the kinds of column
_READ, _WORDS = 2048, 48  # the second are the rarest known ones of a text


class Descriptions(Source):
    """Its documents are the catalogue's rows, which no event changes."""

    vertex_columns: ClassVar[Floors] = {"rarity": 1.0, "cosine": 0.3, "share": 0.05}
    query_columns: ClassVar[Floors] = {"best_cosine": 0.3}

    @cached_property
    def index(self) -> TokenIndex:
        assert self.events.catalogue is not None
        return TokenIndex(words).extended(self.events.catalogue.joined(*DESCRIBING))

    @cached_property
    def vertices_of_rows(self) -> np.ndarray:
        vertices = np.full(len(self.index.postings), -1, np.int32)
        vertices[self.events.catalogue_rows] = np.arange(len(self.events.catalogue_rows))
        vertices[-1] = -1
        return vertices

    def continue_from(self, earlier: Self, unmoved: int) -> None:
        built = vars(earlier)
        vars(self).update({name: built[name] for name in ("index", "vertices_of_rows") if name in built})

    def _all_rows(self, query: Query) -> np.ndarray:
        return np.full(len(query), len(self.index.postings))

    def _words(self, query: Query) -> Weighted:
        """Those that some row has, rarest first."""
        return self.index.held(query.once(hashed_words), self._all_rows(query)).heaviest(_WORDS)

    def _nearest(self, query: Query, count: int) -> tuple[Sets, np.ndarray]:
        return self.index.postings.nearest(*query.once(self._words), self._all_rows(query), _READ, count)

    def propose(self, query: Query, count: int, allowed: np.ndarray) -> list[np.ndarray]:
        rows = self._nearest(query, max(count // 4, 1))[0]
        return [rows.with_members(self.vertices_of_rows[rows.members]).padded()]

    def describe(self, query: Query, vertices: Sets) -> Columns:
        all_rows = self._all_rows(query)
        rows = vertices.with_members(self.events.catalogue_rows[vertices.members] % len(self.index.postings))
        rarity, share = match(self.index, rows, query.once(self._words), all_rows)
        return {"rarity": rarity, "cosine": rarity * self.index.postings.scales[rows.members], "share": share}

    def summarise(self, query: Query) -> Columns:
        return {"best_cosine": greatest(*self._nearest(query, 1))}
