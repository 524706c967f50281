"""One training job, from the file to the summary."""

from __future__ import annotations

import sys
from contextlib import AbstractContextManager, chdir, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from hyperset.cli import process, ranks
from hyperset.cli.arguments import command, nearby, switch
from hyperset.core.dataset import Dataset
from hyperset.core.errors import HypersetError
from hyperset.data.division import FOLDS
from hyperset.io import load_dataset
from hyperset.io.exam import read_exam
from hyperset.report.record import RunRecord
from hyperset.report.terminal import print_run
from hyperset.report.text import say
from hyperset.report.wandb_run import WandbRun, options_for, wandb_run
from hyperset.settings.plugin import TARGET
from hyperset.settings.resolve import nested, options_of, resolve
from hyperset.settings.run import Settings
from hyperset.store.as_data import opened
from hyperset.training.run_folder import RunFolder, without_erased

_LOGGERS = ("csv", "wandb")
_ANSWERING_PLUGINS = ("set_function", "layer", "readout", "model", "sources")
_MAX_TYPED, _MAX_PASTED = 200, 2000  # characters of a question


def run_job(
    config: dict[str, Any], settings: Settings, path: Path, working_folder: Path, *, resume: bool, group: str
) -> dict[str, Any] | None:
    """Gives the content of `metrics.json`, except in the processes that only help."""
    leads, own_logger, plugins = ranks.leads(settings.trainer), _own_logger(config), _targets_in(config)
    folder = RunFolder(path, list(range(FOLDS)) if settings.split.fold == "all" else [settings.split.fold])
    export, insists = _wants_export(config, settings), switch(config, "replace")
    if export:
        config = nested(config, {"split.keeps_test": False})  # the model may yet sit the exam
    if resume and (readings := folder.first_readings(settings.dataset)):
        config = nested(config, {"dataset": readings})
        settings = replace(settings, dataset=replace(settings.dataset, **readings))
    if settings.split.path is None:
        dataset = load_dataset(settings.dataset, opened(settings.dataset.path))
    else:
        dataset = read_exam(settings.split.path, settings.dataset)
    read, dataset = dataset, dataset if insists else without_erased(dataset, folder)
    if not own_logger and config["logger"]["name"] == "wandb":
        config = nested(config, {"logger": options_for(config["logger"], settings, dataset)})
    if working_folder != Path.cwd():
        config = _with_absolute_paths(config)
    settings, notes = resolve(options_of(config), dataset)
    if leads:
        say("\n".join([dataset.description, *notes, *_order_note(dataset, settings)]))
    if resume:
        folder.check_resumable(read)
    elif leads:
        folder.begin(read, yaml.safe_dump(_with_absolute_paths(config), sort_keys=False, allow_unicode=True))

    def dashboard(fold: int) -> AbstractContextManager[WandbRun | None]:
        logger = config["logger"]
        if own_logger or logger["name"] != "wandb" or not leads:
            return nullcontext()
        return wandb_run(
            options=logger,
            group=group,
            name=f"{settings.task.name}-{settings.dataset.name}-{settings.model_title}-{path.name}-fold{fold}",
            config={**config, "split": {**config["split"], "fold": fold}},
            folder=folder.of_fold(fold),
            resume=resume,
        )

    try:
        with process.heavy_imports():
            if not plugins:
                process.import_bare_torchmetrics()
            from hyperset.paper.backend import load_dgl
            from hyperset.report.page import write_reports
            from hyperset.training.run import train_folds

            if settings.model.backend == "dgl" and settings.model.encoder:
                load_dgl()
        with chdir(working_folder):
            records = train_folds(
                dataset,
                settings,
                folder,
                resume=resume,
                leads=leads,
                export=export,
                insists=insists,
                dashboard=dashboard,
                callbacks=config.get("callbacks"),
                logger=own_logger,
            )
    except KeyboardInterrupt as interruption:
        if not leads:
            sys.exit(130)
        again: dict[str, Any] = {"trust": plugins, "dataset.query": settings.dataset.query}
        again = {option: value for option, value in again.items() if value}
        interruption.add_note(f"Resume with:\n{command('train', resume=nearby(path), **again)}")
        raise
    if not leads:
        return None
    needed = _targets_in([config.get(group) for group in _ANSWERING_PLUGINS])
    trust = {"trust": needed} if needed else {}
    predict = command("predict", checkpoint=nearby(path), **trust, **_example(records[0]))
    metrics = write_reports(path, records, predict)
    print_run(records, folder=nearby(path), predict_command=predict)
    return metrics


def _wants_export(config: dict[str, Any], settings: Settings) -> bool:
    export = switch(config, "export")
    if export and settings.split.name == "all":
        raise HypersetError(
            "split=all keeps no sets back, so it has no exam to export. Choose another split."
        )
    return export


def _own_logger(config: dict[str, Any]) -> dict[str, Any] | None:
    logger = config["logger"]
    if TARGET in logger:
        # After `+logger._target_=…`, the default's name is still there.
        return {key: value for key, value in logger.items() if (key, value) != ("name", "csv")}
    if logger.get("name") not in _LOGGERS:
        raise HypersetError(
            f"logger.name is {logger.get('name')!r}: choose from {', '.join(_LOGGERS)}, "
            f"or name a Lightning logger's class as logger.{TARGET}."
        )
    return None


def _targets_in(value: Any) -> list[str]:
    """The import path of each plug-in that a config names."""
    own = [str(value[TARGET])] if isinstance(value, dict) and TARGET in value else []
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return list(dict.fromkeys([*own, *(target for item in items for target in _targets_in(item))]))


def _order_note(dataset: Dataset, settings: Settings) -> list[str]:
    if settings.split.name != "time" or dataset.times is not None:
        return []
    return ["The data has no times, so split=time goes by file order: the last sets count as the newest."]


def _example(record: RunRecord) -> dict[str, Any]:
    """The options that ask a held-out example again. A classifier's score needs all of its context."""
    questions = []
    for example in record.examples:
        context = {
            key: value for key, value in example.items() if key in ("owner", "time", "context", "as_of")
        }
        if "text" in example:
            context["text"] = " ".join(example["text"].split())
        if len(example["set"]) > 1 or context.keys() & {"owner", "text", "context"}:
            questions.append({"set": example["set"], **context})
    for most in (_MAX_TYPED, _MAX_PASTED):
        if short := [question for question in questions if len(str(question)) <= most]:
            return short[0]
    return {"set": [name for name, _ in record.data["commonest"][:2]]}


def _with_absolute_paths(config: dict[str, Any]) -> dict[str, Any]:
    """So that the run can be resumed from any folder."""
    dataset = dict(config["dataset"])
    for key in ("path", "label", "text_model", "catalogue", "vertex_features", "edge_features"):
        if dataset.get(key) is not None and (path := Path(str(dataset[key])).expanduser()).exists():
            dataset[key] = str(path.absolute())
    split = dict(config["split"])
    if split.get("path") is not None:
        split["path"] = str(Path(split["path"]).expanduser().absolute())
    return {**config, "dataset": dataset, "split": split}
