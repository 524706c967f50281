"""The metrics of parts of an exam: by set size, by unseen vertices, and by kind of owner and of member."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from hyperset.core.exam import ONE_HIDDEN, REAL, SEVERAL_HIDDEN, Answers, Exam
from hyperset.core.sets import Sets
from hyperset.data.eval_sets import QUESTIONS_A_BATCH, spans
from hyperset.measure.marking import main_metrics
from hyperset.sources.sources import Sources
from hyperset.sources.votes import tally

Row = dict[str, Any]
_BANDS = {
    "1": 1,
    "2": 2,
    "3": 3,
    "4": 4,
    "5": 5,
    "6-8": 6,
    "9-15": 9,
    "16+": 16,
}  # with the least size of each
_SHOWN = (
    *("nsd", "set_f1", "exact", "hits@10", "mrr@10", "half_recall@10", "all_recall@10"),
    *("auroc_mean", "f1_uniform", "auroc_uniform"),
)


def _shown(exam: Exam, answers: Answers) -> dict[str, float]:
    metrics = main_metrics(exam, answers)
    # Someone else's exam may have only samplers of its own.
    return {name: metrics[name] for name in _SHOWN if name in metrics} or metrics


def _whole(exam: Exam) -> Sets:
    return exam.query.given.union(exam.missing)


def by_size(exam: Exam, answers: Answers) -> list[Row]:
    bands, table = np.digitize(_whole(exam).sizes, list(_BANDS.values())) - 1, []
    asked = np.isin(exam.kinds, (ONE_HIDDEN, SEVERAL_HIDDEN)) | (exam.task == "classify")
    for band, name in enumerate(_BANDS):
        rows = np.flatnonzero((bands == band) & asked)
        if count := int(np.isin(exam.kinds[rows], (REAL, ONE_HIDDEN)).sum()):
            table.append({"sizes": name, "count": count, **_shown(exam.take(rows), answers.take(rows))})
    return table


def by_group(exam: Exam, answers: Answers, rules: dict[str, Answers], sources: Sources) -> list[Row]:
    """New and known are as the model of these `sources` stood when the exam began."""
    if exam.task == "expand" and sources.reads_context and sources.events.owners is not None:
        groups = _by_owner(exam, sources)
    else:
        groups = _by_unseen(exam, sources)
    table = []
    for group, (rows, part) in groups.items():
        if count := len(part.rows_of(REAL)) if exam.task == "classify" else len(part):
            baselines = {rule: _shown(part, some.take(rows)) for rule, some in rules.items()}
            table.append(
                {"group": group, "count": count, **_shown(part, answers.take(rows)), "baselines": baselines}
            )
    return table


def _by_unseen(exam: Exam, sources: Sources) -> dict[str, tuple[np.ndarray, Exam]]:
    """Negatives are divided as real sets are, so within a group an unseen vertex gives nothing away."""
    whole = _whole(exam)
    has_unseen = whole.keep(~np.isin(whole.members, sources.events.sets.members)).sizes > 0
    if not has_unseen.any():
        return {}
    groups = {"seen vertices": np.flatnonzero(~has_unseen), "unseen vertices": np.flatnonzero(has_unseen)}
    return {group: (rows, exam.take(rows)) for group, rows in groups.items()}


def _by_owner(exam: Exam, sources: Sources) -> dict[str, tuple[np.ndarray, Exam]]:
    """A group counts only some of the missing members, and the questions that have one of those."""
    events, known, repeated = sources.events, [], []
    for rows in spans(len(exam), QUESTIONS_A_BATCH):
        query, missing = exam.query.take(rows), exam.missing.take(rows)
        own = sources.timeline.indexes.by_owner.latest(query.owners, query.horizons, len(events))
        known.append(missing.spread(own.sizes > 0))
        asked = missing.with_members(missing.members.clip(max=len(events.names)))
        repeated.append(tally(events, own, asked, {"had": np.ones(len(own.members))}, {})["had"] > 0)
    is_known, is_repeated = np.concatenate(known), np.concatenate(repeated)
    masks = {
        "new owners": ~is_known,
        "known owners": is_known,
        "repeated members": is_repeated,
        "new members": ~is_repeated,
    }
    groups = {}
    for group, mask in masks.items():
        counted = replace(exam, missing=exam.missing.keep(mask))
        rows = np.flatnonzero((counted.missing.sizes > 0) & (exam.kinds != SEVERAL_HIDDEN))
        groups[group] = rows, counted.take(rows)
    return groups
