"""Plain rules to set beside a log's expansion model, and its metrics by kind of owner and of member."""

from __future__ import annotations

from typing import Any

import numpy as np

from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.data.batches import ExpansionEvalSet
from hyperset.report.record import RunRecord
from hyperset.sources.history import History
from hyperset.sources.recency import Recency
from hyperset.sources.votes import tally
from hyperset.tasks.expand import expansion_metrics, ranking_metrics
from hyperset.tasks.metrics import TOP

Ranked = dict[str, np.ndarray]  # [questions, TOP] for each kind of question


def assess_log(eval_set: ExpansionEvalSet, ranked: Ranked, record: RunRecord) -> None:
    timeline = next(iter(eval_set.batches.values()))[0].sources.timeline
    events = timeline.events
    history, recency = History(events, timeline), Recency(events, timeline)
    rules: dict[str, Ranked] = {"popular_lately": {}} | (
        {} if events.owners is None else {"owner_frequent": {}}
    )
    groups: dict[str, dict[str, Sets]] = {}  # for each kind of question, the missing members that count
    for kind in ranked:
        batches = eval_set.batches[kind]
        answers = [_by_rules(history, recency, batch.query) for batch in batches]
        for rule, kinds in rules.items():
            kinds[kind] = np.concatenate([answer[rule] for answer in answers])
        if events.owners is not None:
            parts = [_groups(history, batch.query, batch.missing) for batch in batches]
            for group in parts[0]:
                groups.setdefault(group, {})[kind] = Sets.join(part[group] for part in parts)
    record.headline = f"hits@{TOP}" if f"hits@{TOP}" in record.figures else f"all_recall@{TOP}"
    record.baselines = {rule: expansion_metrics(None, kinds, eval_set) for rule, kinds in rules.items()}
    for group, missing in groups.items():
        if count := sum(int(np.count_nonzero(sets.sizes)) for sets in missing.values()):
            baselines = {rule: _among(kinds, missing) for rule, kinds in rules.items()}
            record.by_group.append(
                {"group": group, "count": count, **_among(ranked, missing), "baselines": baselines}
            )


def _by_rules(history: History, recency: Recency, query: Query) -> Ranked:
    """An owner with too few vertices of their own gets the popular ones after them."""
    count, anything = TOP + int(query.given.sizes.max()), np.ones(len(history.events.names) + 1, bool)
    popular = Sets.from_padded(recency.popular(query, 2 * count, anything))
    own = Sets.from_padded(history.most_frequent(query, count, anything))
    both = np.column_stack([own.padded(), popular.keep(~popular.within(own)).padded()])
    return {
        "popular_lately": _first_others(popular, query.given),
        "owner_frequent": _first_others(Sets.from_padded(both), query.given),
    }


def _first_others(ranked: Sets, given: Sets) -> np.ndarray:
    top = ranked.keep(~ranked.within(given)).padded()[:, :TOP]
    return np.pad(top, ((0, 0), (0, TOP - top.shape[1])), constant_values=-1)


def _groups(history: History, query: Query, missing: Sets) -> dict[str, Sets]:
    own = history.indexes.by_owner.latest(query.owners, query.horizons, len(history.events))
    known = np.repeat(own.sizes > 0, missing.sizes)
    asked = missing.with_members(missing.members.clip(max=len(history.events.names)))
    repeated = tally(history.events, own, asked, {"had": np.ones(len(own.members))}, {})["had"] > 0
    masks = {
        "new owners": ~known,
        "known owners": known,
        "repeated members": repeated,
        "new members": ~repeated,
    }
    return {group: missing.keep(mask) for group, mask in masks.items()}


def _among(ranked: Ranked, missing: dict[str, Sets]) -> dict[str, Any]:
    metrics: dict[str, Any] = {}
    for kind, sets in missing.items():
        rows = np.flatnonzero(sets.sizes)
        metrics |= ranking_metrics(kind, ranked[kind][rows], sets.take(rows))
    return metrics
