"""The charts of a run's page: records in, pixels out. `templates/charts.html` draws the result.

matplotlib would slow the end of every run by its import, and its SVG neither follows the page's dark mode nor
shows a value under the pointer.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from hyperset.report.metrics import direction_of, in_reading_order, title_of
from hyperset.report.record import RunRecord
from hyperset.report.summary import is_measured
from hyperset.report.tables import pooled_bands, pooled_calibration

WIDTH, HEIGHT = 480, 250
LEFT, RIGHT, TOP, BOTTOM = 52, WIDTH - 14, 12, HEIGHT - 42
MAX_CATEGORY_LABELS = 14
MAX_SIZE_BARS = 19  # the last one takes all larger sets
_LEAST_IN_A_DOT, _KIND_COLOURS = 20, (0, 1, 3)


@dataclass
class Axis:
    low: float
    high: float
    start: float  # the pixel of `low`
    end: float
    ticks: list[tuple[float, str]]  # value, label
    title: str = ""

    def at(self, value: float) -> float:
        return round(self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start), 1)


@dataclass
class Series:
    name: str
    points: Sequence[tuple[Any, Any]]
    colour: int = 0
    dashed: bool = False
    dots: bool = False


@dataclass
class Chart:
    title: str
    x: Axis
    y: Axis
    series: list[Series] = field(default_factory=list)
    bars: list[tuple[str, float]] = field(default_factory=list)  # label, value; bar i stands at x = i
    note: str = ""
    width: int = WIDTH
    height: int = HEIGHT

    @property
    def legend(self) -> list[Series]:
        """One entry for each name: the folds of one curve share theirs."""
        return list({series.name: series for series in self.series if series.name}.values())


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


def by_size_chart(names: list[str], rows: list[dict[str, Any]]) -> Chart | None:
    if not names:
        return None
    bars = [(row["sizes"], row.get(names[0])) for row in rows]
    return bar_chart(title_of(names[0]), bars, x_title="members", note=f"{direction_of(names[0])} is better")


def calibration_chart(records: list[RunRecord]) -> Chart | None:
    points = sorted((row["score"], row["observed"]) for row in pooled_calibration(records))
    return _against_outcomes([Series("model", points, dots=True)]) if points else None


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


def round_axis(
    values: Sequence[float], start: float, end: float, *, title: str = "", whole: bool = False
) -> Axis:
    """An axis that covers the values and has about five ticks at round numbers."""
    low, high = min(values), max(values)
    if math.isclose(low, high, rel_tol=1e-6, abs_tol=1e-9):
        high = low + (abs(low) / 10 if abs(low) > 1e-6 else 1)
    rough = max((high - low) / 5, 1 if whole else 0)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * 0.999)
    first = math.floor(low / step + 1e-9)
    last = max(math.ceil(high / step - 1e-9), first + 1)
    ticks = [(index * step, f"{index * step:,.7g}") for index in range(first, last + 1)]
    return Axis(first * step, last * step, start, end, ticks, title)


def line_chart(
    title: str,
    series: list[Series],
    *,
    x_title: str,
    y_title: str = "",
    whole_x: bool = False,
    note: str = "",
) -> Chart | None:
    """None when no series has a point to draw."""
    drawn = []
    for one in series:
        if points := [(x, y) for x, y in one.points if is_measured(x) and is_measured(y)]:
            drawn.append(Series(one.name, points, one.colour, one.dashed, one.dots or len(points) == 1))
    if not drawn:
        return None
    xs, ys = zip(*(point for one in drawn for point in one.points), strict=True)
    x = round_axis(xs, LEFT, RIGHT, title=x_title, whole=whole_x)
    return Chart(title, x, round_axis(ys, BOTTOM, TOP, title=y_title), series=drawn, note=note)


def bar_chart(
    title: str, bars: Sequence[tuple[str, Any]], *, x_title: str, whole_y: bool = False, note: str = ""
) -> Chart | None:
    """None when there is no bar to draw."""
    drawn = [(label, value) for label, value in bars if is_measured(value)]
    if not drawn:
        return None
    longest = max(len(label) for label, _ in drawn)
    every = math.ceil(len(drawn) / min(MAX_CATEGORY_LABELS, max(1, 56 // (longest + 1))))
    # Counted from the last bar, which may stand for a whole tail and so needs its label.
    ticks = [(float(index), drawn[index][0]) for index in range(len(drawn) - 1, -1, -every)]
    x = Axis(-0.5, len(drawn) - 0.5, LEFT, RIGHT, ticks, x_title)
    y = round_axis([0, *(value for _, value in drawn)], BOTTOM, TOP, whole=whole_y)
    return Chart(title, x, y, bars=drawn, note=note)
