"""Everything that answering needs."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from hyperset.core.hypergraph import Hypergraph
from hyperset.core.vocabulary import Vocabulary
from hyperset.nn.build import Network
from hyperset.nn.dimensions import Dimensions
from hyperset.settings.run import Settings
from hyperset.sources.overlap.evidence import Evidence


@dataclass(eq=False)
class Trained:
    """The graph may know more vertices than the network: under split=all, validation sets join it."""

    settings: Settings
    dimensions: Dimensions
    network: Network
    vocabulary: Vocabulary
    graph: Hypergraph
    vertex_features: np.ndarray | None  # [graph vertices, features]
    classes: list[str]
    figures: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def evidence(self) -> Evidence:
        return Evidence(self.graph, self.settings.model.max_near, self.vertex_features)
