"""A model's list of sources. They propose candidates for a question, and describe them to the network.

`family_sources` and `log_sources` say what a question may see, and whether a known set can be its answer.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from hyperset.core.answers import Completions, Suggestions
from hyperset.core.errors import HypersetError
from hyperset.core.events import Events
from hyperset.core.query import Query
from hyperset.core.sets import Sets, vertex_hashes
from hyperset.settings.plugin import PlugIn
from hyperset.settings.run import Settings
from hyperset.sources.context import Context
from hyperset.sources.descriptions import Descriptions
from hyperset.sources.ease import Ease
from hyperset.sources.features import Features, Layout
from hyperset.sources.history import History
from hyperset.sources.kinship import Kinship, LogKinship, Voters
from hyperset.sources.likeness import Likeness
from hyperset.sources.listing import Listing
from hyperset.sources.names import Names
from hyperset.sources.overlap.source import Overlap, SetOverlap, Size
from hyperset.sources.owner_ease import OwnerEase
from hyperset.sources.reasons import counted_reasons
from hyperset.sources.recency import Recency
from hyperset.sources.recent_ease import RecentEase
from hyperset.sources.seating import EMPTY_SEAT, fill, fuse, seat
from hyperset.sources.sentences import Sentences
from hyperset.sources.snapshots import Snapshots
from hyperset.sources.source import Source
from hyperset.sources.text import Text
from hyperset.sources.timeline import Timeline

NOT_HELD = -1  # for a question that is no event of the model's
Fitted = Mapping[str, Mapping[str, np.ndarray]]  # by source
Versions = Mapping[str, int]  # by source; one that is absent runs in its newest version


class Shortlist(NamedTuple):
    vertices: np.ndarray  # [questions, seats]; EMPTY_SEAT where there are too few
    features: Features
    ruled_out: np.ndarray  # [questions, seats] bool: the set sought is new, and this makes a known one
    neighbours: np.ndarray  # [questions, few] the nearest hyperedges; -1 where there are too few
    votes: np.ndarray  # [questions, seats] of those hyperedges


class Wanted(NamedTuple):
    """What the user asks of a completion."""

    sizes: tuple[int, int]  # the fewest and the most members to add
    exactly: int | None
    novel: bool | None
    allowed: np.ndarray | None  # [vertices + 1]


class Sources(ABC):
    """It never changes. Other events give another, through `extended` or `over`."""

    sets_recur: ClassVar[bool]  # a known set may well be the answer
    reads_context: ClassVar[bool]  # a question's owner, time, text and further context

    def __init__(
        self,
        events: Events,
        settings: Settings,
        fitted: Fitted | None = None,
        versions: Versions | None = None,
        trained_events: int | None = None,  # by default, all of them
    ) -> None:
        self.settings, self.versions = settings, versions or {}
        self._build(Timeline(events), self._snapshots(events, trained_events or len(events)))
        for name, arrays in (fitted or {}).items():
            self.named[name].restore(arrays)
        self.layout = Layout(self.named)

    def extended(self, events: Events, unmoved: int) -> Self:
        """For `events`, whose first `unmoved` are ours. Only a plug-in is built from nothing."""
        later = copy(self)
        later._build(self.timeline.extended(events, unmoved), self.snapshots.extended(events, unmoved))
        if len(events.names) > len(self.events.names):
            vars(later).pop("_remembered", None)
        for name, source in later.named.items():
            source.continue_from(self.named[name], unmoved)
        return later

    def over(self, events: Events, trained_events: int | None = None) -> Self:
        """The same sources, built again for any other events."""
        if events is self.events:
            return self
        return type(self)(events, self.settings, self.fitted(), self.versions, trained_events)

    def _build(self, timeline: Timeline, snapshots: Snapshots) -> None:
        self.events, self.timeline, self.snapshots = timeline.events, timeline, snapshots
        settings, self.max_near = self.settings, self.settings.model.max_near
        if self.max_near is not None:
            self.max_near = max(self.max_near // settings.constants.near_thrift, 1)
        self.named = self._built_in()
        for name, plugin in settings.sources.items():
            if name in self.named:
                raise HypersetError(f"sources.{name} has the name of a built-in source. Give it another.")
            self.named[name] = self._plugged_in(name, plugin)
        if settings.proposes and not settings.model.evidence:
            self.named["question size"] = Size(self.events)

        # With `model.evidence` off, the network reads neither of these, but they still propose.
        overlap = self.named.get("overlap")
        if not isinstance(overlap, Overlap):
            overlap = Overlap(snapshots, self.max_near, self.sets_recur)
        self.overlap = overlap
        self._inviting = [source for source in self.named.values() if source is not overlap]
        if not settings.model.evidence and self.events.vertex_features is not None:
            self._inviting.insert(0, Likeness(self.events))

    def _built_in(self) -> dict[str, Source]:
        events, timeline, snapshots, settings = self.events, self.timeline, self.snapshots, self.settings
        model, plan = settings.model, dict[str, tuple[Any, ...]]()  # each one's class and arguments
        if model.evidence and settings.reads_features:
            plan["overlap"] = (SetOverlap, snapshots, self.max_near)
            if settings.task.name == "expand":
                plan["overlap"] = (Overlap, snapshots, self.max_near, self.sets_recur)
            plan["ease"] = (Ease, snapshots)
            if self.sets_recur:
                fades = events.in_time_order and model.recency
                plan["recent_ease"] = (RecentEase, snapshots, timeline, fades, model.history)
            if (regressed := settings.constants.owner_regressed) and model.history and settings.proposes:
                plan["owner_ease"] = (OwnerEase, snapshots, timeline, regressed)
            if events.vertex_features is not None:
                plan["likeness"] = (Likeness, events)
        for name, kind in (("recency", Recency), ("history", History), ("text", Text)):
            if getattr(model, name):
                plan[name] = (kind, events, timeline)
        if model.names:
            plan["names"] = (Names, events, timeline, self.sets_recur)
        if model.text and settings.dataset.text_model is not None:
            plan["sentences"] = (Sentences, events, settings.dataset.text_model, timeline, model.text_prefix)
        if model.context:
            plan["context"] = (Context, events, timeline, sorted(settings.dataset.context or ()))
        if model.text and model.catalogue:
            plan["descriptions"] = (Descriptions, events)
        named = {name: self._in_version(name, kind)(*arguments) for name, (kind, *arguments) in plan.items()}
        if model.catalogue:
            voters: dict[str, Voters] = {"own": timeline.own_events} if model.history else {}
            voters |= {name: named[name].like_events for name in ("text", "context") if name in named}
            kinship = self._in_version("kinship", LogKinship if self.sets_recur else Kinship)
            named["kinship"] = kinship(events, timeline, voters)
        return named

    def _plugged_in(self, name: str, plugin: PlugIn) -> Source:
        events, kind = self.events, plugin.load()
        if not isinstance(events.names, list):  # a plug-in is promised lists
            events = replace(events, names=list(events.names), owner_names=list(events.owner_names))
        if isinstance(kind, type) and issubclass(kind, Source):
            plugin = replace(plugin, kind=self._in_version(name, kind))
        if not isinstance(source := plugin.build(events), Source):
            raise HypersetError(f"{plugin.target} is no source: derive it from hyperset.Source.")
        return source

    def _in_version(self, name: str, newest: type[Source]) -> Any:
        wanted = self.versions.get(name, newest.version)
        for kind in (newest, *newest.earlier_versions):
            if kind.version == wanted:
                return kind
        raise HypersetError(
            f"The model was trained with version {wanted} of the source {name}, which has changed since. "
            "Install that version, or train again."
        )

    @property
    def catalogue_values(self) -> Listing | None:
        """If the network reads a catalogue."""
        kinship = self.named.get("kinship")
        return kinship.listing if isinstance(kinship, Kinship) else None

    @property
    def running(self) -> dict[str, int]:
        """The version of each source."""
        return {name: source.version for name, source in self.named.items()}

    def listing(self) -> list[dict[str, Any]]:
        """What a model's weights depend on."""
        return [
            {
                "name": name,
                "version": source.version,
                "columns": [*source.vertex_columns, *source.query_columns],
                "floors": [*source.vertex_columns.values(), *source.query_columns.values()],
            }
            for name, source in self.named.items()
        ]

    def fitted(self) -> Fitted:
        return {name: arrays for name, source in self.named.items() if (arrays := source.fitted())}

    def shortlist(self, query: Query, seats: int = 0, allowed: np.ndarray | None = None) -> Shortlist:
        """Propose, and then describe. By default there are the usual seats, and any vertex may take one."""
        shortlist = self.describe(
            query, self.propose(query, seats or self.settings.constants.shortlist, allowed)
        )
        query.release()
        return shortlist

    def propose(self, query: Query, seats: int, allowed: np.ndarray | None = None) -> np.ndarray:
        """[questions, seats] of the [vertices + 1] `allowed`.

        `overlap` leads, and the others' rankings are fused and follow. Fewer seats than the usual hold the
        first of the usual vertices.
        """
        usable, usual = self.usable if allowed is None else allowed, self.settings.constants.shortlist
        num_leading, num_invited = self._share_seats(max(seats, usual))
        (leading,) = self.overlap.propose(query, min(num_leading, seats), usable)
        if self._has_first_days:
            leading = np.where(self._offered(query, leading), leading, EMPTY_SEAT)
        vertices = seat(
            leading, self._invite(query, self._inviting, num_invited, usable), query.given, seats, len(usable)
        )
        if allowed is None or EMPTY_SEAT not in vertices:
            return vertices
        return fill(vertices, self._commonest(query, allowed, seats), query.given)

    def _invite(
        self, query: Query, inviting: Iterable[Source], count: int, allowed: np.ndarray
    ) -> np.ndarray:
        rankings, weights = [np.zeros((len(query), 0), np.int32)], [1.0]
        for source in inviting:
            for place, ranking in enumerate(source.propose(query, count, allowed)):
                rankings.append(ranking)
                weights.append(source.ranking_weights[place] if place < len(source.ranking_weights) else 1)
        listed = np.concatenate(rankings, 1, dtype=np.int32)
        usable = allowed.take(listed, mode="clip") & self._offered(query, listed)
        widths = [ranking.shape[1] for ranking in rankings]
        return fuse(np.where(usable, listed, EMPTY_SEAT), widths, weights, count, len(allowed))

    def _commonest(self, query: Query, allowed: np.ndarray, seats: int) -> np.ndarray:
        """[questions, enough to fill the seats] allowed vertices, whether or not any source proposes them."""
        vertices = np.flatnonzero(allowed[:-1])
        vertices = vertices[self.events.is_available(vertices, query.times.max())]
        horizon = query.horizons.max(keepdims=True)
        degrees = self.timeline.indexes.by_vertex.counts(Sets.from_rows(vertices[None]), horizon)
        vertices = vertices[np.argsort(-degrees, kind="stable")[: seats + query.given.sizes.max()]]
        vertices = np.tile(vertices, (len(query), 1))
        return np.where(self._offered(query, vertices), vertices, EMPTY_SEAT)

    def describe(self, query: Query, vertices: np.ndarray) -> Shortlist:
        """[questions, seats] candidates for a missing member."""
        candidates, ruled_out = self.known(Sets.from_rows(vertices)), np.zeros(vertices.shape, bool)
        if (seeks_new := self._seeks_new(query)).any():
            hashes = query.given.hashes()[:, None] + vertex_hashes(vertices)
            ruled_out = self.holds(query, hashes) & seeks_new[:, None] & (vertices != EMPTY_SEAT)
        features = self.layout.features(self.named, query, candidates)
        votes = self.overlap.describe(query, candidates)["rare_votes"].reshape(vertices.shape)
        return Shortlist(vertices, features, ruled_out, self.overlap.neighbours(query), votes.copy())

    def of_sets(self, query: Query) -> Features:
        """Describe the members of sets that are to be judged."""
        features = self.layout.features(self.named, query, self.visible_members(query))
        query.release()
        return features

    def visible_members(self, query: Query) -> Sets:
        """The given members, as sources describe them."""
        given = query.given
        is_visible = self._visible(query, given.set_index, given.members)
        return self.known(given.with_members(np.where(is_visible, given.members, -1)))

    def held_query(self, chosen: np.ndarray) -> Query:
        """These events as sets to be judged, none of which sees itself."""
        events, context = self.events, dict[str, Any]()
        asked = events.take(chosen)
        if self.reads_context:
            context = asked.context() | {"times": events.clock[chosen]}
        return self.to_judge(Query.now(events, asked.sets, **context), chosen)[0]

    def reasons(self, query: Query, vertices: Sets) -> list[list[str]]:
        """For each of `vertices.members`, what the sources say of it: first the owner, then the text."""
        said: list[Any] = [source.reasons(query, self.known(vertices)) for source in self.named.values()]
        said.append(counted_reasons(self.timeline, query, self.known(vertices)))
        return [[reason for reason in reasons if reason] for reasons in zip(*said, strict=True)]

    def support(self, query: Query, vertices: np.ndarray, count: int) -> tuple[Sets, np.ndarray]:
        """As `Overlap.support`."""
        return self.overlap.support(query, vertices, count)

    @property
    def usable(self) -> np.ndarray:
        """[vertices + 1] those that may be suggested, to some question."""
        return self._remembered

    @cached_property
    def _remembered(self) -> np.ndarray:
        usable = np.ones(len(self.events.names) + 1, bool)
        usable[self.events.forgotten] = False
        return usable

    def known(self, sets: Sets) -> Sets:
        """With one number for every unknown vertex and empty seat, as sources describe them."""
        unknown = len(self.events.names)
        return sets.with_members(np.where(sets.members < 0, unknown, np.minimum(sets.members, unknown)))

    @property
    def _has_first_days(self) -> bool:
        return self.events.catalogue is not None and self.events.catalogue.first_days is not None

    def _offered(self, query: Query, vertices: np.ndarray) -> np.ndarray:
        """Whether each question may know of its row of [questions, any] `vertices`, whose day has come."""
        offered = self._visible(query, np.arange(len(query))[:, None], vertices)
        if self._has_first_days:
            offered &= self.events.is_available(vertices, query.times[:, None])
        return offered

    def _visible(self, query: Query, rows: np.ndarray, vertices: np.ndarray) -> np.ndarray:
        """Whether the questions `rows` may know of `vertices`, which have that shape or broadcast with it.

        A vertex that only unseen events hold would give the answer away, so it counts as unknown.
        """
        return np.asarray((vertices >= 0) & self._met(query, rows, vertices))

    @abstractmethod
    def _snapshots(self, events: Events, trained_events: int) -> Snapshots: ...

    @abstractmethod
    def _share_seats(self, seats: int) -> tuple[int, int]:
        """How many `overlap` fills, and for how many the others propose."""

    @abstractmethod
    def _met(self, query: Query, rows: np.ndarray, vertices: np.ndarray) -> np.ndarray:
        """`_visible`, for numbers that are not negative."""

    @abstractmethod
    def _seeks_new(self, query: Query) -> np.ndarray:
        """[questions] whether one more member is to make a set that is not known."""

    @abstractmethod
    def for_checks(self) -> tuple[dict[str, Source], dict[str, Source]]:
        """The sources that describe a checked set's members, and those that describe what it may lack."""

    @abstractmethod
    def propose_for_checks(self, query: Query, named: Mapping[str, Source]) -> np.ndarray:
        """[questions, seats] what each set may lack. `named` is the second part of `for_checks`."""

    @abstractmethod
    def holds(self, query: Query, hashes: np.ndarray) -> np.ndarray:
        """Whether each question may know of a set with each of its [questions, any] `Sets.hashes`."""

    @abstractmethod
    def to_judge(self, query: Query, held: np.ndarray) -> tuple[Query, np.ndarray]:
        """The query that asks whether these sets are real, and [questions] whether each is known.

        No set is evidence for itself. [questions] `held` is the event that each one is, or NOT_HELD.
        """

    @abstractmethod
    def with_known_sets(
        self, query: Query, answers: tuple[Suggestions, Completions], wanted: Wanted
    ) -> tuple[Suggestions, Completions]:
        """The network's answers, with known sets let in or kept out as the user wants."""
