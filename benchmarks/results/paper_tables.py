"""The tables and verdicts of docs/results.md that concern the published method."""

from __future__ import annotations

from statistics import fmean
from typing import Any

from benchmarks.datasets import LARGE, SMALL
from benchmarks.results import published
from benchmarks.results.plan import BENCH, LATER_MODELS, MODELS, SELECTORS, WAYS, measured, measured_path
from benchmarks.results.tables import baseline, mean, quoted, short, table
from hyperset.measure.compare import compare
from hyperset.report.comparison import as_markdown

TOLERANCE = 0.04  # an F1 this near the published one counts as reproduced
_SELECTORS = ("simple", "recursive", "joint")
_TOP = "joint, top"


def _f1(model: str, dataset: str) -> float | None:
    metrics = measured(f"paper-{model}", dataset)
    return metrics and metrics["figures"]["f1_uniform"]


def f1() -> str:
    def row(dataset: str) -> list[str]:
        marks = zip(MODELS, published.F1[dataset], strict=True)
        cells = [f"{mean(f'paper-{model}', dataset, 'f1_uniform')} ({quoted(mark)})" for model, mark in marks]
        rules = (
            baseline("default-classify", dataset, rule, "f1_uniform") for rule in ("popularity", "pair_count")
        )
        return [dataset, *rules, *cells, mean("default-classify", dataset, "f1_uniform")]

    return table(["Dataset", "popularity", "pair count", *MODELS, "hybrid"], map(row, SMALL + LARGE))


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
        f"On the {len(datasets)} small datasets, {len(scores) - len(short_of)} of the {len(scores)} results "
        f"are above the published F1 or within {short(TOLERANCE)[:-1]} of it"
        + (f", and the others are {', '.join(short_of)}" if short_of else "")
        + f". The means are {', '.join(ranking)}."
    )


def _folds(dataset: str) -> list[dict[str, Any]]:
    return (measured(SELECTORS, dataset) or {"folds": []})["folds"]


def selector_mean(dataset: str, way: str, metric: str) -> float | None:
    values = [fold["metrics"][way][metric] for fold in _folds(dataset) if way in fold["metrics"]]
    return fmean(values) if values else None


def nsd() -> str:
    def row(dataset: str) -> list[str]:
        marks = published.NSD.get(dataset, [None] * len(_SELECTORS))
        cells = [
            f"{short(selector_mean(dataset, way, 'nsd'))} ({quoted(mark)})"
            for way, mark in zip(_SELECTORS, marks, strict=True)
        ]
        popularity, top = (short(selector_mean(dataset, way, "nsd")) for way in ("popularity", _TOP))
        return [dataset, popularity, *cells, top, mean("default-expand", dataset, "nsd")]

    return table(["Dataset", "popularity", *_SELECTORS, _TOP, "default"], map(row, SMALL + LARGE))


def matches() -> str:
    """Each way's set F1, as the mean over the datasets."""
    means = {
        way: fmean(selector_mean(dataset, way, "set_f1") for dataset in SMALL + LARGE)
        for way in (*_SELECTORS, "popularity")
    }
    return ", ".join(f"{way} {short(value)}" for way, value in means.items())


def _gap(difference: float, p: float) -> str:
    return f"{difference:+.3f}".replace("0.", ".") + (" (p < .001)" if p < 0.001 else f" (p = {short(p)})")


def gaps() -> str:
    def row(dataset: str) -> list[str]:
        found = (_folds(dataset)[0]["gaps"][way] for way in others)
        return [
            dataset,
            *(_gap(gap["difference"], gap["p"]) for gap in found),
        ]

    others = list(WAYS)[1:]
    return table(["Dataset", *(f"{way} − simple" for way in others)], map(row, filter(_folds, SMALL)))


def all_models() -> str:
    """What `hyperset-compare` makes of the kept runs."""
    models = ("familyset", *MODELS[:-1], *LATER_MODELS)
    runs = [measured_path(f"paper-{model}", dataset) for model in models for dataset in BENCH]
    runs += [measured_path("default-classify", dataset) for dataset in BENCH[:-1]]
    runs.append(measured_path("citations-classify-features", BENCH[-1]))
    return as_markdown(compare(runs, "f1_uniform", "familyset")).rstrip()


def without_pairs() -> str:
    """FamilySet's mean F1 over the datasets."""
    means = {
        "published": fmean(marks[-1] for marks in published.F1.values()),
        "with all sets": fmean(_f1("familyset", dataset) for dataset in published.F1),
        "without pairs": fmean(_f1("no-pairs", dataset) for dataset in published.F1),
    }
    return ", ".join(f"{short(value)} {name}" for name, value in means.items())
