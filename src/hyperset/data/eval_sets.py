"""Fixed questions about held-out sets."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hyperset.core.query import ONE, SEVERAL, UNSAID, Query
from hyperset.data.batches import ExpansionBatch, ExpansionEvalSet, ScoringBatch, ScoringEvalSet
from hyperset.data.false_sets import Contrast
from hyperset.data.masking import ALL_HIDDEN, HALF_HIDDEN, ONE_HIDDEN, SEVERAL_HIDDEN, draw_counts, hide
from hyperset.data.regimes import regime_of
from hyperset.data.splits import Part
from hyperset.sources.sources import Sources

_SETS_A_BATCH = 2048
QUESTIONS_A_BATCH = 256


def sample(whole: Query, most: int, rng: np.random.Generator, least_size: int = 1) -> np.ndarray:
    """Rows, in the order of their horizons."""
    rows = rng.permutation(np.flatnonzero(whole.given.sizes >= least_size))[:most]
    return rows[np.argsort(whole.horizons[rows], kind="stable")]


def spans(count: int, size: int) -> list[np.ndarray]:
    return [np.arange(start, min(start + size, count)) for start in range(0, count, size)]


def scoring_eval_set(sources: Sources, contrast: Contrast, samplers: tuple[str, ...]) -> ScoringEvalSet:
    query, kinds, _ = contrast
    batches = [
        ScoringBatch(sources, query.take(rows), kinds[rows]) for rows in spans(len(query), _SETS_A_BATCH)
    ]
    return ScoringEvalSet(samplers, batches)


def expansion_eval_set(
    sources: Sources, part: Part, missing: tuple[int, int], most: int, rng: np.random.Generator
) -> ExpansionEvalSet:
    def ask(kind: str, rows: np.ndarray) -> ExpansionBatch:
        asked = part.query.take(rows)
        sizes = asked.given.sizes
        counts = {ONE_HIDDEN: np.ones_like(sizes), HALF_HIDDEN: sizes // 2, ALL_HIDDEN: sizes}.get(kind)
        given, absent = hide(
            asked.given, draw_counts(asked.given, missing, rng) if counts is None else counts, rng
        )
        said = SEVERAL if kind == SEVERAL_HIDDEN and missing[1] > 1 else ONE
        said = UNSAID if sources.settings.open_ended else said
        batch = ExpansionBatch(
            sources, replace(asked, given=given, missing=np.full(len(asked), said)), absent
        )
        batch.events = part.events[rows]
        return batch

    batches = {}
    for kind, least_size in {
        SEVERAL_HIDDEN: missing[0] + 1,
        **regime_of(sources.settings).ranked_kinds,
    }.items():
        rows = sample(part.query, most, rng, least_size)
        batches[kind] = [ask(kind, rows[span]) for span in spans(len(rows), QUESTIONS_A_BATCH)]
    return ExpansionEvalSet(batches)


def kept_up_to_date(eval_set: ExpansionEvalSet, sources: Sources) -> ExpansionEvalSet:
    """The questions for suggestions, put to `sources` of the whole log: each sees all that came before."""
    batches: dict[str, list[ExpansionBatch]] = {}
    for kind, frozen in eval_set.batches.items():
        for batch in frozen if kind != SEVERAL_HIDDEN else ():
            horizons = sources.events.horizons_of(batch.events)
            order = np.argsort(horizons, kind="stable")
            query = replace(batch.query, horizons=horizons, unknown_names=()).take(order)
            batches.setdefault(kind, []).append(ExpansionBatch(sources, query, batch.missing.take(order)))
    return ExpansionEvalSet(batches)
