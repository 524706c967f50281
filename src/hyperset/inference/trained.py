"""Everything that answering needs."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from hyperset.core.alarm import Alarm
from hyperset.core.events import Events
from hyperset.core.hypergraph import Hypergraph
from hyperset.core.vocabulary import Vocabulary
from hyperset.inference.doubts import renewed_alarm
from hyperset.inference.foresight import Foresight
from hyperset.inference.spectral import SpectralVectors
from hyperset.inference.track_record import TrackRecord
from hyperset.nn import numpy_ops
from hyperset.nn.proposal import ProposalNetwork
from hyperset.nn.scorer import Scorer
from hyperset.settings.dimensions import Dimensions
from hyperset.settings.run import Settings
from hyperset.sources.outlook import Outlook
from hyperset.sources.sources import Sources
from hyperset.store.container import Arrays
from hyperset.store.journal import Mark
from hyperset.store.stored import Origin, Stored, Update
from hyperset.updates.putting import Change

_THRESHOLD = "_extra_state"  # the name under which torch stores it among a classifier's weights


def answering_network(settings: Settings, dimensions: Dimensions, weights: Arrays) -> Any:
    """On NumPy, unless it has parts that only torch runs."""
    if settings.model.encoder or settings.model.embeddings or dimensions.classes:
        from hyperset.learned.build import load_network

        return load_network(settings, dimensions, weights)
    if settings.task.name == "expand":
        numpy_ops.load(network := ProposalNetwork(settings, dimensions), weights)
        return network
    scorer, weights = Scorer(settings, dimensions), dict(weights)
    scorer.threshold = float(weights.pop(_THRESHOLD))
    numpy_ops.load(scorer, weights)
    return scorer


@dataclass(eq=False)
class Trained:
    """Its answers never change. The events may know more vertices than the network: some join later."""

    settings: Settings
    dimensions: Dimensions
    weights: Arrays
    network: Any  # `answering_network` of those
    sources: Sources
    classes: list[str]
    trained_events: int  # how many the model held when training ended
    metrics: dict[str, Any] = field(default_factory=dict)
    alarm: Alarm | None = None  # of a model that checks sets; read it through `current_alarm`
    foresight: Foresight | None = None  # of a model that forecasts
    updates: tuple[Update, ...] = ()  # these three are as in `Stored`
    mark: Mark | None = None
    origin: Origin = field(default_factory=Origin)

    @property
    def events(self) -> Events:
        return self.sources.events

    @property
    def graph(self) -> Hypergraph:
        return self.events.graph

    @property
    def vocabulary(self) -> Vocabulary:
        return self.events.vocabulary

    @property
    def threshold(self) -> float | None:
        """A classifier's."""
        return self.network.threshold if isinstance(self.network, Scorer) else None

    @cached_property
    def spectral(self) -> SpectralVectors:
        return SpectralVectors(self.graph)

    @cached_property
    def track_record(self) -> TrackRecord:
        return TrackRecord(self.trained_events)

    @cached_property
    def outlook(self) -> Outlook:
        """Built at the first forecast after a change, so that adding an event stays cheap."""
        assert self.foresight is not None
        return Outlook(self.events, len(self.events), self.foresight.longest, self.sources.catalogue_values)

    def current_alarm(self) -> Alarm:
        """Brought up to date when it is needed, so that adding an event stays cheap."""
        assert self.alarm is not None
        self.alarm = alarm = renewed_alarm(self.alarm, self.network.checker, self.sources)
        return alarm

    def after(self, change: Change) -> Trained:
        """The same weights with the changed events."""
        if change.events is self.events:
            return self
        if change.unmoved is None:
            alarm = self.alarm and self.alarm.after_removing(max(len(self.events) - len(change.events), 0))
            return replace(self, sources=self.sources.over(change.events, self.trained_events), alarm=alarm)
        later = replace(self, sources=self.sources.extended(change.events, change.unmoved))
        later.track_record = self.track_record.before(change.unmoved)
        return later

    def saved_as(self, written: Stored) -> Trained:
        later = copy(self)  # with its caches
        later.updates, later.mark, later.origin = written.updates, written.mark, written.origin
        return later

    def prepare(self) -> None:
        """Build ahead what questions will need after a few more events. Nearly always there is nothing."""
        self.sources.snapshots.prepare()
