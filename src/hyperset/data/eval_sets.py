"""Fixed questions about held-out sets."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hyperset.core.query import ONE, SEVERAL, UNSAID, Query
from hyperset.data.batches import (
    ALL_HIDDEN,
    HALF_HIDDEN,
    ONE_HIDDEN,
    SEVERAL_HIDDEN,
    ExpansionBatch,
    ExpansionEvalSet,
    ScoringBatch,
    ScoringEvalSet,
)
from hyperset.data.false_sets import Contrast
from hyperset.data.masking import draw_counts, hide
from hyperset.sources.questions import Questions
from hyperset.sources.sources import Sources

_SETS_A_BATCH = 2048
_QUESTIONS_A_BATCH = 256
_LEAST_HALVED = 4


def sample(whole: Query, most: int, rng: np.random.Generator, larger_than: int = 0) -> Query:
    rows = rng.permutation(np.flatnonzero(whole.given.sizes > larger_than))[:most]
    return whole.take(rows[np.argsort(whole.horizons[rows], kind="stable")])


def spans(count: int, size: int) -> list[np.ndarray]:
    return [np.arange(start, min(start + size, count)) for start in range(0, count, size)]


def scoring_eval_set(sources: Sources, contrast: Contrast, samplers: tuple[str, ...]) -> ScoringEvalSet:
    query, kinds, _ = contrast
    batches = [
        ScoringBatch(Questions(sources, query.take(rows)), kinds[rows])
        for rows in spans(len(query), _SETS_A_BATCH)
    ]
    return ScoringEvalSet(samplers, batches)


def expansion_eval_set(
    sources: Sources, whole: Query, missing: tuple[int, int], most: int, rng: np.random.Generator
) -> ExpansionEvalSet:
    larger_than = {SEVERAL_HIDDEN: missing[0], ONE_HIDDEN: 1}
    if sources.settings.log:
        larger_than |= {HALF_HIDDEN: _LEAST_HALVED - 1, ALL_HIDDEN: 0}

    def ask(kind: str, asked: Query) -> ExpansionBatch:
        sizes = asked.given.sizes
        counts = {ONE_HIDDEN: np.ones_like(sizes), HALF_HIDDEN: sizes // 2, ALL_HIDDEN: sizes}.get(kind)
        given, absent = hide(
            asked.given, draw_counts(asked.given, missing, rng) if counts is None else counts, rng
        )
        said = SEVERAL if kind == SEVERAL_HIDDEN and missing[1] > 1 else ONE
        query = replace(
            asked, given=given, missing=np.full(len(asked), UNSAID if sources.settings.open_ended else said)
        )
        return ExpansionBatch(Questions(sources, query), absent)

    batches = {}
    for kind, least in larger_than.items():
        asked = sample(whole, most, rng, least)
        batches[kind] = [ask(kind, asked.take(rows)) for rows in spans(len(asked), _QUESTIONS_A_BATCH)]
    return ExpansionEvalSet(batches)
