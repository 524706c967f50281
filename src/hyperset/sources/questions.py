"""A query together with the sources that it is put to. Its features are computed when first needed."""

from __future__ import annotations

import numpy as np

from hyperset.core.hypergraph import Hypergraph
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.sources import Features, Shortlist, Sources


class Questions:
    # Python 3.11's cached_property holds one lock for all instances, so threads would take turns.
    _features: Features | None = None
    _shortlist: Shortlist | None = None

    def __init__(self, sources: Sources, query: Query, width: int = 0) -> None:
        """`width` is that of the shortlist, if not the usual one."""
        self.sources, self.query, self.width = sources, query, width

    def __len__(self) -> int:
        return len(self.query)

    @property
    def given(self) -> Sets:
        return self.query.given

    @property
    def graph(self) -> Hypergraph:
        return self.sources.events.graph

    def take(self, indices: np.ndarray) -> Questions:
        return Questions(self.sources, self.query.take(indices), self.width)

    @property
    def features(self) -> Features:
        """Of the given sets, to judge them."""
        if self._features is None:
            self._features = self.sources.of_sets(self.query)
        return self._features

    @property
    def shortlist(self) -> Shortlist:
        if self._shortlist is None:
            self._shortlist = self.sources.shortlist(self.query, self.width)
        return self._shortlist
