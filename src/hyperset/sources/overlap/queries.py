"""Sets put to a network, with their evidence computed when first needed and then kept."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hyperset.core.hypergraph import Hypergraph
from hyperset.core.sets import Sets
from hyperset.sources.overlap.evidence import Evidence, SetEvidence, Shortlist


def no_targets(count: int) -> np.ndarray:
    return np.full(count, -1)


@dataclass(eq=False)
class Candidates:
    """Sets to be scored."""

    evidence: Evidence
    sets: Sets
    targets: np.ndarray  # [sets] the hyperedge that each one's evidence leaves out, or -1

    @cached_property
    def described(self) -> SetEvidence:
        return self.evidence.of_sets(self.sets, self.targets)


@dataclass(eq=False)
class Questions:
    """Sets to be completed."""

    evidence: Evidence
    given: Sets
    targets: np.ndarray  # [questions] likewise
    one_missing: np.ndarray  # [questions] bool: one member is missing, or else several

    @classmethod
    def new(cls, evidence: Evidence, given: Sets, one_missing: bool) -> Questions:
        """Questions about sets that the data does not hold."""
        return cls(evidence, given, no_targets(len(given)), np.full(len(given), one_missing))

    @property
    def graph(self) -> Hypergraph:
        return self.evidence.graph

    def take(self, indices: np.ndarray) -> Questions:
        return Questions(
            self.evidence, self.given.take(indices), self.targets[indices], self.one_missing[indices]
        )

    @cached_property
    def shortlist(self) -> Shortlist:
        return self.evidence.shortlist(self.given, self.targets, self.one_missing)
