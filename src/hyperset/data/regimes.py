"""The two ways to learn from sets: as a bare family or as a log. `regime_of` chooses between them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from hyperset.core.dataset import Dataset
from hyperset.core.events import Events
from hyperset.core.exam import ALL_HIDDEN, HALF_HIDDEN, ONE_HIDDEN
from hyperset.core.ordering import drifts, time_order
from hyperset.core.sets import Sets
from hyperset.data import budget
from hyperset.data.division import Division, divide_family, divide_log
from hyperset.data.targets import EventTargets, HyperedgeTargets, Targets
from hyperset.settings.run import Settings
from hyperset.sources.family_sources import FamilySources
from hyperset.sources.log_sources import LogSources
from hyperset.sources.sources import Sources

NO_LABEL = -1
_SHUFFLING = 7  # a random stream
_LEAST_HALVED = 4


class Regime(ABC):
    sources: ClassVar[type[Sources]]
    targets: ClassVar[type[Targets]]
    ranked_kinds: ClassVar[dict[str, int]]  # held-out questions for suggestions, with the least size of each
    watched_batches: ClassVar[int]  # of each kind of validation question, after each epoch
    most_validated: ClassVar[dict[str, int]]  # validation questions of each kind, for the tasks with a limit
    tested_samplers: ClassVar[tuple[str, ...]]
    # Of the training questions that lack one member, the share whose set may have no other.
    bare_question_share: ClassVar[float]

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def order(self, dataset: Dataset) -> np.ndarray:
        """The records, in the order in which they become events."""
        return time_order(dataset, by_content=self.settings.log)

    @abstractmethod
    def newer_tells_more(self, events: Events) -> bool:
        """Where neither `split.recency` nor a split by time says so."""

    @abstractmethod
    def divide(self, events: Events, fold: int, recency: bool) -> Division: ...

    @abstractmethod
    def vertex_ranks(self, events: Events, division: Division, is_described: np.ndarray) -> np.ndarray:
        """[vertices] their order within a part of the split. Names break the ties."""

    @abstractmethod
    def examples(self, events: Events) -> np.ndarray:
        """The events that stand for what is learned."""

    def example_sets(self, events: Events) -> Sets:
        return events.sets.take(self.examples(events))

    @abstractmethod
    def labels(self, events: Events, division: Division, labels: np.ndarray) -> np.ndarray:
        """[events] the label to learn, from each one's own."""

    @abstractmethod
    def plan(self, events: Events, labelled: bool) -> budget.Plan: ...


class BareFamily(Regime):
    """Distinct sets. Each is learned from all the others, and a held-out set is a new one."""

    sources, targets, watched_batches, bare_question_share = FamilySources, HyperedgeTargets, 2, 0
    ranked_kinds: ClassVar = {ONE_HIDDEN: 2}
    most_validated: ClassVar = {"expand": 1000}  # a classifier's threshold is set from every validation set
    tested_samplers = ("uniform", "popular", "swap", "motif", "clique")

    def newer_tells_more(self, events: Events) -> bool:
        # A random fold is no newer than its training sets, so time says nothing about it.
        if self.settings.split.name != "all":
            return False
        return events.times is not None or drifts(events.graph.edges)

    def divide(self, events: Events, fold: int, recency: bool) -> Division:
        return divide_family(events, self.settings, fold, recency)

    def vertex_ranks(self, events: Events, division: Division, is_described: np.ndarray) -> np.ndarray:
        return np.zeros(len(events.names), np.int64)

    def examples(self, events: Events) -> np.ndarray:
        return events.first_events

    def labels(self, events: Events, division: Division, labels: np.ndarray) -> np.ndarray:
        """A distinct set has its events' commonest label, and a training set that of training events."""
        groups = events.hyperedges
        counted = np.isin(groups, groups[np.append(division.validation, division.test)])
        counted[division.train] = True
        counted &= labels != NO_LABEL
        votes, counts = np.unique(np.stack([groups, labels], 1)[counted], axis=0, return_counts=True)
        ranked = votes[np.argsort(-counts, kind="stable")]
        labelled, best = np.unique(ranked[:, 0], return_index=True)
        commonest = np.full(groups.max() + 2, NO_LABEL)
        commonest[labelled] = ranked[best, 1]
        return commonest[groups]

    def plan(self, events: Events, labelled: bool) -> budget.Plan:
        return budget.family_plan(events, self.settings, labelled)


class Log(Regime):
    """Events, repeats and all. Each is learned from those before it."""

    sources, targets, watched_batches, bare_question_share = LogSources, EventTargets, 1, 1 / 8
    ranked_kinds: ClassVar = {ONE_HIDDEN: 2, HALF_HIDDEN: _LEAST_HALVED, ALL_HIDDEN: 1}
    most_validated: ClassVar = {"expand": 512, "classify": 512}
    tested_samplers = ("uniform", "popular", "swap")

    def order(self, dataset: Dataset) -> np.ndarray:
        records, split = super().order(dataset), self.settings.split
        if dataset.times is None and split.name in ("folds", "all") and not split.recency:
            # The file's order may be one of topics.
            return np.random.default_rng([self.settings.split_seed, _SHUFFLING]).permutation(records)
        return records

    def newer_tells_more(self, events: Events) -> bool:
        return events.times is not None

    def divide(self, events: Events, fold: int, recency: bool) -> Division:
        return divide_log(events, self.settings, fold)

    def vertex_ranks(self, events: Events, division: Division, is_described: np.ndarray) -> np.ndarray:
        """As they appear. Those with features or a catalogue's row are known from the start."""
        seen = events.sets.take(np.append(division.kept, division.test))
        first = np.full(len(events.names), len(events))
        np.minimum.at(first, seen.members, seen.set_index)
        if self.settings.constants.described_first:
            first[is_described] = -1
        return first

    def examples(self, events: Events) -> np.ndarray:
        return np.arange(len(events))

    def labels(self, events: Events, division: Division, labels: np.ndarray) -> np.ndarray:
        return labels

    def plan(self, events: Events, labelled: bool) -> budget.Plan:
        return budget.log_plan(events, self.settings)


def regime_of(settings: Settings) -> Regime:
    return Log(settings) if settings.log else BareFamily(settings)
