"""What a training step and an evaluation set are made of.

These are plain classes, which Lightning passes along untouched: networks move what they need to their device.
"""

from __future__ import annotations

import numpy as np

from hyperset.core.sets import Sets
from hyperset.sources.overlap.queries import Candidates, Questions


class MaskedBatch:
    """Partial sets with their missing members, for the embeddings."""

    def __init__(self, given: Sets, missing: Sets, one_missing: np.ndarray) -> None:
        self.given, self.missing, self.one_missing = given, missing, one_missing


class Batch:
    targets: np.ndarray  # [rows] the training hyperedge that each row came from
    held_back: np.ndarray  # [rows] bool: the encoder and the embeddings never see that hyperedge
    seed: int  # for whatever the step itself draws
    masked: MaskedBatch | None = None


class ScoringBatch(Batch):
    labelled: tuple[Sets, np.ndarray] | None = None  # sets and [sets] their classes

    def __init__(self, candidates: Candidates, kinds: np.ndarray) -> None:
        self.candidates = candidates
        self.kinds = kinds  # [rows] 0 for a real set, or 1 + the place of its sampler


class ExpansionBatch(Batch):
    def __init__(self, questions: Questions, missing: Sets) -> None:
        self.questions, self.missing = questions, missing


class ScoringEvalSet:
    """Held-out sets and their fixed negatives."""

    def __init__(self, samplers: tuple[str, ...], batches: list[ScoringBatch]) -> None:
        self.samplers, self.batches = samplers, batches
        self.kinds = np.concatenate([batch.kinds for batch in batches])
        self.sets = Sets.join(batch.candidates.sets for batch in batches)


class ExpansionEvalSet:
    """Held-out sets with several members hidden, and with one."""

    def __init__(self, several: list[ExpansionBatch], one: list[ExpansionBatch]) -> None:
        self.several, self.one = several, one
