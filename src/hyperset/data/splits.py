"""The training events and the held-out parts, with vertices and classes numbered for them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hyperset.core.dataset import Dataset, WrittenExam
from hyperset.core.errors import HypersetError
from hyperset.core.events import Events
from hyperset.core.hypergraph import Hypergraph
from hyperset.core.ordering import events_of
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.data.division import Division
from hyperset.data.features import condense
from hyperset.data.regimes import NO_LABEL, Regime, regime_of
from hyperset.data.written_exam import divide_as_written
from hyperset.settings.run import Settings

_TRAINED, _VALIDATED, _LATER, _NEVER = range(4)  # when a vertex is first met


class Part(NamedTuple):
    """Whole sets with their context, as questions to the events that they may see."""

    query: Query
    labels: np.ndarray  # [sets] indices into `Split.classes`, or NO_LABEL
    events: np.ndarray  # [sets] indices into `Split.everything`

    @property
    def sets(self) -> Sets:
        return self.query.given


@dataclass(frozen=True, eq=False)
class Split:
    """Vertices are numbered so that nothing about training depends on the held-out sets.

    First come those in a training event, with features or in a learned catalogue. Those that validation
    adds follow, and then the rest.
    """

    everything: Events
    events: Events  # to train on
    sound: Events  # for a check to learn from: those, and the sets of one that a bare family has besides
    kept: Events  # by the finished model, and seen by the test
    labelled: tuple[Sets, np.ndarray]  # training sets and their classes
    training_labels: np.ndarray  # [events] as `Part.labels`
    validating: Events  # those that `validation` asks about
    validation: Part
    test: Part
    classes: list[str]  # those that training has, then the rest
    num_classes: int  # that training has
    edge_features: np.ndarray | None  # [training hyperedges, features]
    written: WrittenExam | None = None  # the test's questions, where a file fixes them
    left_out: np.ndarray | None = None  # the dataset's records that are not `kept`, oldest first

    @property
    def names(self) -> Sequence[str]:
        return self.everything.names

    @property
    def train(self) -> Hypergraph:
        return self.events.graph

    @property
    def vertex_features(self) -> np.ndarray | None:
        return self.events.vertex_features

    def occurrences(self) -> np.ndarray:
        """[vertices] in all the sets, repeats and held-out ones included. For reports, never for training."""
        return np.bincount(self.everything.sets.members, minlength=len(self.names))[: len(self.names)]


def split_dataset(dataset: Dataset, settings: Settings, fold: int) -> Split:
    regime, kind, recency = regime_of(settings), settings.split.name, settings.split.recency
    records = regime.order(dataset)
    events = events_of(dataset, records)
    if events.catalogue is not None:
        events = replace(events, catalogue=replace(events.catalogue, is_learned=settings.model.catalogue))
    if recency is None:
        recency = kind in ("time", "replay") or regime.newer_tells_more(events)
    if dataset.exam is None:
        division = regime.divide(events, fold, recency)
    else:
        division = divide_as_written(events, dataset.exam.parts[records], settings)
        if settings.split.recency is None and events.times is not None:
            recency |= bool(division.train[-1] < division.validation[0])  # it was split by time
    labels, classes, num_classes = np.full(len(events), NO_LABEL), list[str](), 0
    if settings.task.name != "classify":
        events = replace(events, labels=None)
    elif dataset.labels is not None:
        named = [dataset.labels[record] for record in records.tolist()]
        labels, classes, num_classes = _numbered_labels(named, events, division, regime)
    features = events.edge_features
    events, stages = _renumbered(events, dataset, division, regime)
    events = replace(events, counts_repeats=settings.dataset.repeats, in_time_order=recency)

    train = events.take(division.train).trimmed(int((stages == _TRAINED).sum()))
    kept = train
    if len(division.kept) > len(division.train):
        last_stage = _LATER if kind == "all" else _VALIDATED
        kept = events.take(division.kept).trimmed(int((stages <= last_stage).sum()))
    sound = train
    if settings.checks and not regime.sources.sets_recur:
        sound = _with_singles(events, division.train, train)
    taught = division.train[regime.examples(train)]
    taught = taught[labels[taught] != NO_LABEL]
    return Split(
        everything=events,
        events=train,
        sound=sound,
        kept=kept,
        labelled=(events.sets.take(taught), labels[taught]),
        training_labels=labels[division.train],
        validating=events.take(division.validation),
        validation=_part(events, division.validation, train, labels, regime),
        test=_part(events, division.test, kept, labels, regime),
        classes=classes,
        num_classes=num_classes,
        edge_features=None if features is None else condense(features[division.train[train.first_events]]),
        written=dataset.exam,
        left_out=np.delete(records, division.kept),
    )


def split_for_testing(held: Events, everything: Events, tested: np.ndarray, settings: Settings) -> Split:
    """For a finished model that has the `held` events, and keeps its numbers for vertices and owners.

    `everything` has those and the `tested` ones. Some held sets validate, as under `split=all`.
    """
    regime = regime_of(settings)
    division = regime.divide(held, 0, held.in_time_order)
    train, labels = held.take(division.train), np.full(len(everything), NO_LABEL)
    test = _part(everything, tested, held, labels, regime)
    if settings.task.name == "expand":
        # In the order of their names, so that any model is asked for the same members.
        sets, names = test.sets, np.array(list(everything.names), object)
        by_name = sets.with_members(sets.members[np.lexsort((names[sets.members], sets.set_index))])
        test = test._replace(query=replace(test.query, given=by_name))
    return Split(
        everything=everything,
        events=train,
        sound=train,
        kept=held,
        labelled=(train.sets.first(0), labels[:0]),
        training_labels=labels[: len(train)],
        validating=held.take(division.validation),
        validation=_part(held, division.validation, train, labels, regime),
        test=test,
        classes=[],
        num_classes=0,
        edge_features=None,
    )


def _numbered_labels(
    named: list[str | None], events: Events, division: Division, regime: Regime
) -> tuple[np.ndarray, list[str], int]:
    """[events] the labels to learn, from each one's own name. Also `Split.classes` and `num_classes`."""
    classes = sorted({label for label in named if label is not None})
    numbers = {label: number for number, label in enumerate(classes)}
    own = np.array([NO_LABEL if label is None else numbers[label] for label in named])
    labels = regime.labels(events, division, own)
    trained = np.isin(np.arange(len(classes)), labels[division.train])
    if trained.sum() < 2:
        raise HypersetError("The training sets have fewer than two different labels: check dataset.label.")
    order = np.argsort(~trained, kind="stable")
    return np.append(np.argsort(order), NO_LABEL)[labels], [classes[c] for c in order], int(trained.sum())


