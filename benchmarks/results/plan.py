"""Every run behind docs/results.md."""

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
ABLATED = ("NDC-classes", "contact-high-school", "email-Eu")
ABLATIONS = {  # those of `task` concern expansion alone
    "unchanged": "",
    "encoder": "model.encoder=true",
    "embeddings": "model.embeddings=true",
    "no-evidence": "model.evidence=false",
    "no-reward": "task.adversarial=false task.rerank=true",
    "no-rerank": "task.rerank=false",
    "no-discriminator": "task.adversarial=false task.rerank=false",
    "janossy": "set_function=janossy",
    **{f"layers-{count}": f"model.layers={count}" for count in (1, 3, 4, 5)},
}
TASKS = ("classify", "expand")
MODELS = ("gcn", "sage", "rgcn", "familyset")
SELECTORS = "paper-selectors"  # the series that selectors.py measures
FEWER_SAMPLES = 5000  # `joint` is also asked with this many subsets
FOLDS = 5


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
    *(
        Series(f"{name}-{task}", f"task={task} {override}", ABLATED, five_folds=False)
        for name, override in ABLATIONS.items()
        for task in TASKS
        if task == "expand" or not override.startswith("task.")
    ),
]


def measured_path(series: str, dataset: str) -> Path:
    return MEASURED / series / f"{dataset}.json"


def measured(series: str, dataset: str) -> dict[str, Any] | None:
    path = measured_path(series, dataset)
    return json.loads(path.read_text()) if path.exists() else None


def is_kept(series: str, dataset: str, folds: int = 1) -> bool:
    """Whether at least this many folds are kept. Discovery has none, and counts as one."""
    metrics = measured(series, dataset)
    return metrics is not None and len(metrics.get("folds", [metrics])) >= folds


def keep(series: str, dataset: str, metrics: dict[str, Any]) -> None:
    path = measured_path(series, dataset)
    path.parent.mkdir(parents=True, exist_ok=True)
    rounded = json.loads(json.dumps(metrics), parse_float=lambda text: round(float(text), 5))
    path.write_text(json.dumps(rounded, separators=(",", ":")) + "\n")
