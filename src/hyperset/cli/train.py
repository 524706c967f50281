"""`hyperset-train`: read the options, and run one job or the jobs of a sweep."""

from __future__ import annotations

import math
import sys
import traceback
from contextlib import chdir
from pathlib import Path
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from hyperset.cli import CONF, process
from hyperset.cli.arguments import DATASET_LISTS, DATASET_TEXTS, protect, quoted
from hyperset.cli.failure import MISTAKES, explain, reported, run_command
from hyperset.cli.sweep import JOB_FILE, SweepSummary
from hyperset.core.errors import HypersetError
from hyperset.core.shell import shell_line
from hyperset.report.text import say
from hyperset.settings.resolve import nested, options_of, resolve
from hyperset.settings.run import Settings
from hyperset.training.options import check_trainer_options, is_spread

_TEXTS = (
    *DATASET_TEXTS,
    *(f"logger.{name}" for name in ("project", "entity", "group")),
    *("resume", "model.text_prefix", "split.path", "hydra.run.dir", "hydra.sweep.dir"),
)
_BESIDE_RESUME = ("resume=", "trust=", "dataset.query=", "replace=")


def main() -> None:
    arguments = protect(sys.argv[1:], _TEXTS, DATASET_LISTS)
    # Any of Lightning's arguments may be set, whether or not conf/ lists it.
    arguments = [f"++{argument}" if argument.startswith("trainer.") else argument for argument in arguments]
    sys.argv[1:] = arguments
    process.interrupt_on_sigterm()
    run_command(hydra.main(version_base="1.3", config_path=CONF, config_name="train")(train), "train")
    if SweepSummary.failures:
        sys.exit(1)


def settings_from(config: dict[str, Any]) -> Settings:
    return resolve(options_of(config)).settings


def train(config: DictConfig) -> float:
    """Gives a sweeper a validation metric to minimise: NSD, or else one less the headline metric."""
    job = HydraConfig.get()
    folder = Path(job.runtime.output_dir)
    if job.mode != RunMode.MULTIRUN:
        with reported("train"):
            return _objective(_run(config, folder, sweep=None))

    from hyperset.report.files import write_json

    overrides = [override.lstrip("+") for override in job.overrides.task]
    outcome: dict[str, Any] = {"number": job.job.num, "overrides": overrides}
    try:
        outcome["metrics"] = _run(config, folder, sweep=Path(job.runtime.cwd, job.sweep.dir))
    except Exception as error:  # whatever went wrong, the other jobs go on
        if not isinstance(error, MISTAKES):
            traceback.print_exc()
        outcome["error"] = explain(error)
        say(f"Job {job.job.num} failed: {outcome['error']}")
    write_json(folder / JOB_FILE, outcome)
    return _objective(outcome.get("metrics"))


def _objective(metrics: dict[str, Any] | None) -> float:
    if metrics is None or metrics["headline"] not in metrics["validation"]:
        return math.inf
    value = metrics["validation"][metrics["headline"]]
    return value if metrics["headline"] == "nsd" else 1 - value


def _run(config: DictConfig, folder: Path, sweep: Path | None) -> dict[str, Any] | None:
    # With hydra.job.chdir, Hydra has moved to the run's folder. Paths mean what they did when typed.
    working_folder = Path.cwd()
    with chdir(HydraConfig.get().runtime.cwd):
        values: Any = OmegaConf.to_container(config, resolve=True)
        if resume := config.resume is not None:
            folder = Path(config.resume).expanduser()
            saved = _saved_config(folder, values["trust"], values["dataset"].get("query"))
            values = saved | {"replace": values["replace"]}
        settings = settings_from(values)
        check_trainer_options(settings.trainer, settings.task.name)
        process.tune()
        if sweep is not None and is_spread(settings.trainer):
            raise HypersetError(
                "A multirun cannot spread each job over devices. Drop -m, or run jobs side by side with "
                "hydra/launcher=joblib and trainer.devices=1."
            )
        from hyperset.cli.job import run_job

        group = (sweep or folder).absolute().name
        return run_job(values, settings, folder.absolute(), working_folder, resume=resume, group=group)


def _saved_config(folder: Path, trust: Any, query: str | None) -> dict[str, Any]:
    from hyperset.training.run_folder import saved_config

    overrides = HydraConfig.get().overrides.task
    if others := [override for override in overrides if not override.startswith(_BESIDE_RESUME)]:
        raise HypersetError(f"resume continues a run with its own options: drop {' '.join(others)}.")
    config = saved_config(folder, trust)
    if (stored := config["dataset"].get("query")) is not None and query is None:
        raise HypersetError(
            "A query that a run stores is never run unless you give it again. If you trust it, add "
            f"{shell_line([f'dataset.query={quoted(str(stored))}'])}"
        )
    return config if query is None else nested(config, {"dataset.query": query})
