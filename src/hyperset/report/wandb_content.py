"""What a finished fold sends to W&B, and what it keeps back."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import wandb

from hyperset.report.checks import check_rows
from hyperset.report.metrics import title_of
from hyperset.report.page import run_page
from hyperset.report.record import RunRecord
from hyperset.report.summary import strict_json
from hyperset.report.tables import (
    ThresholdRow,
    example_table,
    pooled_by_group,
    pooled_by_size,
    pooled_thresholds,
)
from hyperset.report.text import visible

# What may be sent is listed, so that a field added later stays private until it is listed too.
_COUNTS = ("sets", "vertices", "train", "validation", "test", "sizes")
_BAND_COLUMNS = ["kind", "score", "observed", "count"]
_EXAMPLE_FIELDS = ("good", "set", "missing", "added", "real", "score", "class", "predicted")


def shareable(record: RunRecord, *, examples: bool, owners_and_texts: bool) -> RunRecord:
    """Without `examples` nothing names a vertex. The description quotes the data, so it needs both."""
    if not examples:
        return replace(record, data=_only(record.data, _COUNTS), examples=[], vertex_map=[], titles={})
    record = record.readable()
    if owners_and_texts:
        return record
    return replace(
        record,
        data=_only(record.data, (*_COUNTS, "commonest")),
        examples=[_only(example, _EXAMPLE_FIELDS) for example in record.examples],
    )


def summary_of(record: RunRecord) -> dict[str, float]:
    """`nsd`, `validation/nsd`, `trivial/nsd`, `new_owners/hits@10` and so on."""
    values = {**record.figures, "seconds": record.seconds, "peak_memory_mb": record.peak_memory_mb}
    # W&B would keep the last epoch's values. Its own `summary="min"` turns `val_nsd` into `val_nsd.min`,
    # which a sweep over `val_nsd` cannot read, and would take each metric from a different epoch.
    for row in record.curves:
        if row.get("epoch") == record.choices.get("best_epoch"):
            values |= {name: value for name, value in row.items() if name.startswith("val_")}
            values["best_epoch"] = row["epoch"]
    sections = {"validation": record.validation, **record.baselines}
    for field in ("questions", "low", "high"):
        sections[field] = {name: interval[field] for name, interval in record.intervals.items()}
    if "parameters" in record.choices:
        values["parameters"] = record.choices["parameters"]
    sections |= {
        f"forecast/{name}": marks for name, marks in record.forecast.items() if isinstance(marks, dict)
    }
    for breakdown in record.by_group:
        group = breakdown["group"].replace(" ", "_")
        sections[group] = {
            name: value for name, value in breakdown.items() if name not in ("group", "baselines")
        }
        sections |= {f"{group}/{name}": metrics for name, metrics in breakdown.get("baselines", {}).items()}
    for prefix, metrics in sections.items():
        values |= {f"{prefix}/{name}": value for name, value in metrics.items()}
    if record.headline in record.validation:
        values["validation/headline"] = record.validation[record.headline]
    return strict_json(values)


def panels_of(record: RunRecord, *, shows_names: bool) -> dict[str, Callable[[], Any]]:
    """For each key, what makes its table, chart or page, or gives None if the record has nothing for it."""
    return {
        "report": lambda: wandb.Html(run_page([record], shows_names=shows_names), inject=False),
        "examples": lambda: _examples(record),
        "precision_recall": lambda: _line(
            record.precision_recall, "recall", "precision", "Precision against recall"
        ),
        "calibration": lambda: _line(record.calibration, "score", "observed", "Scores against outcomes"),
        "by_size": lambda: _by_size(record),
        "by_group": lambda: _by_group(record),
        "checks": lambda: _table(
            ["false alarms", "missing caught", "misplaced caught", "false alarms on test sets"],
            [list(row) for row in check_rows(record.figures)],
        ),
        "score_bands": lambda: _table(
            _BAND_COLUMNS, [[row[c] for c in _BAND_COLUMNS] for row in record.score_bands]
        ),
        "thresholds": lambda: _table(
            ["kind", *ThresholdRow._fields],
            [[kind, *row] for kind, rows in pooled_thresholds([record]).items() for row in rows],
        ),
    }


def _only(values: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if name in names}


def _table(columns: list[Any], rows: list[list[Any]]) -> Any:
    return wandb.Table(columns=columns, data=strict_json(rows)) if rows else None


def _examples(record: RunRecord) -> Any:
    titles, rows = example_table(record.examples)
    return _table(titles, [[visible(cell) for cell in row] for row in rows])


def _line(points: list[dict[str, float]], x: str, y: str, title: str) -> Any:
    rows = [[point[x], point[y]] for point in strict_json(points) if x in point and y in point]
    return wandb.plot.line(_table([x, y], rows), x, y, title=title) if rows else None


def _by_size(record: RunRecord) -> Any:
    names, rows = pooled_by_size([record])
    if not names:
        return None
    columns = ["sizes", "count", *names]
    table = _table(columns, [[row.get(column) for column in columns] for row in rows])
    return wandb.plot.bar(table, "sizes", names[0], title=f"{title_of(names[0])} by set size")


def _by_group(record: RunRecord) -> Any:
    names, groups = pooled_by_group([record])
    rows = [
        [group.name, group.questions, answerer, *map(metrics.get, names)]
        for group in groups
        for answerer, metrics in group.rows.items()
    ]
    return _table(["group", "count", "answered by", *names], rows)
