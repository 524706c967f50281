"""Divide an exam's questions into batches."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hyperset.core.exam import HIDDEN_KINDS, SEVERAL_HIDDEN, Exam
from hyperset.core.query import ONE, SEVERAL, UNSAID
from hyperset.data.batches import ExpansionBatch, ExpansionEvalSet, ScoringBatch, ScoringEvalSet
from hyperset.sources.sources import Sources

_SETS_A_BATCH = 2048
QUESTIONS_A_BATCH = 256


def spans(count: int, size: int) -> list[np.ndarray]:
    return [np.arange(start, min(start + size, count)) for start in range(0, count, size)]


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
