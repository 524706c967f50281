"""The paper's selectors on the same questions, with the same predicted sizes.

Under `experiment=paper` the three train as one network, so one training serves them all.
"""

from __future__ import annotations

import time
from typing import Any

import numpy as np
from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf

from benchmarks.results.plan import FEWER_SAMPLES, SELECTORS, keep
from hyperset.cli import CONF
from hyperset.cli.train import settings_from
from hyperset.core.dataset import Dataset
from hyperset.core.exam import SEVERAL_HIDDEN
from hyperset.core.sets import Sets
from hyperset.io import load_dataset
from hyperset.settings.run import Settings
from hyperset.tasks.metrics import CompletionQuality, shared_counts
from hyperset.training.fit import fit_fold


def paper_settings(*overrides: str) -> Settings:
    with initialize_config_dir(config_dir=CONF, version_base="1.3"):
        config = compose("train", ["experiment=paper", "task=expand", "task.selector=simple", *overrides])
    return settings_from(OmegaConf.to_container(config, resolve=True))


def compare(dataset: Dataset, settings: Settings, fold: int) -> dict[str, Any]:
    """Each way's metrics, and the mean and standard error of its NSD less `simple`'s and `recursive`'s."""
    started = time.perf_counter()
    fitted = fit_fold(dataset, settings, fold)
    network, eval_set = fitted.module.network, fitted.module.held_out("test")[0]
    ways = {name: (name, settings.task.test_samples) for name in ("simple", "recursive", "joint")}
    ways["joint, fewer"] = ("joint", FEWER_SAMPLES)
    missing, metrics, errors = eval_set.missing(SEVERAL_HIDDEN), {}, {}
    for way, (network.selector, network.samples) in ways.items():
        added = Sets.join(
            network.complete(batch.graph, batch.query.given).added
            for batch in eval_set.batches[SEVERAL_HIDDEN]
        )
        metrics[way] = CompletionQuality().of(added, missing)
        errors[way] = (np.maximum(added.sizes, missing.sizes) - shared_counts(added, missing)) / missing.sizes
    gaps = {
        f"{way} less {rival}": paired(errors[way], errors[rival])
        for way in ("joint", "joint, fewer")
        for rival in ("simple", "recursive")
    }
    return {
        "fold": fold,
        "questions": len(missing),
        "metrics": metrics | fitted.record.baselines,
        "gaps": gaps,
        "sizes": {"predicted": float(added.sizes.mean()), "true": float(missing.sizes.mean())},
        "choices": fitted.record.choices,
        "seconds": time.perf_counter() - started,
    }


def paired(first: np.ndarray, second: np.ndarray) -> dict[str, float]:
    differences = first - second
    return {"mean": float(differences.mean()), "error": float(differences.std(ddof=1) / len(first) ** 0.5)}


def measure(dataset: str) -> None:
    settings = paper_settings(f"dataset={dataset}")
    keep(SELECTORS, dataset, {"folds": [compare(load_dataset(settings.dataset), settings, 0)]})
    print(SELECTORS, dataset, flush=True)
