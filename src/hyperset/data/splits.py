"""The training events and the held-out parts, with vertices and classes numbered for them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hyperset.core.dataset import Dataset
from hyperset.core.errors import HypersetError
from hyperset.core.events import Events
from hyperset.core.hypergraph import Hypergraph
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.data.division import Division, divide_family, divide_log
from hyperset.data.features import condense
from hyperset.data.ordering import drifts, events_of, time_order
from hyperset.settings.run import Settings

NO_LABEL = -1
_TRAINED, _VALIDATED, _LATER, _NEVER = range(4)  # when a vertex is first met
_SHUFFLING = 7  # a random stream


class Part(NamedTuple):
    """Whole sets with their context, as questions to the events that they may see."""

    query: Query
    labels: np.ndarray  # [sets] indices into `Split.classes`, or NO_LABEL

    @property
    def sets(self) -> Sets:
        return self.query.given


@dataclass(frozen=True, eq=False)
class Split:
    """Vertices are numbered so that nothing about training depends on the held-out sets.

    First come those in a training event or with features, then those that validation adds, then the rest.
    """

    names: list[str]
    owner_names: list[str]
    events: Events  # to train on
    kept: Events  # by the finished model, and seen by the test
    labelled: tuple[Sets, np.ndarray]  # training sets and their classes
    validation: Part
    test: Part
    classes: list[str]  # those that training has, then the rest
    num_classes: int  # that training has
    edge_features: np.ndarray | None  # [training hyperedges, features]

    @property
    def train(self) -> Hypergraph:
        return self.events.graph

    @property
    def vertex_features(self) -> np.ndarray | None:
        return self.events.vertex_features


def split_dataset(dataset: Dataset, settings: Settings, fold: int) -> Split:
    records, kind, recency = (
        time_order(dataset, by_content=settings.log),
        settings.split.name,
        settings.split.recency,
    )
    if settings.log and dataset.times is None and kind in ("folds", "all") and not recency:
        # Each event learns from those before it, and the file's order may be one of topics.
        records = np.random.default_rng([settings.seed, _SHUFFLING]).permutation(records)
    events = events_of(dataset, records)
    if recency is None:
        # A random fold is no newer than its training sets, so time says nothing about it.
        timed = events.times is not None or (
            not settings.log and kind == "all" and drifts(events.graph.edges)
        )
        recency = kind in ("time", "replay") or (timed and (kind == "all" or settings.log))
    division = (
        divide_log(events, settings, fold) if settings.log else divide_family(events, settings, fold, recency)
    )
    labels = _labels(dataset, records, events, division, settings.log)
    features = None if dataset.edge_features is None else dataset.edge_features[records]
    events, stages = _renumbered(events, dataset.vertex_features, division, settings.log)
    events = replace(events, counts_repeats=settings.dataset.repeats, in_time_order=recency)

    train = events.take(division.train).trimmed(int((stages == _TRAINED).sum()))
    kept = train
    if len(division.kept) > len(division.train):
        kept = events.take(division.kept).trimmed(
            int((stages <= (_LATER if kind == "all" else _VALIDATED)).sum())
        )
    taught = division.train if settings.log else division.train[train.first_events]
    taught = taught[labels.of_events[taught] != NO_LABEL]
    return Split(
        names=events.names,
        owner_names=events.owner_names,
        events=train,
        kept=kept,
        labelled=(events.sets.take(taught), labels.of_events[taught]),
        validation=_part(events, division.validation, train, labels.of_events, settings.log),
        test=_part(events, division.test, kept, labels.of_events, settings.log),
        classes=labels.classes,
        num_classes=labels.trained,
        edge_features=None if features is None else condense(features[division.train[train.first_events]]),
    )


def _part(events: Events, indices: np.ndarray, seen: Events, labels: np.ndarray, log: bool) -> Part:
    asked = events.take(indices)
    context = {"owners": asked.owners, "times": asked.times, "texts": asked.texts} if log else {}
    if log and asked.times is not None:
        context["horizons"] = np.searchsorted(seen.clock, asked.times)
    return Part(
        Query.now(seen, asked.sets, unknown_names=events.names[len(seen.names) :], **context), labels[indices]
    )


def _renumbered(
    events: Events, features: np.ndarray | None, division: Division, log: bool
) -> tuple[Events, np.ndarray]:
    """The events with new numbers, and [vertices] when each is first met. A log's go as they appear."""
    names, stages = events.names, np.full(len(events.names), _NEVER)
    later = np.union1d(division.test, division.kept)
    for stage, part in ((_LATER, later), (_VALIDATED, division.validation), (_TRAINED, division.train)):
        stages[events.sets.take(part).members] = stage
    if features is not None:
        stages[~np.isnan(features).all(1)] = _TRAINED
    old = np.array(sorted(range(len(names)), key=names.__getitem__))
    if log:
        seen, first = (
            events.sets.take(np.append(division.kept, division.test)),
            np.full(len(names), len(events)),
        )
        np.minimum.at(first, seen.members, seen.set_index)
        old = old[np.argsort(first[old], kind="stable")]
    old = old[np.argsort(stages[old], kind="stable")][: (stages < _NEVER).sum()]
    new = np.full(len(names), len(old), np.int32)
    new[old] = np.arange(len(old))
    if features is not None:
        known = condense(features[old[: (stages == _TRAINED).sum()]])
        features = np.pad(known, ((0, len(old) - len(known)), (0, 0)))
    sets = events.sets.with_members(new[events.sets.members]).sorted()
    events = replace(events, names=[names[vertex] for vertex in old], sets=sets, vertex_features=features)
    return events.with_owners_of(np.append(division.kept, division.test)), stages[old]


class _Labels(NamedTuple):
    of_events: np.ndarray  # [events] indices into `classes`, or NO_LABEL
    classes: list[str]  # those that training has come first
    trained: int


def _labels(dataset: Dataset, records: np.ndarray, events: Events, division: Division, log: bool) -> _Labels:
    if dataset.labels is None:
        return _Labels(np.full(len(events), NO_LABEL), [], 0)
    classes = sorted({label for label in dataset.labels if label is not None})
    numbers = {label: number for number, label in enumerate(classes)}
    labels = np.array([NO_LABEL if label is None else numbers[label] for label in dataset.labels])[records]
    if not log:
        # A distinct set has its events' commonest label, and a training set only that of training events.
        votes = np.isin(events.hyperedges, events.hyperedges[np.append(division.validation, division.test)])
        votes[division.train] = True
        labels = _commonest(events.hyperedges, np.where(votes, labels, NO_LABEL))
    trained = np.isin(np.arange(len(classes)), labels[division.train])
    if trained.sum() < 2:
        raise HypersetError("The training sets have fewer than two different labels: check dataset.label.")
    order = np.argsort(~trained, kind="stable")
    return _Labels(
        np.append(np.argsort(order), NO_LABEL)[labels], [classes[c] for c in order], int(trained.sum())
    )


def _commonest(groups: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """[events] the commonest label of each one's group."""
    votes, counts = np.unique(np.stack([groups, labels], 1)[labels != NO_LABEL], axis=0, return_counts=True)
    ranked = votes[np.argsort(-counts, kind="stable")]
    labelled, best = np.unique(ranked[:, 0], return_index=True)
    commonest = np.full(groups.max() + 2, NO_LABEL)
    commonest[labelled] = ranked[best, 1]
    return commonest[groups]
