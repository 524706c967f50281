"""The tables and verdicts of docs/results.md that concern the published method."""

from __future__ import annotations

from math import hypot
from statistics import fmean
from typing import Any

from benchmarks.results import published
from benchmarks.results.plan import FEWER_SAMPLES, LARGE, MODELS, SELECTORS, SMALL, measured
from benchmarks.results.tables import ABSENT, baseline, cell, quoted, short, table

TOLERANCE = 0.04  # an F1 this near the published one counts as reproduced
_SELECTORS = ("simple", "recursive", "joint")
_FEWER = "joint, fewer"
_TITLES = {_FEWER: f"joint, {FEWER_SAMPLES:,} subsets"}


def _f1(model: str, dataset: str) -> float | None:
    metrics = measured(f"paper-{model}", dataset)
    return metrics and metrics["figures"]["f1_uniform"]


def f1() -> str:
    def row(dataset: str) -> list[str]:
        marks = zip(MODELS, published.F1[dataset], strict=True)
        cells = [f"{cell(f'paper-{model}', dataset, 'f1_uniform')} ({quoted(mark)})" for model, mark in marks]
        popularity = baseline("default-classify", dataset, "popularity", "f1_uniform")
        return [dataset, popularity, *cells, cell("default-classify", dataset, "f1_uniform")]

    return table(["Dataset", "popularity", *MODELS, "hybrid"], map(row, SMALL + LARGE))


def f1_verdict() -> str:
    datasets = [dataset for dataset in SMALL if all(_f1(model, dataset) is not None for model in MODELS)]
    if not datasets:
        return "No small dataset is measured with all four models yet."
    scores = {(model, dataset): _f1(model, dataset) for model in MODELS for dataset in datasets}
    short_of = [
        f"`{model}` on {dataset}"
        for (model, dataset), score in scores.items()
        if score < published.F1[dataset][MODELS.index(model)] - TOLERANCE
    ]
    means = {model: fmean(scores[model, dataset] for dataset in datasets) for model in MODELS}
    ranking = (f"`{model}` {short(means[model])}" for model in sorted(means, key=means.get, reverse=True))
    return (
        f"All four models are measured on {len(datasets)} of the {len(SMALL)} small datasets. There, "
        f"{len(scores) - len(short_of)} of the {len(scores)} results are above the published\n"
        f"F1 or within {short(TOLERANCE)[:-1]} of it"
        + (f", and the others are {', '.join(short_of)}" if short_of else "")
        + f". The means are {', '.join(ranking)}."
    )


def _folds(dataset: str) -> list[dict[str, Any]]:
    return (measured(SELECTORS, dataset) or {"folds": []})["folds"]


def selector_mean(dataset: str, way: str, metric: str) -> float | None:
    values = [fold["metrics"][way][metric] for fold in _folds(dataset)]
    return fmean(values) if values else None


def nsd() -> str:
    def row(dataset: str) -> list[str]:
        folds, marks = _folds(dataset), published.NSD.get(dataset, [None] * len(_SELECTORS))
        cells = [
            f"{short(selector_mean(dataset, way, 'nsd'))} ({quoted(mark)})"
            for way, mark in zip(_SELECTORS, marks, strict=True)
        ]
        asked = f"{sum(fold['questions'] for fold in folds):,} ({len(folds)})" if folds else ABSENT
        popularity, fewer = (short(selector_mean(dataset, way, "nsd")) for way in ("popularity", _FEWER))
        nothing = short(selector_mean(dataset, "trivial", "nsd"))
        return [dataset, asked, nothing, popularity, *cells, fewer, cell("default-expand", dataset, "nsd")]

    titles = [
        "Dataset",
        "questions (folds)",
        "adding nothing",
        "popularity",
        *_SELECTORS,
        _TITLES[_FEWER],
        "default",
    ]
    return table(titles, map(row, SMALL + LARGE))


def matches() -> str:
    ways = ("popularity", *_SELECTORS)

    def row(dataset: str) -> list[str]:
        cells = [
            " / ".join(short(selector_mean(dataset, way, m)) for m in ("set_f1", "exact")) for way in ways
        ]
        sizes = (fmean(fold["sizes"][kind] for fold in _folds(dataset)) for kind in ("predicted", "true"))
        return [dataset, *cells, " / ".join(f"{size:.1f}" for size in sizes)]

    return table(["Dataset", *ways, "members added / missing"], map(row, filter(_folds, SMALL + LARGE)))


def pooled(gaps: list[dict[str, float]]) -> dict[str, float]:
    """The mean of independent estimates, with its standard error."""
    return {
        "mean": fmean(gap["mean"] for gap in gaps),
        "error": hypot(*(gap["error"] for gap in gaps)) / len(gaps),
    }


def gaps() -> str:
    pairs = [(way, rival) for way in ("joint", _FEWER) for rival in ("simple", "recursive")]
    rows = {
        dataset: [
            pooled([fold["gaps"][f"{way} less {rival}"] for fold in _folds(dataset)]) for way, rival in pairs
        ]
        for dataset in filter(_folds, SMALL)
    }
    if rows:
        rows["**mean**"] = [pooled(list(column)) for column in zip(*rows.values(), strict=True)]
    titles = ["Dataset", *(f"{_TITLES.get(way, way)} − {rival}" for way, rival in pairs)]
    return table(
        titles,
        (
            [name, *(f"{gap['mean']:+.3f}".replace("0.", ".") + f" ± {short(gap['error'])}" for gap in row)]
            for name, row in rows.items()
        ),
    )
