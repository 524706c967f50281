"""Lightning's Trainer as our commands and `fit` set it up."""

from __future__ import annotations

import inspect
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
from lightning_fabric.utilities.exceptions import MisconfigurationException
from pytorch_lightning.callbacks import Checkpoint, ProgressBar
from pytorch_lightning.loggers import CSVLogger, Logger
from pytorch_lightning.plugins import CheckpointIO
from pytorch_lightning.plugins.environments import (
    ClusterEnvironment,
    LightningEnvironment,
    SLURMEnvironment,
    TorchElasticEnvironment,
)
from pytorch_lightning.strategies import DDPStrategy
from pytorch_lightning.utilities import rank_zero_only

from hyperset.core.errors import HypersetError
from hyperset.settings.run import Settings
from hyperset.training.options import device_count, instantiated, is_spread

_QUIET = {"enable_model_summary": False, "num_sanity_val_steps": 0, "use_distributed_sampler": False}


def build_trainer(
    options: Mapping[str, Any],
    *,
    ours: Sequence[pl.Callback],
    callbacks: Any,
    logger: Any,
    files: CheckpointIO,
    folder: Path | None,
) -> pl.Trainer:
    """`callbacks` and `logger` are the user's: objects, or mappings with a `_target_`, one or several."""
    _check_names(options)
    arguments = instantiated({**_QUIET, **Settings().trainer, **options}, "trainer")
    theirs = _listed(instantiated(callbacks, "callbacks"), pl.Callback)
    theirs += _listed(arguments.pop("callbacks", None), pl.Callback)
    root = _root_folder(Path(arguments.get("default_root_dir") or folder or "."))

    loggers, asked = _listed(instantiated(logger, "logger"), Logger), arguments.pop("logger", None)
    if not isinstance(asked, bool):
        loggers += _listed(asked, Logger)
    # Callbacks such as LearningRateMonitor need a logger to write to.
    if not loggers and (asked is True or (asked is None and theirs and folder is not None)):
        loggers = [CSVLogger(root)]

    plugins = [*_listed(arguments.pop("plugins", None), object), files]
    spread = is_spread(arguments)
    if arguments.get("strategy") == "ddp" or (spread and arguments.get("strategy", "auto") == "auto"):
        # Some parts rest in some steps, and buffers are brought into line once an epoch.
        arguments["strategy"] = DDPStrategy(find_unused_parameters=True, broadcast_buffers=False)
    every = [*theirs, *ours]
    arguments.setdefault("enable_progress_bar", any(isinstance(c, ProgressBar) for c in every))
    arguments.setdefault("enable_checkpointing", any(isinstance(c, Checkpoint) for c in every))
    try:
        if not any(isinstance(plugin, ClusterEnvironment) for plugin in plugins):
            plugins += _environment(arguments, spread)
        arguments["default_root_dir"] = root
        return pl.Trainer(callbacks=every, logger=loggers or False, plugins=plugins, **arguments)
    except (MisconfigurationException, ValueError, TypeError, RuntimeError) as error:
        raise HypersetError(f"Lightning refused the trainer options: {error}") from error


def _check_names(options: Mapping[str, Any]) -> None:
    known = set(inspect.signature(pl.Trainer.__init__).parameters) - {"self"}
    for name in options.keys() - known:
        close = get_close_matches(name, known, n=1)
        advice = f"Did you mean trainer.{close[0]}?" if close else "Use an argument of Lightning's Trainer."
        raise HypersetError(f"There is no option trainer.{name}. {advice}")


def _listed(value: Any, kind: type) -> list[Any]:
    """One object, a list or a mapping by name, where null switches one off."""
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else [value]
    found = [item for item in items if item is not None and item is not False]
    for item in found:
        if not isinstance(item, kind):
            raise HypersetError(
                f"{item!r} is no {kind.__name__} of pytorch_lightning. Give one, or its class as _target_."
            )
    return found


def _root_folder(folder: Path) -> Path:
    """Under SLURM, Lightning would go on from any `hpc_ckpt` in this folder, whichever run left it."""
    while any(folder.glob("*hpc_ckpt_*")):
        folder = folder / "lightning"
    return folder


def _environment(arguments: Mapping[str, Any], spread: bool) -> list[ClusterEnvironment]:
    if not spread:
        # One process needs nothing of a cluster, and is the first whatever rank it was started with.
        rank_zero_only.rank = 0  # type: ignore[attr-defined]
        return [LightningEnvironment()]
    if TorchElasticEnvironment.detect() or not SLURMEnvironment.detect():
        return []
    slurm = SLURMEnvironment(auto_requeue=False)  # a requeued command would begin a new run
    slurm.validate_settings(device_count(arguments), arguments["num_nodes"])
    return [slurm]
