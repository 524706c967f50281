"""The paper's selectors on the same questions, with the same predicted sizes.

Under `experiment=paper` the three train as one network, so one training serves them all.
"""

from __future__ import annotations

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf

from benchmarks.results.plan import SELECTORS, WAYS, keep
from hyperset.cli import CONF
from hyperset.cli.train import settings_from
from hyperset.core.dataset import Dataset
from hyperset.core.exam import SEVERAL_HIDDEN, Answers
from hyperset.io import load_dataset
from hyperset.measure.assess import assess
from hyperset.measure.compare import compare
from hyperset.report.files import write_record
from hyperset.report.page import write_reports
from hyperset.settings.run import Settings
from hyperset.training.fit import fit_fold


def paper_settings(*overrides: str) -> Settings:
    with initialize_config_dir(config_dir=CONF, version_base="1.3"):
        config = compose("train", ["experiment=paper", "task=expand", "task.selector=simple", *overrides])
    return settings_from(OmegaConf.to_container(config, resolve=True))


def compare_ways(dataset: Dataset, settings: Settings, fold: int) -> dict[str, Any]:
    """Each way's metrics, and its NSD less `simple`'s with the corrected p of that."""
    fitted = fit_fold(dataset, settings, fold)
    module, exam = fitted.module, fitted.module.held_out("test")[0].exam
    exam = exam.take(exam.rows_of(SEVERAL_HIDDEN))
    metrics = {}
    with TemporaryDirectory() as results:
        for number, (way, (module.network.selector, module.network.search)) in enumerate(WAYS.items()):
            added = module.network.complete(module.data.split.train, exam.query.given).added
            record = assess(module.data.held_out, exam, Answers(added=added))
            record.model, record.baselines, metrics[way] = way, {}, record.figures
            (folder := Path(results, str(number))).mkdir()
            write_record(folder, record)
            write_reports(folder, [record], None)
        cells = compare([Path(results)], "nsd", "simple").cells
    return {
        "fold": fold,
        "questions": len(exam),
        "metrics": metrics | fitted.record.baselines,
        "gaps": {cell.method: {"difference": cell.difference, "p": cell.p_holm} for cell in cells[1:]},
        "sizes": {"predicted": float(added.sizes.mean()), "true": float(exam.missing.sizes.mean())},
        "choices": fitted.record.choices,
    }


def measure(dataset: str) -> None:
    settings = paper_settings(f"dataset={dataset}")
    keep(SELECTORS, dataset, {"folds": [compare_ways(load_dataset(settings.dataset), settings, 0)]})
    print(SELECTORS, dataset, flush=True)
