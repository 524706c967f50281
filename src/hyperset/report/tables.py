"""The tables that the terminal, the page and W&B share. Each pools the rows of all folds."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from hyperset.report.metrics import KINDS, baseline_title, decimal, in_reading_order
from hyperset.report.record import RunRecord
from hyperset.report.summary import is_measured
from hyperset.report.text import listed, shortened

Row = dict[str, Any]
_CALIBRATION_BINS = 10
_COUNTS = ("kept", "right", "answered", "questions", "hidden")


class Group(NamedTuple):
    name: str
    questions: int
    rows: dict[str, dict[str, float]]  # the metrics of "Model", then of each baseline by its title


class ThresholdRow(NamedTuple):
    min_score: float
    precision: float | None  # of the suggestions that reach it, the share that is right
    coverage: float  # of the questions, the share that keeps a suggestion
    recall: float  # of the hidden members, the share that is found
    kept: int  # suggestions


def pooled_by_size(records: list[RunRecord]) -> tuple[list[str], list[Row]]:
    """The names of the metrics, and one row for each range of sizes."""
    groups = _grouped((str(row["sizes"]), row) for record in records for row in record.by_size)
    rows = [{**_pool(groups[sizes]), "sizes": sizes} for sizes in sorted(groups, key=_smallest_size)]
    return _metrics_in(rows, records[0].headline), rows


def pooled_by_group(records: list[RunRecord]) -> tuple[list[str], list[Group]]:
    """The names of the metrics, and each group that has a question, such as that of new owners."""
    asked = [row for record in records for row in record.by_group if row["count"]]
    groups = []
    for name, folds in _grouped((row["group"], row) for row in asked).items():
        of_rules = _grouped(
            (baseline_title(rule), {**metrics, "count": fold["count"]})
            for fold in folds
            for rule, metrics in fold.get("baselines", {}).items()
        )
        rows = {answerer: _pool(some) for answerer, some in ({"Model": folds} | of_rules).items()}
        groups.append(Group(name, rows["Model"]["count"], rows))
    return _metrics_in([group.rows["Model"] for group in groups], records[0].headline), groups


def pooled_calibration(records: list[RunRecord]) -> list[Row]:
    """Folds may fill different bins, so theirs are matched by score."""
    rows = [
        row
        for record in records
        for row in record.calibration
        if row.get("count") and is_measured(row.get("score")) and is_measured(row.get("observed"))
    ]
    bins = _grouped((min(int(row["score"] * _CALIBRATION_BINS), _CALIBRATION_BINS - 1), row) for row in rows)
    return list(map(_pool, bins.values())) if len(records) > 1 else rows


def pooled_bands(records: list[RunRecord]) -> dict[str, list[Row]]:
    """For each kind of question, how true its suggestions' scores are."""
    groups = _by_kind([row for record in records for row in record.score_bands], "band")
    return {kind: [_pool(rows) for rows in bands] for kind, bands in groups.items()}


def pooled_thresholds(records: list[RunRecord]) -> dict[str, list[ThresholdRow]]:
    """For each kind of question, what a threshold on its suggestions' scores buys."""
    groups = _by_kind([row for record in records for row in record.thresholds], "min_score")
    return {kind: [_summed(rows) for rows in thresholds] for kind, thresholds in groups.items()}


def _grouped(keyed: Iterable[tuple[Any, Row]]) -> dict[Any, list[Row]]:
    groups: dict[Any, list[Row]] = {}
    for key, row in keyed:
        groups.setdefault(key, []).append(row)
    return groups


def _by_kind(rows: list[Row], by: str) -> dict[str, list[list[Row]]]:
    """For each kind's title, its rows in groups of one value, ascending."""
    groups: dict[str, dict[float, list[Row]]] = {}
    for row in rows:
        groups.setdefault(KINDS[row["kind"]], {}).setdefault(row[by], []).append(row)
    return {kind: [values[value] for value in sorted(values)] for kind, values in groups.items()}


def _pool(rows: list[Row]) -> Row:
    """Means weighted by `count`, and the total count."""
    pooled = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        measured = [row for row in rows if is_measured(row.get(name))]
        if weight := sum(row["count"] for row in measured):
            pooled[name] = sum(row[name] * row["count"] for row in measured) / weight
    return {**pooled, "count": sum(row["count"] for row in rows)}


def _summed(rows: list[Row]) -> ThresholdRow:
    kept, right, answered, questions, hidden = (sum(row[name] for row in rows) for name in _COUNTS)
    precision = right / kept if kept else None
    return ThresholdRow(rows[0]["min_score"], precision, answered / questions, right / hidden, kept)


def _metrics_in(rows: list[Row], headline: str) -> list[str]:
    names = dict.fromkeys(name for row in rows for name in row if name not in ("sizes", "count"))
    return in_reading_order(list(names), headline)


def _smallest_size(sizes: str) -> int:
    digits = sizes.split("-")[0].strip("+")
    return int(digits) if digits.isdecimal() else 0


def pick_examples(examples: list[Row], *, good: int, bad: int) -> list[Row]:
    """The first few good ones, then the first few bad ones."""
    return [e for e in examples if e["good"]][:good] + [e for e in examples if not e["good"]][:bad]


def example_table(
    examples: list[Row], *, name_limit: int | None = None, text_limit: int | None = None
) -> tuple[list[str], list[list[str]]]:
    """Column titles, and one row for each example."""
    rows = [_context(example, text_limit) | _cells(example, name_limit) for example in examples]
    used = dict.fromkeys(title for row in rows for title in row)
    titles = [
        title for title in dict.fromkeys(["Answer", "Owner", "Text", "Context", *used]) if title in used
    ]
    return titles, [[row.get(title, "") for title in titles] for row in rows]


def _context(example: Row, text_limit: int | None) -> dict[str, str]:
    cells = {"Owner": example.get("owner"), "Text": shortened(example.get("text") or "", text_limit)}
    cells["Context"] = listed(f"{column}: {value}" for column, value in example.get("context", {}).items())
    return {title: str(cell) for title, cell in cells.items() if cell not in (None, "")}


def _cells(example: Row, name_limit: int | None) -> dict[str, str]:
    members = listed(example["set"], name_limit) or "(nothing)"
    if "missing" in example:
        cells = {
            "Given": members,
            "Hidden": listed(example["missing"], name_limit),
            "Added": listed(example["added"], name_limit) or "(nothing)",
        }
    elif "class" in example:
        cells = {"Set": members, "Class": str(example["class"]), "Predicted": str(example["predicted"])}
    else:
        truth = "real" if example["real"] else "false"
        cells = {"Set": members, "Truth": truth, "Score": decimal(example["score"])}
    return {"Answer": "good" if example["good"] else "bad", **cells}
