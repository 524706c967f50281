"""What each source and each part adds: train again with it switched the other way, over several seeds."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.datasets import LOGS, log_path
from benchmarks.labels import cooking_options
from benchmarks.logs import log_options, oldest
from hyperset.io import load_dataset
from hyperset.settings.resolve import nested, resolve
from hyperset.training.fit import fit_fold

SHOWN = ("nsd", "exact", "hits@10", "all_recall@10", "auroc_mean", "auroc_swap", "accuracy")


class Study(NamedTuple):
    title: str
    options: dict[str, Any]
    switches: list[str]  # keys under model or task; + joins those that are switched together
    seeds: int
    share: float = 1.0  # of the file, from its start


def compare(study: Study) -> None:
    """Prints each metric's mean, and its mean difference from the default with the standard error."""
    options = nested(study.options)
    dataset = oldest(load_dataset(resolve(options).settings.dataset), study.share)
    default = resolve(options, dataset).settings
    groups, unchanged = {"model": default.model, "task": default.task}, {}
    for switch in ["", *study.switches]:
        keys = [(group, key) for key in switch.split("+") for group in groups if hasattr(groups[group], key)]
        switched = {f"{group}.{key}": not getattr(groups[group], key) for group, key in keys}
        changed = nested(options, {"task.rerank": default.task.rerank}, switched)
        runs = [
            fit_fold(dataset, resolve(changed | {"seed": seed}, dataset).settings, 0).record.figures
            for seed in range(study.seeds)
        ]
        values = {name: np.array([run[name] for run in runs]) for name in SHOWN if name in runs[0]}
        unchanged = unchanged or values
        shown = (f"{name} {each.mean():.3f}{_gap(each - unchanged[name])}" for name, each in values.items())
        print(f"{study.title}, {switched or 'default'}: {', '.join(shown)}", flush=True)


def _gap(differences: np.ndarray) -> str:
    if len(differences) < 2 or not differences.any():
        return ""
    return f" ({differences.mean():+.3f} ± {differences.std(ddof=1) / len(differences) ** 0.5:.3f})"


def _built_in(name: str) -> dict[str, Any]:
    return {"dataset.name": name, "dataset.repeats": False}


def discriminator() -> None:
    for name in ("NDC-classes", "contact-high-school", "email-Eu"):
        compare(Study(name, _built_in(name), ["adversarial", "rerank", "adversarial+rerank"], 4))


def of_families(data: Path) -> None:
    learned, folder = ["encoder", "embeddings"], data / "cora-cocitation"
    cora = {"dataset.path": str(folder), "dataset.vertex_features": str(folder / "features.txt.gz")}
    compare(Study("NDC-classes", _built_in("NDC-classes"), ["names", *learned], 3))
    compare(Study("Cora", {"task": "classify", "dataset.name": "file"} | cora, learned, 3))
    compare(Study("Cooking", cooking_options(data), learned, 2, share=0.1))


def of_logs(data: Path) -> None:
    """The last tenths stay unseen, for the comparison with rivals."""
    short = log_options(log_path(data, "commits-curl")) | {"optim.steps_per_epoch": 20}
    compare(Study("commits-curl", short, ["history", "recency", "text", "names"], 2, share=0.25))
    for name in LOGS:
        options = log_options(log_path(data, name)) | {"task": "classify", "task.max_questions": 2000}
        context = "history+text" if "dataset.text" in options else "history"
        compare(Study(name, options, [context], 1, share=0.8))
