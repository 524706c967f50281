"""The tables of docs/results.md, from the kept metrics."""

from __future__ import annotations

from collections.abc import Iterable

from benchmarks.datasets import CITATIONS, LARGE, SMALL
from benchmarks.results import published
from benchmarks.results.plan import measured

ABSENT = "–"


def short(value: float | None) -> str:
    return ABSENT if value is None else f"{value:.3f}".removeprefix("0")


def mean(series: str, dataset: str, figure: str) -> str:
    return short((measured(series, dataset) or {"figures": {}})["figures"].get(figure))


def cell(series: str, dataset: str, figure: str) -> str:
    metrics = measured(series, dataset) or {"figures": {}, "sd": {}}
    spread = metrics["sd"].get(figure)
    return short(metrics["figures"].get(figure)) + ("" if spread is None else f" ± {short(spread)}")


def baseline(series: str, dataset: str, name: str, figure: str) -> str:
    metrics = measured(series, dataset)
    return short(metrics and metrics["baselines"][name][figure])


def quoted(value: float | None) -> str:
    return ABSENT if value is None else f"*{short(value)}*"


def table(titles: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    titles = list(titles)
    return "\n".join(f"| {' | '.join(row)} |" for row in (titles, ["---"] * len(titles), *rows))


def _figures(datasets: Iterable[str], columns: dict[str, tuple[str, str]]) -> str:
    rows = ([d, *(mean(series, d, figure) for series, figure in columns.values())] for d in datasets)
    return table(["Dataset", *columns], rows)


def default_model() -> str:
    scored = {name: f"auroc_{name}" for name in ("uniform", "popular", "swap", "motif", "clique")}
    columns = {title: ("default-classify", figure) for title, figure in scored.items()}
    columns["hits@10"] = ("default-expand", "hits@10")
    return _figures(SMALL + LARGE, columns | _both_tasks("time-classify", "time-expand", " by time"))


def _both_tasks(classify: str, expand: str, note: str = "") -> dict[str, tuple[str, str]]:
    return {
        f"mean AUROC{note}": (classify, "auroc_mean"),
        f"NSD{note}": (expand, "nsd"),
        f"hits@10{note}": (expand, "hits@10"),
    }


def features() -> str:
    with_features = _both_tasks("citations-classify-features", "citations-expand-features", ", features")
    return _figures(CITATIONS, _both_tasks("citations-classify", "citations-expand") | with_features)


def literature() -> str:
    def cells(series: str, dataset: str) -> list[str]:
        samplers = (mean(series, dataset, f"auroc_{name}") for name in ("uniform", "motif", "clique", "mix"))
        return [*samplers, cell(series, dataset, "auroc_literature")]

    variants = {
        "": "literature",
        ", no features": "literature-no-features",
        ", sizes matched": "literature-matched",
    }
    rows = (
        [d + note, *cells(series, d), "" if note else quoted(mark)]
        for d, mark in published.LITERATURE_AUROC.items()
        for note, series in variants.items()
        if d in CITATIONS or series != "literature-no-features"
    )
    baselines = (
        [
            f"cora, `{model}`",
            *cells(f"literature-{model}", "cora"),
            quoted(mark),
        ]
        for model, mark in published.CORA_AUROC.items()
    )
    return table(["Dataset", "SNS", "MNS", "CNS", "MIX", "mean", "published mean"], [*rows, *baselines])


def discovery() -> str:
    methods, rows = ("hyperset", "subsets", "swaps"), []
    for dataset, mark in published.DISCOVERY_F1.items():
        metrics = measured("discovery", dataset)
        values = (
            short(metrics and metrics[m][figure]) for figure in ("recall", "best_match_f1") for m in methods
        )
        rows.append([dataset, *values, quoted(mark)])
    return table(
        ["Dataset", *(f"{figure}, {m}" for figure in ("recall", "F1") for m in methods), "F1, HyperSearch"],
        rows,
    )
