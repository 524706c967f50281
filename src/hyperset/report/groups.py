"""The metrics of groups of questions, such as those of new owners, as one table."""

from typing import Any, NamedTuple

from hyperset.report.metrics import baseline_title, in_reading_order
from hyperset.report.record import RunRecord
from hyperset.report.summary import pool


class Group(NamedTuple):
    name: str
    questions: int
    rows: dict[str, dict[str, float]]  # the metrics of "Model", then of each baseline by its title


def pooled_by_group(records: list[RunRecord]) -> tuple[list[str], list[Group]]:
    """The names of the metrics, and each group that has a question, over all folds."""
    folds_of: dict[str, list[dict[str, Any]]] = {}
    for record in records:
        for row in record.by_group:
            if row["count"]:
                folds_of.setdefault(row["group"], []).append(row)
    groups = [_pooled(name, folds) for name, folds in folds_of.items()]
    names = dict.fromkeys(name for group in groups for name in group.rows["Model"] if name != "count")
    return in_reading_order(list(names), records[0].headline), groups


def _pooled(name: str, folds: list[dict[str, Any]]) -> Group:
    answerers = {"Model": folds}
    for fold in folds:
        for baseline, metrics in fold.get("baselines", {}).items():
            answerers.setdefault(baseline_title(baseline), []).append({**metrics, "count": fold["count"]})
    rows = {answerer: pool(metrics) for answerer, metrics in answerers.items()}
    return Group(name, rows["Model"]["count"], rows)
