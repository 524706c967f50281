"""Fixed questions about held-out sets."""

from __future__ import annotations

import numpy as np

from hyperset.core.sets import Sets
from hyperset.data.batches import ExpansionBatch, ExpansionEvalSet, ScoringBatch, ScoringEvalSet
from hyperset.data.masking import draw_counts, hide
from hyperset.data.negatives import NegativeSampler
from hyperset.sources.overlap.evidence import Evidence
from hyperset.sources.overlap.queries import Candidates, Questions, no_targets

_SETS_A_BATCH = 4096
_QUESTIONS_A_BATCH = 256


def sample(sets: Sets, most: int, rng: np.random.Generator, larger_than: int = 1) -> Sets:
    return sets.take(rng.permutation(np.flatnonzero(sets.sizes > larger_than))[:most])


def scoring_eval_set(
    evidence: Evidence,
    positives: Sets,
    sampler: NegativeSampler,
    samplers: tuple[str, ...],
    each: int,
    rng: np.random.Generator,
) -> ScoringEvalSet:
    parts = [positives, *(sampler.draw(name, positives, each, rng)[0] for name in samplers)]
    sets, kinds = Sets.join(parts), np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    batches = []
    for start in range(0, len(sets), _SETS_A_BATCH):
        span = sets.span(start, start + _SETS_A_BATCH)
        candidates = Candidates(evidence, span, no_targets(len(span)))
        batches.append(ScoringBatch(candidates, kinds[start : start + _SETS_A_BATCH]))
    return ScoringEvalSet(samplers, batches)


def expansion_eval_set(
    evidence: Evidence, sets: Sets, missing: tuple[int, int], most: int, rng: np.random.Generator
) -> ExpansionEvalSet:
    def ask(hidden: tuple[int, int]) -> list[ExpansionBatch]:
        asked, batches = sample(sets, most, rng, larger_than=hidden[0]), []
        for start in range(0, len(asked), _QUESTIONS_A_BATCH):
            span = asked.span(start, start + _QUESTIONS_A_BATCH)
            given, absent = hide(span, draw_counts(span, hidden, rng), rng)
            batches.append(ExpansionBatch(Questions.new(evidence, given, hidden[1] == 1), absent))
        return batches

    return ExpansionEvalSet(several=ask(missing), one=ask((1, 1)))
