"""Suggestions' scores over all folds, by kind of question: how true they are, and what a threshold buys."""

from typing import Any, NamedTuple

from hyperset.report.record import RunRecord
from hyperset.report.summary import pool

KINDS = {"one": "One member hidden", "half": "Half hidden", "all": "All hidden"}
_COUNTS = ("kept", "right", "answered", "questions", "hidden")


class ThresholdRow(NamedTuple):
    min_score: float
    precision: float | None  # of the suggestions that reach it, the share that is right
    coverage: float  # of the questions, the share that keeps a suggestion
    recall: float  # of the hidden members, the share that is found
    kept: int  # suggestions


def _grouped(rows: list[dict[str, Any]], by: str) -> dict[str, list[list[dict[str, Any]]]]:
    """For each kind's title, its rows in groups of one value, ascending."""
    groups: dict[str, dict[float, list[dict[str, Any]]]] = {}
    for row in rows:
        groups.setdefault(KINDS[row["kind"]], {}).setdefault(row[by], []).append(row)
    return {kind: [values[value] for value in sorted(values)] for kind, values in groups.items()}


def pooled_bands(records: list[RunRecord]) -> dict[str, list[dict[str, Any]]]:
    groups = _grouped([row for record in records for row in record.score_bands], "band")
    return {kind: [pool(rows) for rows in bands] for kind, bands in groups.items()}


def pooled_thresholds(records: list[RunRecord]) -> dict[str, list[ThresholdRow]]:
    groups = _grouped([row for record in records for row in record.thresholds], "min_score")
    return {kind: [_summed(rows) for rows in thresholds] for kind, thresholds in groups.items()}


def _summed(rows: list[dict[str, Any]]) -> ThresholdRow:
    kept, right, answered, questions, hidden = (sum(row[name] for row in rows) for name in _COUNTS)
    precision = right / kept if kept else None
    return ThresholdRow(rows[0]["min_score"], precision, answered / questions, right / hidden, kept)
