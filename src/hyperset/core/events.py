"""The stored truth: a set for each record, repeats and singletons included, with its context."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from hyperset.core.hypergraph import Hypergraph
from hyperset.core.sets import Sets

NO_OWNER = -1
_BY_EVENT = ("times", "owners", "texts", "keys")


@dataclass(frozen=True, eq=False)
class Events:
    """Oldest first. A column that the data lacks is None."""

    names: list[str]  # by vertex number
    sets: Sets  # canonical
    times: np.ndarray | None = None  # [events] float64, ascending
    owners: np.ndarray | None = None  # [events] int32 indices into `owner_names`, or NO_OWNER
    owner_names: list[str] = field(default_factory=list)
    texts: np.ndarray | None = None  # [events] str objects; "" for none
    keys: np.ndarray | None = None  # [events] likewise
    vertex_features: np.ndarray | None = None  # [vertices, features]; zeros where a vertex has none
    counts_repeats: bool = True  # in the hypergraph, a set that occurs many times is stronger evidence
    in_time_order: bool = False  # in the hypergraph, later hyperedges are newer

    def __len__(self) -> int:
        return len(self.sets)

    def take(self, indices: np.ndarray) -> Events:
        """The same vertices and owners with only these events."""
        columns = {name: getattr(self, name) for name in _BY_EVENT}
        taken = {name: None if column is None else column[indices] for name, column in columns.items()}
        return replace(self, sets=self.sets.take(indices), **taken)  # type: ignore[arg-type]

    def trimmed(self, num_vertices: int) -> Events:
        """Without the later vertices, which no event may hold, and the owners after the last that one has."""
        features = None if self.vertex_features is None else self.vertex_features[:num_vertices]
        owner_names = [] if self.owners is None else self.owner_names[: self.owners.max(initial=NO_OWNER) + 1]
        return replace(
            self, names=self.names[:num_vertices], vertex_features=features, owner_names=owner_names
        )

    def with_owners_of(self, indices: np.ndarray) -> Events:
        """With only the owners of these events, numbered as they appear among them."""
        if self.owners is None:
            return self
        present, first = np.unique(self.owners[indices], return_index=True)
        old = present[np.argsort(first)]
        old = old[old != NO_OWNER]
        new = np.full(len(self.owner_names) + 1, NO_OWNER, np.int32)
        new[old] = np.arange(len(old))
        return replace(self, owners=new[self.owners], owner_names=[self.owner_names[owner] for owner in old])

    @cached_property
    def hyperedges(self) -> np.ndarray:
        """[events] each one's hyperedge in `graph`; -1 for a set of one."""
        large = np.flatnonzero(self.sets.sizes > 1)
        _, first, group = np.unique(self.sets.hashes()[large], return_index=True, return_inverse=True)
        ranks = np.empty(len(first), np.int64)
        ranks[np.argsort(first)] = np.arange(len(first))
        hyperedges = np.full(len(self), -1)
        hyperedges[large] = ranks[group]
        return hyperedges

    @cached_property
    def first_events(self) -> np.ndarray:
        """[hyperedges] the event in which each first appears."""
        return np.flatnonzero(np.diff(np.maximum.accumulate(self.hyperedges), prepend=-1))

    @cached_property
    def graph(self) -> Hypergraph:
        """The distinct sets of two or more, in order of first appearance."""
        counts = np.bincount(self.hyperedges + 1, minlength=1)[1:]
        counts = counts if self.counts_repeats else np.ones_like(counts)
        edges = self.sets.take(self.first_events)
        return Hypergraph(len(self.names), edges, counts.astype(np.int32), self.in_time_order)

    @cached_property
    def _hashes(self) -> np.ndarray:
        return np.sort(self.sets.hashes())

    def holds(self, hashes: np.ndarray) -> np.ndarray:
        """Whether some event's set, even one of one member, has each of these `Sets.hashes`."""
        return self._hashes.take(np.searchsorted(self._hashes, hashes), mode="clip") == hashes

    @cached_property
    def clock(self) -> np.ndarray:
        """[events] the times, or the events' numbers where there are none."""
        return np.arange(len(self), dtype=np.float64) if self.times is None else self.times

    def horizons_of(self, indices: np.ndarray) -> np.ndarray:
        """How many events came before each of these. Events at one instant do not see each other."""
        return np.searchsorted(self.clock, self.clock[indices])

    def last_times(self, horizons: np.ndarray) -> np.ndarray:
        """The time of the newest event before each horizon."""
        return self.clock[np.maximum(horizons - 1, 0)]

    def spans(self, horizons: np.ndarray) -> np.ndarray:
        """About how long the events before each horizon took. A few stray old dates do not count."""
        last = self.last_times(horizons)
        spans = 2 * (last - self.last_times(horizons // 2))
        spans = np.where(spans > 0, spans, last - self.clock[0])
        return np.where(spans > 0, spans, 1.0)

    @cached_property
    def _vertices_so_far(self) -> np.ndarray:
        highest = np.maximum.accumulate(np.append(-1, self.sets.members))
        return np.append(highest[self.sets.offsets[:-1]] + 1, len(self.names))

    def vertices_before(self, horizons: np.ndarray) -> np.ndarray:
        """How many vertices are known at each horizon: a log numbers them as they first appear."""
        return self._vertices_so_far[horizons]

    @cached_property
    def owner_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.owner_names)}
