"""Make an exam from held-out sets, and divide its questions into batches."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hyperset.core.exam import ALL_HIDDEN, HALF_HIDDEN, HIDDEN_KINDS, ONE_HIDDEN, REAL, SEVERAL_HIDDEN, Exam
from hyperset.core.query import ONE, SEVERAL, UNSAID, Query
from hyperset.core.sets import Sets
from hyperset.data.batches import ExpansionBatch, ExpansionEvalSet, ScoringBatch, ScoringEvalSet
from hyperset.data.false_sets import with_negatives
from hyperset.data.masking import draw_counts, hide
from hyperset.data.negatives import NegativeSampler
from hyperset.sources.sources import Sources

_SETS_A_BATCH = 2048
QUESTIONS_A_BATCH = 256


def sample(whole: Query, most: int, rng: np.random.Generator, least_size: int = 1) -> np.ndarray:
    """Rows, in the order of their horizons."""
    rows = rng.permutation(np.flatnonzero(whole.given.sizes >= least_size))[:most]
    return rows[np.argsort(whole.horizons[rows], kind="stable")]


def spans(count: int, size: int) -> list[np.ndarray]:
    return [np.arange(start, min(start + size, count)) for start in range(0, count, size)]


def scoring_exam(
    real: Exam, sampler: NegativeSampler, samplers: tuple[str, ...], each: int, rng: np.random.Generator
) -> Exam:
    """The `real` sets, with `each` negatives from each of the samplers for every one."""
    query, kinds, origins = with_negatives(real.query, sampler, samplers, each, rng)
    exam = real.take(origins)
    classes = np.where(kinds == 0, exam.classes, "")
    return replace(exam, query=query, kinds=np.array([REAL, *samplers])[kinds], classes=classes)


def expansion_exam(
    whole: Exam, least_sizes: dict[str, int], missing: tuple[int, int], most: int, rng: np.random.Generator
) -> Exam:
    """Up to `most` questions of each kind, from those of the `whole` sets that have its least size."""
    rows, kinds, given, absent = [], list[str](), [], []
    for kind, least_size in least_sizes.items():
        rows.append(chosen := sample(whole.query, most, rng, least_size))
        kinds += [kind] * len(chosen)
        for span in spans(len(chosen), QUESTIONS_A_BATCH):
            sets = whole.query.given.take(chosen[span])
            sizes = sets.sizes
            counts = {ONE_HIDDEN: np.ones_like(sizes), HALF_HIDDEN: sizes // 2, ALL_HIDDEN: sizes}.get(kind)
            kept, hidden = hide(sets, draw_counts(sets, missing, rng) if counts is None else counts, rng)
            given.append(kept)
            absent.append(hidden)
    exam = whole.take(np.concatenate(rows))
    query = replace(exam.query, given=Sets.join(given).sorted())
    return replace(exam, query=query, kinds=np.array(kinds, str), missing=Sets.join(absent).sorted())


def scoring_eval_set(sources: Sources, exam: Exam, samplers: tuple[str, ...]) -> ScoringEvalSet:
    """`samplers` gives the kinds their numbers."""
    exam = exam.take(np.argsort(exam.query.horizons, kind="stable"))
    kinds = np.zeros(len(exam), np.int64)
    for number, sampler in enumerate(samplers, 1):
        kinds[exam.kinds == sampler] = number
    batches = [
        ScoringBatch(sources, exam.query.take(rows), kinds[rows]) for rows in spans(len(exam), _SETS_A_BATCH)
    ]
    return ScoringEvalSet(exam, samplers, batches)


def expansion_eval_set(sources: Sources, exam: Exam, missing: tuple[int, int]) -> ExpansionEvalSet:
    """`missing` is how many members the model has learned to add."""
    by_horizon = np.argsort(exam.query.horizons, kind="stable")
    exam = exam.take(np.concatenate([by_horizon[exam.kinds[by_horizon] == kind] for kind in HIDDEN_KINDS]))
    said = np.where((exam.kinds == SEVERAL_HIDDEN) & (missing[1] > 1), SEVERAL, ONE)
    query = replace(exam.query, missing=np.full(len(exam), UNSAID) if sources.settings.open_ended else said)
    batches = {}
    for kind in exam.kind_names:
        rows = exam.rows_of(kind)
        batches[kind] = [
            ExpansionBatch(sources, query.take(rows[span]), exam.missing.take(rows[span]))
            for span in spans(len(rows), QUESTIONS_A_BATCH)
        ]
    return ExpansionEvalSet(exam, batches)
