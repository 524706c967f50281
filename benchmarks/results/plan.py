"""Every run behind docs/results.md and docs/comparison.md."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
MEASURED = Path(__file__).with_name("measured")  # each finished run's metrics.json, kept in git

SMALL = (
    "NDC-classes",
    "email-Enron",
    "contact-high-school",
    "contact-primary-school",
    "NDC-substances",
    "email-Eu",
)
LARGE = ("DAWN", "tags-ask-ubuntu", "tags-math-sx", "threads-ask-ubuntu", "threads-math-sx", "congress-bills")
TIMED = tuple(name for name in SMALL + LARGE if name not in ("DAWN", "threads-math-sx"))
CITATIONS = ("cora", "citeseer")  # read from FOLDER/NAME-cocitation
LOGS = ("email-enron", "stackoverflow-tags", "commits-curl", "online-retail", "complete-journey")
TASKS = ("classify", "expand")
MODELS = ("gcn", "sage", "rgcn", "familyset")
SELECTORS = "paper-selectors"  # the series that selectors.py measures
COMPARISON = "comparison"  # and the one that benchmarks.comparison does
FEWER_SAMPLES = 5000  # `joint` is also asked with this many subsets


@dataclass(frozen=True)
class Series:
    """One configuration on several datasets."""

    name: str
    overrides: str
    datasets: tuple[str, ...]
    five_folds: bool = True  # on the datasets that are not large
    alone: bool = False  # a process for each dataset, so that peak memory is its own
    features: bool = False
    on_large: str = ""  # further overrides for the large datasets


SERIES = [
    *(Series(f"default-{task}", f"task={task}", SMALL + LARGE, alone=True) for task in TASKS),
    *(
        Series(
            f"paper-{name}",
            f"experiment=paper task=classify model={name}",
            SMALL + LARGE,
            five_folds=False,
            on_large="model.hide_targets=true",  # one training in place of two
        )
        for name in MODELS
    ),
    Series("literature", "experiment=literature", (*CITATIONS, "NDC-classes"), features=True),
    Series("literature-no-features", "experiment=literature", CITATIONS),
    Series(
        "literature-matched",
        "experiment=literature negatives.match_sizes=true",
        (*CITATIONS, "NDC-classes"),
        features=True,
    ),
    *(Series(f"citations-{task}", f"task={task}", CITATIONS) for task in TASKS),
    *(Series(f"citations-{task}-features", f"task={task}", CITATIONS, features=True) for task in TASKS),
    *(Series(f"time-{task}", f"task={task} split=time", TIMED, five_folds=False) for task in TASKS),
]


def log_path(data: Path, name: str) -> Path:
    return data / "logs" / f"{name}.jsonl.gz"


def measured_path(series: str, dataset: str) -> Path:
    return MEASURED / series / f"{dataset}.json"


def measured(series: str, dataset: str) -> dict[str, Any] | None:
    path = measured_path(series, dataset)
    return json.loads(path.read_text()) if path.exists() else None


def is_kept(series: str, dataset: str) -> bool:
    return measured_path(series, dataset).exists()


def keep(series: str, dataset: str, metrics: dict[str, Any]) -> None:
    path = measured_path(series, dataset)
    path.parent.mkdir(parents=True, exist_ok=True)
    rounded = json.loads(json.dumps(metrics), parse_float=lambda text: round(float(text), 5))
    path.write_text(json.dumps(rounded, separators=(",", ":")) + "\n")
