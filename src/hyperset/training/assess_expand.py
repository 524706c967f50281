"""Held-out figures, baselines and examples of an expansion model."""

from __future__ import annotations

import numpy as np

from hyperset.core.sets import Sets
from hyperset.data.batches import ExpansionBatch
from hyperset.nn.ragged import holds
from hyperset.report.record import RunRecord
from hyperset.tasks.expand import ExpandModule, expansion_metrics, missing_of
from hyperset.tasks.metrics import CompletionQuality, RankingQuality, shared_counts
from hyperset.training.size_bands import size_bands

_EXAMPLES = 4  # good ones, and as many bad ones
_READABLE = 12  # members


def assess_expand(task: ExpandModule, record: RunRecord) -> None:
    data = task.data
    eval_set, (added, suggestions) = task.held_out(record.part)
    given, missing = _given_of(eval_set.several), missing_of(eval_set.several)
    given_one, missing_one = _given_of(eval_set.one), missing_of(eval_set.one)

    if "nsd" not in record.figures:
        record.headline = "hits@10"
    record.choices["missing"] = list(data.missing)

    degrees = data.split.train.degrees[:-1]
    popular = Sets.from_padded(_commonest_others(degrees, given, data.missing[0]))
    record.baselines = {
        "trivial": expansion_metrics(
            given.keep(given.members < 0), np.full((len(given_one), 1), -1), eval_set
        ),
        "popularity": expansion_metrics(popular, _commonest_others(degrees, given_one, 10), eval_set),
    }
    for band, (one, several) in size_bands(given_one.sizes + 1, given.sizes + missing.sizes):
        figures = CompletionQuality().figures(added.take(several), missing.take(several))
        figures |= RankingQuality().figures(suggestions.vertices[one], missing_one.take(one))
        record.by_size.append({"sizes": band, "count": len(one), **figures})

    names = data.split.names
    good = 2 * shared_counts(added, missing) >= np.maximum(added.sizes, missing.sizes)
    order = np.argsort(given.sizes + missing.sizes > _READABLE, kind="stable")
    for row in (*order[good[order]][:_EXAMPLES], *order[~good[order]][:_EXAMPLES]):
        parts = {"set": given, "missing": missing, "added": added}
        named = {field: [names[v] for v in sets.row(row)] for field, sets in parts.items()}
        record.examples.append({"good": bool(good[row]), **named})


def _given_of(batches: list[ExpansionBatch]) -> Sets:
    return Sets.join([Sets.from_lists([]), *(batch.questions.given for batch in batches)])


def _commonest_others(degrees: np.ndarray, given: Sets, count: int) -> np.ndarray:
    """[questions, count] the busiest vertices that each set lacks; -1 where there are too few."""
    busiest = np.argsort(-degrees, kind="stable")[: count + given.sizes.max(initial=0)]
    table = np.tile(busiest, (len(given), 1))
    taken = holds(given, table)
    return np.take_along_axis(
        np.where(taken, -1, table), np.argsort(taken, axis=1, kind="stable")[:, :count], 1
    )
