"""One training job, from the file to the summary."""

from __future__ import annotations

import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import yaml

from hyperset.cli import process
from hyperset.cli.arguments import command, nearby
from hyperset.cli.failure import say
from hyperset.data.splits import FOLDS
from hyperset.io import load_family
from hyperset.report.record import RunRecord
from hyperset.report.terminal import print_run
from hyperset.report.wandb_run import WandbRun, wandb_run
from hyperset.settings.resolve import options_of, resolve
from hyperset.settings.run import Settings
from hyperset.training.run_folder import RunFolder


def run_job(
    config: dict[str, Any], settings: Settings, path: Path, *, resume: bool, group: str
) -> dict[str, Any] | None:
    """Gives the content of `metrics.json`, except in the processes that only help."""
    process.tune()
    leads = process.leads(sys.argv[1:])
    folder = RunFolder(path, list(range(FOLDS)) if settings.split.fold == "all" else [settings.split.fold])
    family = load_family(settings.dataset)
    settings, notes = resolve(options_of(config), family)
    if leads:
        say("\n".join([family.description, *notes]))
    if resume:
        folder.check_resumable(family)
    elif leads:
        folder.begin(
            family, yaml.safe_dump(_with_absolute_paths(config), sort_keys=False, allow_unicode=True)
        )

    def dashboard(fold: int) -> AbstractContextManager[WandbRun | None]:
        logger = config["logger"]
        if logger["name"] != "wandb" or not leads:
            return nullcontext()
        return wandb_run(
            project=logger["project"],
            entity=logger["entity"],
            group=logger["group"] or group,
            name=f"{settings.task.name}-{settings.dataset.name}-{settings.model.name}-{path.name}-fold{fold}",
            config={**config, "split": {**config["split"], "fold": fold}},
            folder=folder.of_fold(fold),
        )

    try:
        with process.heavy_imports():
            from hyperset.nn.backend import load_dgl
            from hyperset.training.run import train_folds, write_reports

            if settings.model.backend == "dgl" and settings.model.encoder:
                load_dgl()
        records = train_folds(family, settings, folder, resume=resume, leads=leads, dashboard=dashboard)
    except KeyboardInterrupt as interruption:
        if not leads:
            sys.exit(130)
        interruption.add_note(f"Resume with:\n{command('train', resume=nearby(path))}")
        raise
    if not leads:
        return None
    predict = command("predict", checkpoint=nearby(path), set=_example(records[0]))
    metrics = write_reports(folder, records, predict)
    print_run(records, folder=nearby(path), predict_command=predict)
    return metrics


def _example(record: RunRecord) -> list[str]:
    sets = [example["set"] for example in record.examples if 1 < len(example["set"]) <= 6]
    return sets[0] if sets else [name for name, _ in record.data["commonest"][:2]]


def _with_absolute_paths(config: dict[str, Any]) -> dict[str, Any]:
    """So that the run can be resumed from any folder."""
    dataset = dict(config["dataset"])
    for key in ("path", "label", "vertex_features", "edge_features"):
        if dataset.get(key) is not None and (path := Path(str(dataset[key])).expanduser()).exists():
            dataset[key] = str(path.absolute())
    return {**config, "dataset": dataset}
