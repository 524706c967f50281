"""The stored truth: a set for each record, repeats and singletons included, with its context."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from hyperset.core.catalogue import NO_ROW, Catalogue
from hyperset.core.clock import count_strays
from hyperset.core.dataset import Dataset
from hyperset.core.erasures import Erasures
from hyperset.core.growing import Lookup, appended
from hyperset.core.hypergraph import Hypergraph
from hyperset.core.renames import Rename, aliases_of
from hyperset.core.sets import Sets
from hyperset.core.vocabulary import BLANK, Vocabulary

NO_OWNER = -1
# The columns that a question has too, beside its time, and what stands in each where there is nothing.
CONTEXT_COLUMNS: dict[str, Any] = {"owners": NO_OWNER, "texts": "", "contexts": ""}
BLANKS: dict[str, Any] = {  # of every column by event
    **CONTEXT_COLUMNS,
    **dict.fromkeys(("keys", "commits", "labels"), ""),
    **dict.fromkeys(("times", "added", "ends", "edge_features"), np.nan),
}


@dataclass(frozen=True, eq=False)
class Events:
    """Oldest first. A column that the data lacks is None."""

    names: Sequence[str]  # by vertex number
    sets: Sets  # canonical
    times: np.ndarray | None = None  # [events] float64, ascending
    owners: np.ndarray | None = None  # [events] int32 indices into `owner_names`, or NO_OWNER
    owner_names: Sequence[str] = field(default_factory=list)
    texts: np.ndarray | None = None  # [events] str objects; "" for none
    keys: np.ndarray | None = None  # [events] likewise
    vertex_features: np.ndarray | None = None  # [vertices, features]; zeros where a vertex has none
    counts_repeats: bool = True  # in the hypergraph, a set that occurs many times is stronger evidence
    in_time_order: bool = False  # in the hypergraph, later hyperedges are newer
    contexts: np.ndarray | None = None  # [events] str objects, as `core.context` packs them
    catalogue: Catalogue | None = None
    renames: tuple[Rename, ...] = ()  # of files, oldest first
    added: np.ndarray | None = None  # [events] when each was added after training, by the machine's clock
    ends: np.ndarray | None = None  # [events] the time of a session's last row
    commits: np.ndarray | None = None  # [events] str objects that a commit keeps when it is rebased
    labels: np.ndarray | None = None  # [events] str objects. These two are kept only to train again
    edge_features: np.ndarray | None = None  # [events, features] as in `Dataset`
    erasures: Erasures = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.sets.offsets) - 1

    def _with(self, sets: Sets, rows: np.ndarray | slice) -> Events:
        return replace(self, sets=sets, **{name: column[rows] for name, column in self.columns().items()})

    def columns(self) -> dict[str, Any]:
        """Those by event that it has."""
        return {name: column for name in BLANKS if (column := getattr(self, name)) is not None}

    def context(self) -> dict[str, np.ndarray | None]:
        """The fields of a `Query` that asks about these events, but for their times."""
        return {name: getattr(self, name) for name in CONTEXT_COLUMNS}

    def dataset(self, indices: np.ndarray | None = None) -> Dataset:
        """These events, or all, with their columns as a reader would give them."""
        some = self if indices is None else self.take(indices)
        columns = some.columns()
        for name, column in columns.items():
            if name == "owners":
                columns[name] = [None if n == NO_OWNER else self.owner_names[n] for n in column.tolist()]
            elif column.dtype == object:
                columns[name] = column.tolist() if name == "keys" else [t or None for t in column.tolist()]
        return Dataset(self.names, some.sets, **columns)

    def take(self, indices: np.ndarray) -> Events:
        """The same vertices and owners with only these events."""
        return self._with(self.sets.take(indices), indices)

    def since(self, start: int) -> Events:
        """Likewise with only the events from `start` on."""
        return self._with(self.sets.span(start, len(self)), slice(start, None))

    def with_added(self, new: Events, replaced: Sequence[int] = ()) -> tuple[Events, int]:
        """`new` has the same columns, and continues these events' names and owners. Each goes in by its time.

        The `replaced` events go. Also gives how many of the oldest events kept their places. Unless some
        event comes late, the cost does not depend on how many there are.
        """
        unmoved = min(replaced, default=len(self))
        if self.times is not None and new.times is not None:
            unmoved = min(unmoved, int(self.times.searchsorted(new.times.min(), "right")))
        if unmoved < len(self):
            new = self.take(np.setdiff1d(np.arange(unmoved, len(self)), replaced))._followed_by(new)
        if new.times is not None and len(new) > 1:
            new = new.take(np.argsort(new.times, kind="stable"))
        kept = self if unmoved == len(self) else self._with(self.sets.first(unmoved), slice(unmoved))
        events = kept._followed_by(new)
        self._hand_on(events, new, unmoved)
        return events, unmoved

    def _followed_by(self, new: Events) -> Events:
        joined: Any = {name: appended(column, getattr(new, name)) for name, column in self.columns().items()}
        features = self.vertex_features
        if features is not None and len(new.names) > len(features):
            features = appended(features, np.zeros((len(new.names) - len(features), features.shape[1])))
        return replace(
            self,
            names=new.names,
            sets=self.sets.followed_by(new.sets),
            owner_names=new.owner_names,
            vertex_features=features,
            **joined,
        )

    def _hand_on(self, events: Events, new: Events, unmoved: int) -> None:
        """Copy the caches to `events`, which end in `new`."""
        ours, theirs, numbers = vars(self), vars(events), np.arange(unmoved, len(events))
        theirs |= {name: ours[name] for name in ("forgotten", "_known_from_start") if name in ours}
        if "catalogue_rows" in ours:
            rows, known = self.catalogue_rows, len(self.names)
            if len(events.names) > known:
                rows = np.concatenate([rows[:-1], self._rows_of(events.names[known:])])
            theirs["catalogue_rows"] = rows
        if "_by_hash" in ours:
            theirs["_by_hash"] = self._by_hash.below(unmoved).with_firsts(new.sets.hashes(), numbers)[0]
        if "_by_key" in ours:
            theirs["_by_key"] = self._by_key.below(unmoved).with_firsts(text_hashes(new.keys), numbers)[0]
        if "_vertices_met" in ours:
            met = self._vertices_met[: unmoved + 1]
            theirs["_vertices_met"] = appended(met, np.maximum(_vertices_met(new.sets)[1:], met[-1]))
        if "clock" in ours and self.times is None:
            theirs["clock"] = appended(self.clock, numbers)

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
    def has_features(self) -> np.ndarray:
        """[vertices] bool"""
        features = self.vertex_features
        return np.zeros(len(self.names), bool) if features is None else np.asarray(features.any(1))

    @cached_property
    def catalogue_rows(self) -> np.ndarray:
        """[vertices + 1] each one's row in the catalogue, or NO_ROW."""
        return self._rows_of(self.names)

    def _rows_of(self, names: Sequence[str]) -> np.ndarray:
        if self.catalogue is None:
            return np.full(len(names) + 1, NO_ROW)
        return np.append(self.catalogue.rows_of(names), NO_ROW)

    @property
    def learned_catalogue(self) -> Catalogue | None:
        return self.catalogue if self.catalogue is not None and self.catalogue.is_learned else None

    @cached_property
    def is_listed(self) -> np.ndarray:
        """[vertices] whether a catalogue that the network reads has each."""
        return (self.catalogue_rows[:-1] != NO_ROW) & (self.learned_catalogue is not None)

    def is_available(self, vertices: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Whether each vertex's first day has come at its time, or by today in a family with no times."""
        first_days = None if self.catalogue is None else self.catalogue.first_days
        if first_days is None:
            return np.ones(np.broadcast_shapes(vertices.shape, times.shape), bool)
        times = np.full(times.shape, time.time()) if self.times is None else times
        return np.asarray(first_days[self.catalogue_rows.take(vertices, mode="clip")] <= times)

    @property
    def titles(self) -> Mapping[str, str]:
        """By name, for the vertices that have one."""
        return {} if self.catalogue is None else self.catalogue.titles

    def readable(self, vertex: int) -> str:
        """Its title, or else its name."""
        return self.titles.get(name := self.names[vertex], name)

    def spellings(self, start: int = 0) -> list[str]:
        """What the sources take for the name of each vertex from `start` on."""
        names = self.names[start:]
        return [self.titles.get(name, name) for name in names] if self.learned_catalogue else list(names)

    def only_in(self, hyperedges: np.ndarray) -> Sets:
        """For each of these, or -1 for none, the members that nothing else tells of."""
        sets = self.graph.edges.take(np.maximum(hyperedges, 0))
        is_described = self.has_features[sets.members] | self.is_listed[sets.members]
        is_alone = (self.graph.degrees[sets.members] == 1) & ~is_described
        return sets.keep(is_alone & sets.spread(hyperedges >= 0))

    @cached_property
    def _by_hash(self) -> Lookup:
        return Lookup().with_firsts(self.sets.hashes(), np.arange(len(self)))[0]

    @property
    def num_distinct(self) -> int:
        """Sets, also those of one member."""
        return len(self._by_hash)

    def firsts_of_sets(self) -> np.ndarray:
        """The events in which each distinct set first appears, also one of one member. Ascending."""
        return np.sort(np.unique(self.sets.hashes(), return_index=True)[1])

    def holds(self, hashes: np.ndarray, horizons: np.ndarray | None = None) -> np.ndarray:
        """Whether some event's set, even one of one member, has each of these `Sets.hashes`.

        With `horizons`, which broadcast with them, only the events before those count.
        """
        first = self._by_hash.find(hashes)
        return first >= 0 if horizons is None else (first >= 0) & (first < horizons)

    @cached_property
    def _by_key(self) -> Lookup:
        return Lookup().with_firsts(text_hashes(self.keys), np.arange(len(self)))[0]

    def with_keys(self, keys: set[str]) -> np.ndarray:
        """The events that have one of these keys, ascending."""
        if self.keys is None or not keys:
            return np.zeros(0, np.int64)
        found = self._by_key.find(text_hashes(keys))
        if not len(found := found[found >= 0]):
            return found
        found.sort()
        if len(self._by_key) < len(self):  # some key has several events
            found = np.arange(len(self))
        return found[np.fromiter(map(keys.__contains__, self.keys[found].tolist()), bool, len(found))]

    @cached_property
    def num_strays(self) -> int:
        """The last events, if they are dated far after all the others."""
        return 0 if self.times is None else count_strays(self.times)

    @cached_property
    def clock(self) -> np.ndarray:
        """[events] the times, with strays at the last sound one. The events' numbers where there are none."""
        if self.times is None:
            return np.arange(len(self), dtype=np.float64)
        return np.minimum(self.times, self.times[-1 - self.num_strays]) if self.num_strays else self.times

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
        if spans.all():
            return spans
        spans = np.where(spans > 0, spans, last - self.clock[0])
        return np.where(spans > 0, spans, 1.0)

    @cached_property
    def _vertices_met(self) -> np.ndarray:
        return _vertices_met(self.sets)

    @cached_property
    def _known_from_start(self) -> int:
        with_features = int(np.flatnonzero(self.has_features).max(initial=-1)) + 1
        return with_features + int(np.append(self.is_listed[with_features:], False).argmin())

    def vertices_before(self, horizons: np.ndarray) -> np.ndarray:
        """How many vertices are known at each horizon.

        A log numbers first those with features or a catalogue's row, which are known from the start. The
        rest follow as they appear.
        """
        met = np.maximum(self._vertices_met[horizons], self._known_from_start)
        return np.where(horizons < len(self), met, len(self.names))

    @cached_property
    def vocabulary(self) -> Vocabulary:
        names = self.names
        return names if isinstance(names, Vocabulary) else Vocabulary(names, aliases_of(self.renames))

    @cached_property
    def owner_vocabulary(self) -> Vocabulary:
        names = self.owner_names
        return names if isinstance(names, Vocabulary) else Vocabulary(names)

    @cached_property
    def forgotten(self) -> np.ndarray:
        """The vertices that have lost their names. No answer may hold one."""
        return np.flatnonzero(np.fromiter(map(BLANK.__eq__, self.names), bool, len(self.names)))


def text_hashes(texts: Any) -> np.ndarray:
    """They hold only within one process."""
    return np.fromiter(map(hash, texts), np.int64, len(texts))


def _vertices_met(sets: Sets) -> np.ndarray:
    """[sets + 1] one more than the highest vertex of the sets before each."""
    highest = np.maximum.accumulate(np.concatenate([[-1], sets.members]))
    return highest[sets.offsets] + 1
