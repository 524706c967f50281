"""What a training step and an evaluation set are made of.

These are plain classes, which Lightning passes along untouched: networks move what they need to their device.
"""

from __future__ import annotations

import numpy as np

from hyperset.core.exam import Exam
from hyperset.core.hypergraph import Hypergraph
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.data.spoiling import Spoiled
from hyperset.sources.features import Features
from hyperset.sources.sources import Shortlist, Sources
from hyperset.sources.suspects import Suspects, find_suspects


class MaskedBatch:
    """Partial sets with their missing members, for the embeddings."""

    def __init__(self, given: Sets, missing: Sets, one_missing: np.ndarray) -> None:
        self.given, self.missing, self.one_missing = given, missing, one_missing


class CheckBatch:
    """Sound and spoiled sets, and the sources that they are put to."""

    _suspects: Suspects | None = None

    def __init__(self, sources: Sources, spoiled: Spoiled) -> None:
        self.sources, self.spoiled = sources, spoiled

    def describe(self) -> Suspects:
        """The training step calls it, which evens out the work: the prefetcher has the questions' to do."""
        if self._suspects is None:
            self._suspects = find_suspects(self.sources, self.spoiled.query)
        return self._suspects


class Batch:
    """Questions, and the sources that they are put to."""

    targets: np.ndarray  # [rows] the hyperedge that each row came from, or -1
    held_back: np.ndarray  # [rows] bool: the encoder and the embeddings never see that set
    seed: int  # for whatever the step itself draws
    masked: MaskedBatch | None = None
    check: CheckBatch | None = None

    def __init__(self, sources: Sources, query: Query) -> None:
        self.sources, self.query = sources, query

    @property
    def graph(self) -> Hypergraph:
        return self.sources.events.graph

    def describe(self) -> object:
        """What the network reads of the sources, if anything. It is computed once."""
        raise NotImplementedError


class ScoringBatch(Batch):
    labelled: tuple[Sets, np.ndarray] | None = None  # sets and [sets] their classes
    _features: Features | None = None

    def __init__(self, sources: Sources, query: Query, kinds: np.ndarray) -> None:
        super().__init__(sources, query)
        self.kinds = kinds  # [rows] 0 for a real set, or 1 + the index of its sampler

    def describe(self) -> Features | None:
        if self._features is None and self.sources.settings.reads_features:
            self._features = self.sources.of_sets(self.query)
        return self._features


class ExpansionBatch(Batch):
    _shortlist: Shortlist | None = None

    def __init__(self, sources: Sources, query: Query, missing: Sets, seats: int = 0) -> None:
        """By default the shortlist has the usual `seats`."""
        super().__init__(sources, query)
        self.missing, self.seats = missing, seats

    def describe(self) -> Shortlist | None:
        return self.shortlist() if self.sources.settings.proposes else None

    def shortlist(self) -> Shortlist:
        if self._shortlist is None:
            self._shortlist = self.sources.shortlist(self.query, self.seats)
        return self._shortlist


class ScoringEvalSet:
    """An exam for a classifier. The batches hold its questions in order."""

    def __init__(self, exam: Exam, samplers: tuple[str, ...], batches: list[ScoringBatch]) -> None:
        self.exam, self.samplers, self.batches = exam, samplers, batches
        self.kinds = np.concatenate([batch.kinds for batch in batches])


class ExpansionEvalSet:
    """An exam for expansion. The batches hold its questions in order, by how much of a set is hidden."""

    def __init__(self, exam: Exam, batches: dict[str, list[ExpansionBatch]]) -> None:
        self.exam, self.batches = exam, batches
