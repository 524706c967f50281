"""The charts of a run's page, each made from all of its folds."""

from typing import Any

from hyperset.report.charts import Chart, Series, bar_chart, line_chart
from hyperset.report.metrics import direction_of, in_reading_order, title_of
from hyperset.report.record import RunRecord
from hyperset.report.scores import pooled_bands
from hyperset.report.summary import is_measured, pool

MAX_SIZE_BARS = 19  # the last one takes all larger sets
CALIBRATION_BINS = 10
_LEAST_IN_A_DOT, _KIND_COLOURS = 20, (0, 1, 3)


def size_chart(record: RunRecord) -> Chart | None:
    counts = dict(record.data.get("sizes", []))
    if not counts:
        return None
    smallest, largest = min(counts), max(counts)
    cut = smallest + MAX_SIZE_BARS - 1
    bars = [(str(size), counts.get(size, 0)) for size in range(smallest, min(largest + 1, cut))]
    if largest >= cut:
        bars.append((f"{cut}+", sum(count for size, count in counts.items() if size >= cut)))
    return bar_chart(
        "Sets by size", bars, x_title="members", whole_y=True, note=f"the largest has {largest:,}"
    )


def curve_charts(records: list[RunRecord]) -> list[Chart]:
    """The losses, and the leading validation metric. Each fold is a line."""
    logged = list(dict.fromkeys(name for record in records for row in record.curves for name in row))

    def lines(column: str, name: str, colour: int) -> list[Series]:
        return [
            Series(name, [(row.get("epoch"), row.get(column)) for row in record.curves], colour)
            for record in records
        ]

    losses = lines("train_loss", "training", 1) + lines("val_loss", "validation", 0)
    charts = [line_chart("Loss", losses, x_title="epoch", whole_x=True, note="lower is better")]
    watched = [name.removeprefix("val_") for name in logged if name.startswith("val_") and name != "val_loss"]
    for name in in_reading_order(watched, records[0].headline)[:1]:
        series = lines(f"val_{name}", "validation", 0)
        note = f"{direction_of(name)} is better"
        charts.append(line_chart(title_of(name), series, x_title="epoch", whole_x=True, note=note))
    return [chart for chart in charts if chart]


def pooled_by_size(records: list[RunRecord]) -> tuple[list[str], list[dict[str, Any]]]:
    """The names of the metrics, and one row for each range of sizes over all folds."""
    groups: dict[str, list[dict[str, Any]]] = {}
    for record in records:
        for row in record.by_size:
            groups.setdefault(str(row["sizes"]), []).append(row)
    rows = [{**pool(groups[sizes]), "sizes": sizes} for sizes in sorted(groups, key=_smallest_size)]
    names = dict.fromkeys(name for row in rows for name in row if name not in ("sizes", "count"))
    return in_reading_order(list(names), records[0].headline), rows


def by_size_chart(names: list[str], rows: list[dict[str, Any]]) -> Chart | None:
    if not names:
        return None
    bars = [(row["sizes"], row.get(names[0])) for row in rows]
    return bar_chart(title_of(names[0]), bars, x_title="members", note=f"{direction_of(names[0])} is better")


def calibration_chart(records: list[RunRecord]) -> Chart | None:
    groups: dict[int, list[dict[str, Any]]] = {}
    for record in records:
        for index, row in enumerate(record.calibration):
            if row.get("count") and is_measured(row.get("score")) and is_measured(row.get("observed")):
                # Folds may fill different bins, so theirs are matched by score.
                by_score = min(int(row["score"] * CALIBRATION_BINS), CALIBRATION_BINS - 1)
                groups.setdefault(by_score if len(records) > 1 else index, []).append(row)
    if not groups:
        return None
    points = sorted((row["score"], row["observed"]) for row in map(pool, groups.values()))
    return _against_outcomes([Series("model", points, dots=True)])


def bands_chart(records: list[RunRecord]) -> Chart | None:
    """All ten suggestions, with a line for each kind of question."""
    series = [
        Series(kind.lower(), points, colour, dots=True)
        for (kind, bands), colour in zip(pooled_bands(records).items(), _KIND_COLOURS, strict=False)
        if (points := [(b["score"], b["observed"]) for b in bands if b["count"] >= _LEAST_IN_A_DOT])
    ]
    return _against_outcomes(series) if series else None


def _against_outcomes(series: list[Series]) -> Chart | None:
    series = [Series("perfect", [(0, 0), (1, 1)], 2, dashed=True), *series]
    return line_chart("Scores against outcomes", series, x_title="score", y_title="observed frequency")


def precision_recall_chart(records: list[RunRecord]) -> Chart | None:
    """Each fold is a line."""
    series = [
        Series("model", [(point.get("recall"), point.get("precision")) for point in record.precision_recall])
        for record in records
    ]
    return line_chart("Precision against recall", series, x_title="recall", y_title="precision")


def _smallest_size(sizes: str) -> int:
    digits = sizes.split("-")[0].strip("+")
    return int(digits) if digits.isdecimal() else 0
