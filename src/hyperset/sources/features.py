"""The sources' columns side by side, as a network reads them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.source import Columns, Floors, Source


class Features(NamedTuple):
    """A column at a time, since that is how sources give them."""

    of_vertices: np.ndarray  # [vertex columns, vertices of all questions]
    of_query: np.ndarray  # [query columns, questions]


class _Matrix:
    def __init__(self, floors: Mapping[str, Floors]) -> None:
        self.names = {source: list(wanted) for source, wanted in floors.items()}
        self.columns = [(source, name) for source, wanted in floors.items() for name in wanted]
        every = [floor for wanted in floors.values() for floor in wanted.values()]
        self.is_logged = np.array([floor is not None for floor in every], bool)[:, None]
        self.floors = np.array([floor or 0 for floor in every], np.float32)[:, None]

    def of(self, described: Mapping[str, Columns], rows: int) -> np.ndarray:
        values: list[Any] = []
        for source, names in self.names.items():
            values += map(described[source].get, names)
        try:
            matrix = np.array(values, np.float32) if values else np.zeros((0, rows), np.float32)
        except (ValueError, TypeError):
            matrix = np.zeros(0, np.float32)
        if matrix.shape != (len(values), rows):
            faults = (place for place, v in zip(self.columns, values, strict=True) if np.shape(v) != (rows,))
            source, name = next(faults, self.columns[-1])
            raise HypersetError(f"The source {source} must give {rows} values for its column {name!r}.")
        matrix += self.floors
        return np.log(matrix, out=matrix, where=self.is_logged)


class Layout:
    """The order of the columns, and their floors."""

    def __init__(self, sources: Mapping[str, Source]) -> None:
        self._of_vertices = _Matrix({name: source.vertex_columns for name, source in sources.items()})
        self._of_query = _Matrix({name: source.query_columns for name, source in sources.items()})

    @property
    def widths(self) -> tuple[int, int]:
        """How many columns there are for a vertex, and for a query."""
        return len(self._of_vertices.columns), len(self._of_query.columns)

    def features(self, sources: Mapping[str, Source], query: Query, vertices: Sets) -> Features:
        of_vertices = {name: source.describe(query, vertices) for name, source in sources.items()}
        of_query = {name: source.summarise(query) for name, source in sources.items()}
        return Features(
            self._of_vertices.of(of_vertices, len(vertices.members)), self._of_query.of(of_query, len(query))
        )
