"""The interface of a source."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar, Self

import numpy as np

from hyperset.core.events import Events
from hyperset.core.query import Query
from hyperset.core.sets import Sets

# Each column's floor: the least value that matters. The network reads log(value + floor), so values are
# zero or more. With None, it reads the value as it is.
Floors = Mapping[str, float | None]
Columns = dict[str, np.ndarray]


class Source:
    """One kind of knowledge. It is built from events, and built again when they change.

    A query's columns must not depend on an event that the query may not see: see `Query`.
    """

    version: ClassVar[int] = 1  # raise it when a column changes its meaning
    # The classes of earlier versions. A model that was trained with one of them goes on running it.
    earlier_versions: ClassVar[tuple[type[Source], ...]] = ()
    vertex_columns: ClassVar[Floors] = {}
    query_columns: ClassVar[Floors] = {}
    # How far to trust each ranking of `propose`; 1 if unsaid.
    ranking_weights: ClassVar[tuple[float, ...]] = ()

    def __init__(self, events: Events) -> None:
        self.events = events

    def describe(self, query: Query, vertices: Sets) -> Columns:
        """`vertex_columns`, each [len(vertices.members)], for each question's row of `vertices`.

        They are candidates for a missing member or, if `query.whole`, the given members themselves.
        The number `len(events.names)` stands for an unknown vertex.
        """
        return {}

    def summarise(self, query: Query) -> Columns:
        """`query_columns`, each [questions]."""
        return {}

    def propose(self, query: Query, count: int, allowed: np.ndarray) -> list[np.ndarray]:
        """Rankings of [vertices + 1] `allowed` candidates: [questions, up to count], padded with -1."""
        return []

    def reasons(self, query: Query, vertices: Sets) -> list[str | None]:
        """For each of `vertices.members`, what this source knows of it in the user's terms, if anything."""
        return [None] * len(vertices.members)

    def fitted(self) -> dict[str, np.ndarray]:
        """Whatever cannot be had again from the events alone. The model file stores it."""
        return {}

    def restore(self, fitted: Mapping[str, np.ndarray]) -> None:
        """Take over what `fitted` gave, perhaps for fewer or other events."""

    def continue_from(self, earlier: Self, unmoved: int) -> None:
        """After events were added, take over from the source whose first `unmoved` events are these too.

        `earlier` may still be answering, so it must stay as it is.
        """
        if fitted := earlier.fitted():
            self.restore(fitted)
