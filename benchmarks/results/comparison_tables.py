"""The tables of docs/comparison.md and the README, from the kept metrics."""

from __future__ import annotations

from statistics import fmean
from typing import Any

from benchmarks.datasets import LARGE, LOGS, SMALL
from benchmarks.results import published
from benchmarks.results.plan import comparison_series, measured
from benchmarks.results.tables import short, table
from hyperset.report.checks import check_rows

_NAMES = {
    "hyperset": "hyperset",
    "trees": "LightGBM on our columns",
    "tifu": "TIFU-KNN (cornac)",
    "cosine": "cosine neighbours (implicit)",
    "als": "ALS (implicit)",
    "owner_frequent": "the owner's most frequent",
    "popular_lately": "popular lately",
    "popularity": "popularity",
}
_OF_LOGS = {
    "hits@10": ("expand", "hits@10"),
    "MRR@10": ("expand", "mrr@10"),
    "half hidden": ("expand", "half_recall@10"),
    "all hidden": ("expand", "all_recall@10"),
}
_OF_FAMILIES = {
    "hits@10": ("expand", "hits@10"),
    "MRR@10": ("expand", "mrr@10"),
    "NSD": ("expand", "nsd"),
    "AUROC": ("classify", "auroc_mean"),
    "F1": ("classify", "f1_uniform"),
}
_PACKAGES = ("tifu", "cosine", "als")

Columns = dict[str, tuple[str, str]]  # by title: the task and the metric


def _measured(dataset: str) -> dict[str, Any]:
    return measured(comparison_series(dataset), dataset) or {}


def _value(dataset: str, contestant: str, task: str, metric: str) -> float | None:
    return _measured(dataset).get(task, {}).get(contestant, {}).get(metric)


def _means(datasets: tuple[str, ...], columns: Columns) -> str:
    rows = []
    for contestant, name in _NAMES.items():
        values = [
            [_value(dataset, contestant, *column) for dataset in datasets] for column in columns.values()
        ]
        means = [None if None in each else fmean(each) for each in values]
        if any(means):
            rows.append([name, *map(short, means)])
    return table(["Mean", *columns], rows)


def _each(datasets: tuple[str, ...], columns: Columns, rivals: tuple[str, ...] = ()) -> str:
    """Ours / the trees', and the best of any further `rivals`."""

    def cell(dataset: str, task: str, metric: str) -> str:
        values = [_value(dataset, name, task, metric) for name in ("hyperset", "trees")]
        if rivals:
            values.append(max(_value(dataset, name, task, metric) for name in rivals))
        return "/".join(map(short, values))

    return table(
        ["Dataset", *columns], ([d, *(cell(d, *column) for column in columns.values())] for d in datasets)
    )


def _ours(log: str) -> dict[str, float]:
    return _measured(log)["expand"]["hyperset"]


def _log_mean(contestant: str, metric: str) -> str:
    return short(fmean(_value(log, contestant, "expand", metric) for log in LOGS))


def headline() -> str:
    metrics = ("hits@10", "half_recall@10", "all_recall@10")
    rows = [
        [
            "**hyperset**, told of each event as it comes",
            *(_log_mean("hyperset", f"live_{m}") for m in metrics),
        ]
    ]
    names = _NAMES | {
        "hyperset": "**hyperset**, frozen like the rest",
        "trees": "LightGBM, given hyperset's evidence",
    }
    for contestant in ("hyperset", "trees", "cosine", "tifu", "owner_frequent"):
        rows.append([names[contestant], *(_log_mean(contestant, metric) for metric in metrics)])
    return table(["Hidden members found in ten suggestions", "One is hidden", "Half are", "All are"], rows)


def live() -> str:
    def row(log: str) -> list[str]:
        ours = _ours(log)
        return [log, *(f"{short(ours[m])}/{short(ours[f'live_{m}'])}" for _, m in _OF_LOGS.values())]

    return table(["Log", *_OF_LOGS], map(row, LOGS))


def checks() -> str:
    def row(log: str) -> list[str]:
        _, *columns = zip(*check_rows(_ours(log)), strict=True)
        shares = ("/".join(f"{100 * share:.1f}" for share in column) for column in columns)
        return [log, *shares, short(_ours(log)["all_worst_gap"])]

    return table(["Log", "Missing, caught", "Misplaced, caught", "False alarms", "Worst gap"], map(row, LOGS))


def protocols() -> str:
    def row(name: str, metric: str, mark: float) -> list[str]:
        ours, rule = (_measured(name)[contestant][metric] for contestant in ("hyperset", "counting"))
        ours, rule, mark = (f"{value:.4f}".removeprefix("0") for value in (ours, rule, mark))
        return [name, metric, ours, rule, f"*{mark}*"]

    rows = (row(name, *entry) for name, marks in published.PROTOCOLS.items() for entry in marks.items())
    return table(["Exam", "Metric", "hyperset", "Counting", "Published"], rows)


def log_means() -> str:
    return _means(LOGS, _OF_LOGS)


def logs() -> str:
    return _each(LOGS, _OF_LOGS, _PACKAGES)


def family_means() -> str:
    return _means(SMALL + LARGE, _OF_FAMILIES)


def families() -> str:
    return _each(SMALL + LARGE, _OF_FAMILIES)
