"""The tables of docs/comparison.md, from the kept metrics."""

from __future__ import annotations

from statistics import fmean

from benchmarks.datasets import LARGE, LOGS, SMALL
from benchmarks.results.plan import COMPARISON, measured
from benchmarks.results.tables import short, table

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


def _value(dataset: str, contestant: str, task: str, metric: str) -> float | None:
    return (measured(COMPARISON, dataset) or {}).get(task, {}).get(contestant, {}).get(metric)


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


def _each(datasets: tuple[str, ...], columns: Columns) -> str:
    """Ours, the trees' and the best package's."""

    def cell(dataset: str, task: str, metric: str) -> str:
        packages = [value for name in _PACKAGES if (value := _value(dataset, name, task, metric)) is not None]
        best = [(min if metric == "nsd" else max)(packages)] if packages else []
        return " / ".join(
            map(short, [*(_value(dataset, name, task, metric) for name in ("hyperset", "trees")), *best])
        )

    return table(
        ["Dataset", *columns], ([d, *(cell(d, *column) for column in columns.values())] for d in datasets)
    )


def log_means() -> str:
    return _means(LOGS, _OF_LOGS)


def logs() -> str:
    return _each(LOGS, _OF_LOGS)


def family_means() -> str:
    return _means(SMALL + LARGE, _OF_FAMILIES)


def families() -> str:
    return _each(SMALL + LARGE, _OF_FAMILIES)
