"""Everything that answering needs."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from threading import RLock
from typing import Any

import numpy as np
import torch

from hyperset.core.events import Events
from hyperset.core.hypergraph import Hypergraph
from hyperset.core.vocabulary import Vocabulary
from hyperset.inference.adding import Change
from hyperset.inference.forgetting import BLANK
from hyperset.inference.mark import Mark
from hyperset.inference.spectral import SpectralVectors
from hyperset.learned.build import Network
from hyperset.nn.dimensions import Dimensions
from hyperset.settings.run import Settings
from hyperset.sources.sources import Sources

_RANDOM_STATE = RLock()


@contextmanager
def own_random_state() -> Iterator[None]:
    """Leave torch's random state as it was. It is one for all threads, so they take turns."""
    with _RANDOM_STATE, torch.random.fork_rng(devices=[]):
        yield


@dataclass(eq=False)
class Trained:
    """The events may know more vertices than the network: some join after training."""

    settings: Settings
    dimensions: Dimensions
    network: Network
    sources: Sources
    classes: list[str]
    trained_events: int  # how many the model held when training ended
    metrics: dict[str, Any] = field(default_factory=dict)
    mark: Mark | None = None  # the last entry of a server's journal that the events hold

    @property
    def events(self) -> Events:
        return self.sources.events

    @property
    def graph(self) -> Hypergraph:
        return self.events.graph

    def after(self, change: Change) -> Trained:
        """The same weights with the changed events. This one stays as it is."""
        events = change.events
        return self if events is self.events else replace(self, sources=self.sources.over(events))

    @cached_property
    def vocabulary(self) -> Vocabulary:
        return Vocabulary(self.events.names)

    @cached_property
    def forgotten(self) -> np.ndarray:
        """The vertices that have lost their names. No answer may hold one."""
        return np.flatnonzero(np.array(self.events.names, object) == BLANK)

    @cached_property
    def spectral(self) -> SpectralVectors:
        return SpectralVectors(self.graph)
