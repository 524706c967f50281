"""`hyperset-train`: read the options, and run one job or the jobs of a sweep."""

from __future__ import annotations

import math
import sys
import traceback
from pathlib import Path
from typing import Any

import hydra
import yaml
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from hyperset.cli import CONF, process
from hyperset.cli.arguments import protect, with_overrides
from hyperset.cli.failure import MISTAKES, explain, run_command, say
from hyperset.cli.sweep import JOB_FILE, SweepSummary
from hyperset.core.errors import HypersetError
from hyperset.settings.resolve import options_of, resolve
from hyperset.settings.run import Settings

_READING = (
    "path",
    "delimiter",
    "sheet",
    "item",
    "time",
    "time_format",
    "label",
    "vertex_features",
    "edge_features",
)
_TEXTS = (*(f"dataset.{name}" for name in _READING), "resume", "hydra.run.dir", "hydra.sweep.dir")
_NO_FOLDER = ["hydra.run.dir=.", "hydra.output_subdir=null"]


def main() -> None:
    arguments = protect(sys.argv[1:], _TEXTS, ["dataset.key"])
    # Any of Lightning's arguments may be set, whether or not conf/ lists it.
    arguments = [f"++{argument}" if argument.startswith("trainer.") else argument for argument in arguments]
    if not process.leads(arguments) or any(argument.startswith("resume=") for argument in arguments):
        arguments = with_overrides(arguments, _NO_FOLDER)
    sys.argv[1:] = arguments
    process.interrupt_on_sigterm()
    run_command(hydra.main(version_base="1.3", config_path=CONF, config_name="train")(train), "train")
    if SweepSummary.failures:
        sys.exit(1)


def settings_from(config: dict[str, Any]) -> Settings:
    return resolve(options_of(config)).settings


def train(config: DictConfig) -> float:
    """Gives a sweeper a validation figure to minimise: NSD, or one less the headline figure."""
    job = HydraConfig.get()
    folder = Path(job.runtime.output_dir)
    if job.mode != RunMode.MULTIRUN:
        return _objective(_run(config, folder, sweep=None))

    from hyperset.training.run_folder import write_json

    outcome: dict[str, Any] = {
        "number": job.job.num,
        "overrides": [o.lstrip("+") for o in job.overrides.task],
    }
    try:
        outcome["metrics"] = _run(config, folder, sweep=Path(job.sweep.dir))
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
    resume = config.resume is not None
    if resume:
        folder = Path(config.resume).expanduser()
    values: Any = _saved_config(folder) if resume else OmegaConf.to_container(config, resolve=True)
    settings = settings_from(values)
    if sweep is not None and (
        settings.trainer.get("devices", 1) != 1 or settings.trainer.get("num_nodes", 1) != 1
    ):
        raise HypersetError(
            "A multirun cannot spread each job over devices. Drop -m, or run jobs side by side with "
            "hydra/launcher=joblib and trainer.devices=1."
        )
    from hyperset.cli.job import run_job

    return run_job(values, settings, folder, resume=resume, group=(sweep or folder).absolute().name)


def _saved_config(folder: Path) -> Any:
    from hyperset.training.run_folder import CONFIG_FILE

    if others := [
        override for override in HydraConfig.get().overrides.task if not override.startswith("resume=")
    ]:
        raise HypersetError(f"resume continues a run with its own options: drop {' '.join(others)}.")
    if not (folder / CONFIG_FILE).is_file():
        raise HypersetError(
            f"{folder} has no {CONFIG_FILE}, so there is no run to resume. Give a run's folder."
        )
    return yaml.safe_load((folder / CONFIG_FILE).read_bytes())
