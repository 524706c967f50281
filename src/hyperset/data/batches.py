"""What a training step and an evaluation set are made of.

These are plain classes, which Lightning passes along untouched: networks move what they need to their device.
"""

from __future__ import annotations

import numpy as np

from hyperset.core.sets import Sets
from hyperset.sources.questions import Questions

# How much of a held-out set is hidden.
SEVERAL_HIDDEN, ONE_HIDDEN, HALF_HIDDEN, ALL_HIDDEN = "several", "one", "half", "all"


class MaskedBatch:
    """Partial sets with their missing members, for the embeddings."""

    def __init__(self, given: Sets, missing: Sets, one_missing: np.ndarray) -> None:
        self.given, self.missing, self.one_missing = given, missing, one_missing


class Batch:
    questions: Questions
    targets: np.ndarray  # [rows] the hyperedge that each row came from, or -1
    held_back: np.ndarray  # [rows] bool: the encoder and the embeddings never see that set
    seed: int  # for whatever the step itself draws
    masked: MaskedBatch | None = None


class ScoringBatch(Batch):
    labelled: tuple[Sets, np.ndarray] | None = None  # sets and [sets] their classes

    def __init__(self, questions: Questions, kinds: np.ndarray) -> None:
        self.questions = questions
        self.kinds = kinds  # [rows] 0 for a real set, or 1 + the index of its sampler


class ExpansionBatch(Batch):
    def __init__(self, questions: Questions, missing: Sets) -> None:
        self.questions, self.missing = questions, missing


class ScoringEvalSet:
    """Held-out sets and their fixed negatives."""

    def __init__(self, samplers: tuple[str, ...], batches: list[ScoringBatch]) -> None:
        self.samplers, self.batches = samplers, batches
        self.kinds = np.concatenate([batch.kinds for batch in batches])
        self.sets = Sets.join(batch.questions.given for batch in batches)


class ExpansionEvalSet:
    """Held-out sets, by how much of them is hidden. A kind that no set is large enough for is absent."""

    def __init__(self, batches: dict[str, list[ExpansionBatch]]) -> None:
        self.batches = {kind: some for kind, some in batches.items() if some}

    def given(self, kind: str) -> Sets:
        return Sets.join(batch.questions.given for batch in self.batches.get(kind, []))

    def missing(self, kind: str) -> Sets:
        return Sets.join(batch.missing for batch in self.batches.get(kind, []))
