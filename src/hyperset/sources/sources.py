"""A model's list of sources, and their columns side by side as a network reads them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain, repeat
from typing import Any, NamedTuple

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.events import Events
from hyperset.core.query import ONE, Query
from hyperset.core.sets import Sets, vertex_hashes
from hyperset.settings.run import Settings
from hyperset.sources.ease import Ease
from hyperset.sources.fusion import fuse
from hyperset.sources.history import History
from hyperset.sources.likeness import Likeness
from hyperset.sources.names import Names
from hyperset.sources.overlap import columns
from hyperset.sources.overlap.source import Overlap
from hyperset.sources.recency import Recency
from hyperset.sources.recent_ease import RecentEase
from hyperset.sources.sentences import Sentences
from hyperset.sources.snapshots import Snapshots
from hyperset.sources.source import Columns, Floors, Source
from hyperset.sources.text import Text

Fitted = Mapping[str, Mapping[str, np.ndarray]]  # by source


class Features(NamedTuple):
    """Network inputs, a column at a time, since that is how sources give them."""

    of_vertices: np.ndarray  # [vertex columns, vertices of all questions]
    of_query: np.ndarray  # [query columns, questions]


class Shortlist(NamedTuple):
    vertices: np.ndarray  # [questions, width]; -1 where there are too few
    features: Features
    neighbours: np.ndarray  # [questions, few] the nearest hyperedges; -1 likewise
    ruled_out: np.ndarray  # [questions, width] bool: the set sought is new, and this makes a known one
    votes: np.ndarray  # [questions, width] of the nearest hyperedges


def _built_in(events: Events, settings: Settings, overlap: Overlap) -> dict[str, Source]:
    model, sources = settings.model, dict[str, Source]()
    if model.evidence and settings.reads_features:
        sources |= {"overlap": overlap, "ease": Ease(overlap.snapshots)}
        if settings.log:
            sources["recent_ease"] = RecentEase(
                overlap.snapshots, events.in_time_order and model.recency, model.history
            )
        if events.vertex_features is not None:
            sources["likeness"] = Likeness(events)
    kinds = {"recency": Recency, "history": History, "text": Text}
    sources |= {name: kind(events) for name, kind in kinds.items() if getattr(model, name)}
    if model.names:
        sources["names"] = Names(events, reads_codes=settings.log)
    if model.text and settings.dataset.text_model is not None:
        sources["sentences"] = Sentences(events, settings.dataset.text_model)
    return sources


class Sources:
    """`overlap` always makes the shortlist, and the others invite vertices to it."""

    def __init__(self, events: Events, settings: Settings, fitted: Fitted | None = None) -> None:
        self.events, self.settings = events, settings
        self.snapshots = Snapshots(events, settings.constants.overlap_window if settings.log else None)
        max_near = settings.model.max_near
        self.overlap = Overlap(
            self.snapshots, max_near and max(max_near // settings.constants.near_thrift, 1)
        )
        self.named = _built_in(events, settings, self.overlap)
        self._proposers: list[Source] = (
            [] if settings.model.evidence or events.vertex_features is None else [Likeness(events)]
        )
        for name, plugin in settings.sources.items():
            if name in self.named:
                raise HypersetError(f"sources.{name} has the name of a built-in source. Give it another.")
            self.named[name] = source = plugin.build(events)
            if not isinstance(source, Source):
                raise HypersetError(f"{plugin.target} is no source: derive it from hyperset.Source.")
        for name, arrays in (fitted or {}).items():
            self.named[name].restore(arrays)
        self._proposers += self.named.values()

        self.vertex_floors = {name: source.vertex_columns for name, source in self.named.items()}
        self.query_floors = {name: source.query_columns for name, source in self.named.items()}
        if settings.task.name == "expand" and settings.model.evidence and settings.reads_features:
            self.vertex_floors["overlap"], self.query_floors["overlap"] = columns.CANDIDATE, columns.QUESTION
        elif settings.task.name == "expand" and settings.task.selector == "proposal":
            self.query_floors["overlap"] = {"size": columns.QUESTION["size"]}

    @property
    def widths(self) -> tuple[int, int]:
        """How many columns there are for a vertex, and for a query."""
        return sum(map(len, self.vertex_floors.values())), sum(map(len, self.query_floors.values()))

    def listing(self) -> list[dict[str, Any]]:
        """What a model's weights depend on."""
        return [
            {
                "name": name,
                "version": source.version,
                "columns": [*self.vertex_floors[name], *self.query_floors[name]],
            }
            for name, source in self.named.items()
        ]

    def fitted(self) -> Fitted:
        return {name: arrays for name, source in self.named.items() if (arrays := source.fitted())}

    def over(self, events: Events) -> Sources:
        """The same sources, extended or cut to other events."""
        return self if events is self.events else Sources(events, self.settings, self.fitted())

    def known(self, sets: Sets) -> Sets:
        """With one number for every unknown vertex, as sources describe them."""
        unknown = len(self.events.names)
        return sets.with_members(np.where(sets.members < 0, unknown, np.minimum(sets.members, unknown)))

    def of_sets(self, query: Query) -> Features:
        """For the members of sets that are to be judged."""
        given = query.given
        visible = self._visible(query, given.set_index, given.members)
        return self._features(query, self.known(given.with_members(np.where(visible, given.members, -1))), {})

    def shortlist(self, query: Query, width: int = 0, allowed: np.ndarray | None = None) -> Shortlist:
        constants, log = self.settings.constants, self.settings.log
        width = width or constants.shortlist
        allowed = np.ones(len(self.events.names) + 1, bool) if allowed is None else allowed
        new_sets = (query.missing == ONE) & (not log)
        invited = self._invite(query, width if log else constants.invited, allowed)
        reserved = min(constants.reserved, width)
        seats = self.overlap.shortlist(query, width, allowed, new_sets, invited, reserved)
        vertices = self.known(Sets.from_sizes(seats.vertices.ravel(), np.full(len(query), width)))
        features = self._features(query, vertices, {"overlap": (seats.of_vertices, seats.of_query)})
        known, votes = (
            seats.of_vertices[name].reshape(-1, width) for name in ("completes_known", "rare_votes")
        )
        ruled_out = (known > 0) & new_sets[:, None]
        if query.novel:
            ruled_out = self.events.holds(query.given.hashes()[:, None] + vertex_hashes(seats.vertices))
        return Shortlist(seats.vertices, features, seats.neighbours, ruled_out, votes.copy())

    def _invite(self, query: Query, count: int, allowed: np.ndarray) -> np.ndarray:
        rankings, rows = [(np.zeros((len(query), 0), np.int32), 1.0)], np.arange(len(query))[:, None]
        for source in self._proposers:
            for ranking, weight in zip(
                source.propose(query, count, allowed),
                chain(source.ranking_weights, repeat(1.0)),
                strict=False,
            ):
                usable = allowed.take(ranking, mode="clip") & self._visible(query, rows, ranking)
                rankings.append((np.where(usable, ranking, -1), weight))
        return fuse(rankings, count, len(allowed))

    def _visible(self, query: Query, rows: np.ndarray, vertices: np.ndarray) -> np.ndarray:
        """Whether the questions `rows` may know of `vertices`, which have that shape or broadcast with it.

        A vertex that only unseen events hold would give the answer away, so it counts as unknown.
        """
        events, real = self.events, (vertices >= 0) & (vertices < len(self.events.names))
        vertices = vertices * real
        if self.settings.log:
            visible = vertices < events.vertices_before(query.horizons)[rows]
        else:
            graph = events.graph
            alone = np.where(
                graph.degrees[vertices] == 1,
                graph.stars.members.take(graph.stars.offsets[vertices], mode="clip"),
                -2,
            )
            visible = alone != query.left_out[rows]
        if events.vertex_features is not None:
            visible |= self._with_features[vertices]
        return np.asarray(real & visible)

    @cached_property
    def _with_features(self) -> np.ndarray:
        assert self.events.vertex_features is not None
        return np.asarray(self.events.vertex_features.any(1))

    def _features(self, query: Query, vertices: Sets, ready: dict[str, tuple[Columns, Columns]]) -> Features:
        described = {
            name: (source.describe(query, vertices), source.summarise(query))
            for name, source in self.named.items()
            if name not in ready
        } | ready
        query.release()
        return Features(
            _side_by_side(
                self.vertex_floors, [described[name][0] for name in self.vertex_floors], len(vertices.members)
            ),
            _side_by_side(self.query_floors, [described[name][1] for name in self.query_floors], len(query)),
        )

    def reasons(self, query: Query, vertices: Sets) -> list[list[str]]:
        """For each of `vertices.members`, what the sources say of it: first the owner, then the text."""
        telling = [source for name, source in self.named.items() if name != "recency"]
        said = [source.reasons(query, self.known(vertices)) for source in (*telling, Recency(self.events))]
        return [[reason for reason in reasons if reason] for reasons in zip(*said, strict=True)]


def _side_by_side(floors: Mapping[str, Floors], described: Sequence[Columns], rows: int) -> np.ndarray:
    matrix = np.empty((sum(map(len, floors.values())), rows), np.float32)
    outputs = iter(matrix)
    for (source, wanted), values in zip(floors.items(), described, strict=True):
        for name, floor in wanted.items():
            column = next(outputs)
            if np.shape(values.get(name, ())) != column.shape:
                raise HypersetError(f"The source {source} must give {rows} values for its column {name!r}.")
            column[:] = values[name]
            if floor is not None:
                np.log(np.add(column, np.float32(floor), out=column), out=column)
    return matrix
