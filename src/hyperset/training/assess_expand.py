"""Baselines, metrics by size, and examples of an expansion model."""

from __future__ import annotations

from typing import Any

import numpy as np

from hyperset.core.sets import Sets
from hyperset.data.batches import ExpansionEvalSet
from hyperset.data.masking import ONE_HIDDEN, SEVERAL_HIDDEN
from hyperset.data.module import SetDataModule
from hyperset.report.record import RunRecord
from hyperset.tasks.calibration import score_bands, threshold_table
from hyperset.tasks.expand import ExpandModule, expansion_metrics
from hyperset.tasks.metrics import TOP, CompletionQuality, RankingQuality, shared_counts
from hyperset.training.assess_log import assess_log
from hyperset.training.size_bands import size_bands

_EXAMPLES = 4  # good ones, and as many bad ones
_READABLE = 12  # members


def assess_expand(task: ExpandModule, record: RunRecord) -> None:
    data, (eval_set, (added, ranked, _)) = task.data, task.held_out(record.part)
    record.choices["missing"] = list(data.missing)
    if data.sources.reads_context:
        assess_log(eval_set, ranked, record)
    else:
        record.headline = "nsd" if "nsd" in record.figures else f"hits@{TOP}"
        record.baselines = _baselines(data, eval_set)
    given, missing = eval_set.given(SEVERAL_HIDDEN), eval_set.missing(SEVERAL_HIDDEN)
    for band, (one, several) in size_bands(eval_set.given(ONE_HIDDEN).sizes + 1, given.sizes + missing.sizes):
        metrics = CompletionQuality().of(added.take(several), missing.take(several))
        metrics |= RankingQuality().of(ranked[ONE_HIDDEN][one], eval_set.missing(ONE_HIDDEN).take(one))
        record.by_size.append({"sizes": band, "count": len(one), **metrics})
    for kind, suggestions in task.suggestions(record.part).items():
        hidden = eval_set.missing(kind)
        record.score_bands += [{"kind": kind, **row} for row in score_bands(suggestions, hidden)]
        record.thresholds += [{"kind": kind, **row} for row in threshold_table(suggestions, hidden)]
    record.examples = _examples(data, eval_set, added)


def _baselines(data: SetDataModule, eval_set: ExpansionEvalSet) -> dict[str, dict[str, float]]:
    degrees, given, given_one = (
        data.split.train.degrees[:-1],
        eval_set.given(SEVERAL_HIDDEN),
        eval_set.given(ONE_HIDDEN),
    )
    popular = Sets.from_padded(_commonest_others(degrees, given, data.missing[0]))
    return {
        "trivial": expansion_metrics(
            given.keep(given.members < 0), {ONE_HIDDEN: np.full((len(given_one), 1), -1)}, eval_set
        ),
        "popularity": expansion_metrics(
            popular, {ONE_HIDDEN: _commonest_others(degrees, given_one, TOP)}, eval_set
        ),
    }


def _examples(data: SetDataModule, eval_set: ExpansionEvalSet, added: Sets) -> list[dict[str, Any]]:
    given, missing = eval_set.given(SEVERAL_HIDDEN), eval_set.missing(SEVERAL_HIDDEN)
    asked = [q for batch in eval_set.batches.get(SEVERAL_HIDDEN, []) for q in data.questions_of(batch.query)]
    good = 2 * shared_counts(added, missing) >= np.maximum(added.sizes, missing.sizes)
    order, examples = np.argsort(given.sizes + missing.sizes > _READABLE, kind="stable"), []
    for row in (*order[good[order]][:_EXAMPLES], *order[~good[order]][:_EXAMPLES]):
        parts = {"set": given, "missing": missing, "added": added}
        named = {field: [data.split.names[v] for v in sets.row(row)] for field, sets in parts.items()}
        context = {field: value for field in ("owner", "text") if (value := getattr(asked[row], field))}
        examples.append({"good": bool(good[row]), **named, **context})
    return examples


def _commonest_others(degrees: np.ndarray, given: Sets, count: int) -> np.ndarray:
    """[questions, count] the busiest vertices that each set lacks; -1 where there are too few."""
    busiest = np.argsort(-degrees, kind="stable")[: count + given.sizes.max(initial=0)]
    table = np.tile(busiest, (len(given), 1))
    taken = given.holds(table)
    return np.take_along_axis(
        np.where(taken, -1, table), np.argsort(taken, axis=1, kind="stable")[:, :count], 1
    )