def _with_singles(events: Events, training: np.ndarray, train: Events) -> Events:
    """The sets of one among the training events. Without them, each would seem to lack a member."""
    singles = np.flatnonzero(events.sets.sizes[: training[-1]] == 1)
    singles = singles[events.sets.members[events.sets.offsets[singles]] < len(train.names)]
    return events.take(np.union1d(training, singles)).trimmed(len(train.names))


def _part(events: Events, indices: np.ndarray, seen: Events, labels: np.ndarray, regime: Regime) -> Part:
    asked, context = events.take(indices), {}
    if regime.sources.reads_context:
        context = asked.context() | {"times": asked.times}
        if asked.times is not None:
            context["horizons"] = np.searchsorted(seen.clock, events.clock[indices])
    query = Query.now(seen, asked.sets, unknown_names=events.names[len(seen.names) :], **context)
    return Part(query, labels[indices], indices)


def _renumbered(
    events: Events, dataset: Dataset, division: Division, regime: Regime
) -> tuple[Events, np.ndarray]:
    """The events with new numbers, and [vertices] when each is first met."""
    names, stages, features = events.names, np.full(len(events.names), _NEVER), dataset.vertex_features
    later = np.union1d(division.test, division.kept)
    for stage, part in ((_LATER, later), (_VALIDATED, division.validation), (_TRAINED, division.train)):
        stages[events.sets.take(part).members] = stage
    is_described = events.is_listed if features is None else events.is_listed | ~np.isnan(features).all(1)
    stages[is_described] = _TRAINED
    old = np.array(sorted(range(len(names)), key=names.__getitem__))
    old = old[np.argsort(regime.vertex_ranks(events, division, is_described)[old], kind="stable")]
    old = old[np.argsort(stages[old], kind="stable")][: (stages < _NEVER).sum()]
    new = np.full(len(names), len(old), np.int32)
    new[old] = np.arange(len(old))
    if features is not None:
        known = features[old[: (stages == _TRAINED).sum()]]
        known = np.nan_to_num(known) if dataset.is_condensed else condense(known)
        features = np.pad(known, ((0, len(old) - len(known)), (0, 0)))
    sets = events.sets.with_members(new[events.sets.members]).sorted()
    events = replace(events, names=[names[vertex] for vertex in old], sets=sets, vertex_features=features)
    return events.with_owners_of(np.append(division.kept, division.test)), stages[old]
