"""Every run behind docs/results.md and docs/comparison.md."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.datasets import CITATIONS, LARGE, LOGS, PUBLISHED, SMALL, TIMED

MEASURED = Path(__file__).with_name("measured")  # each finished run's metrics.json, kept in git

TASKS = ("classify", "expand")
MODELS = ("gcn", "sage", "rgcn", "familyset")  # the paper's
LATER_MODELS = ("hgnn", "hnhn", "unigin", "alldeepsets", "allsettransformer", "edhnn", "nhp", "hypersagnn")
BENCH = ("email-Enron", "NDC-classes", "cora")  # every model meets these
COMPARED = LOGS + PUBLISHED + SMALL + LARGE  # the datasets of docs/comparison.md
SELECTORS = "paper-selectors"  # the series that selectors.py measures
WAYS = {  # its selectors, each with how it searches
    "simple": ("simple", "uniform"),
    "recursive": ("recursive", "uniform"),
    "joint": ("joint", "uniform"),
    "joint, top": ("joint", "top"),
}
_PAPER = "experiment=paper task=classify"
_TRAINS_ONCE = "model.hide_targets=true"


@dataclass(frozen=True)
class Series:
    """One configuration on several datasets."""

    name: str
    overrides: str
    datasets: tuple[str, ...]
    five_folds: tuple[str, ...] = SMALL + CITATIONS  # the others get fold 0
    features: bool = False
    on_large: str = ""  # further overrides for the large datasets


SERIES = [
    *(Series(f"default-{task}", f"task={task}", SMALL + LARGE) for task in TASKS),
    *(
        Series(f"paper-{name}", f"{_PAPER} model={name}", (*SMALL, *LARGE, "cora"), BENCH, True, _TRAINS_ONCE)
        for name in MODELS
    ),
    *(Series(f"paper-{name}", f"{_PAPER} model={name}", BENCH, features=True) for name in LATER_MODELS),
    Series("paper-no-pairs", f"{_PAPER} dataset.min_size=3", SMALL + LARGE, (), on_large=_TRAINS_ONCE),
    Series("literature", "experiment=literature", (*CITATIONS, "NDC-classes"), features=True),
    *(
        Series(f"literature-{name}", f"experiment=literature model={name}", ("cora",), features=True)
        for name in ("nhp", "hypersagnn")
    ),
    Series("literature-no-features", "experiment=literature", CITATIONS),
    Series(
        "literature-matched",
        "experiment=literature negatives.match_sizes=true",
        (*CITATIONS, "NDC-classes"),
        features=True,
    ),
    *(Series(f"citations-{task}", f"task={task}", CITATIONS) for task in TASKS),
    *(Series(f"citations-{task}-features", f"task={task}", CITATIONS, features=True) for task in TASKS),
    *(Series(f"time-{task}", f"task={task} split=time", TIMED, ()) for task in TASKS),
]


def comparison_series(dataset: str) -> str:
    """Logs are kept apart, since some file systems cannot tell email-enron from email-Enron."""
    return "comparison-logs" if dataset in LOGS else "comparison"


def measured_path(series: str, dataset: str) -> Path:
    return MEASURED / series / f"{dataset}.json"


def measured(series: str, dataset: str) -> dict[str, Any] | None:
    path = measured_path(series, dataset)
    return json.loads(path.read_text()) if path.exists() else None


def is_kept(series: str, dataset: str) -> bool:
    return measured_path(series, dataset).exists()


def unmeasured() -> list[str]:
    """What is planned and not yet measured. A mean over only some of its datasets would mislead."""
    needed = [(comparison_series(name), name) for name in COMPARED]
    needed += [(SELECTORS, name) for name in SMALL + LARGE]
    needed += [(series.name, name) for series in SERIES for name in series.datasets]
    return [f"{series}/{name}" for series, name in needed if not is_kept(series, name)]


def keep(series: str, dataset: str, metrics: dict[str, Any]) -> None:
    path = measured_path(series, dataset)
    path.parent.mkdir(parents=True, exist_ok=True)
    rounded = json.loads(json.dumps(metrics), parse_float=lambda text: round(float(text), 5))
    path.write_text(json.dumps(rounded, separators=(",", ":")) + "\n")
