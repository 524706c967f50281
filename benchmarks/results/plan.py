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
ABLATIONS = {
    "no-encoder": "model.encoder=false",
    "no-evidence": "model.evidence=false",
    "no-embeddings": "model.embeddings=false",
    "no-adversary": "task.adversarial=false",
    "janossy": "set_function=janossy",
    **{f"layers-{count}": f"model.layers={count}" for count in (1, 3, 4, 5)},
}
LONGER = {  # model: its dataset, and steps an epoch
    "familyset": ("contact-primary-school", 480),
    "gcn": ("contact-high-school", 1000),
}
TASKS = ("classify", "expand")


@dataclass(frozen=True)
class Series:
    """One configuration on several datasets."""

    name: str
    overrides: str
    datasets: tuple[str, ...]
    five_folds: bool = True  # on the datasets that are not large
    alone: bool = False  # a process for each dataset, so that peak memory is its own
    features: bool = False


SERIES = [
    *(Series(f"default-{task}", f"task={task}", SMALL + LARGE, alone=True) for task in TASKS),
    Series("paper-familyset", "experiment=paper task=classify", SMALL + LARGE),
    Series("paper-joint", "experiment=paper task=expand", SMALL + LARGE),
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
        if (name, task) != ("no-adversary", "classify")
    ),
    *(
        Series(f"paper-{name}", f"experiment=paper task=classify model={name}", SMALL + LARGE)
        for name in ("gcn", "sage", "rgcn")
    ),
    *(
        Series(f"paper-{name}", f"experiment=paper task=expand task.selector={name}", SMALL + LARGE)
        for name in ("simple", "recursive")
    ),
    *(
        Series(
            f"longer-{name}",
            f"experiment=paper task=classify model={name} optim.steps_per_epoch={steps}",
            (dataset,),
            five_folds=False,
        )
        for name, (dataset, steps) in LONGER.items()
    ),
]


def measured_path(series: str, dataset: str) -> Path:
    return MEASURED / series / f"{dataset}.json"


def measured(series: str, dataset: str) -> dict[str, Any] | None:
    path = measured_path(series, dataset)
    return json.loads(path.read_text()) if path.exists() else None


def keep(series: str, dataset: str, metrics: dict[str, Any]) -> None:
    path = measured_path(series, dataset)
    path.parent.mkdir(parents=True, exist_ok=True)
    rounded = json.loads(json.dumps(metrics), parse_float=lambda text: round(float(text), 5))
    path.write_text(json.dumps(rounded, separators=(",", ":")) + "\n")
