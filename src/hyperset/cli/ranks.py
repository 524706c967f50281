"""Which of a job's processes writes its results."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from hydra.experimental.callback import Callback
from omegaconf import DictConfig

from hyperset.core.errors import HypersetError
from hyperset.training.options import is_spread

_RANKS = ("RANK", "LOCAL_RANK", "NODE_RANK", "SLURM_PROCID")


def leads(trainer: Mapping[str, Any]) -> bool:
    """Unless the options spread one job, ranks only number separate runs, as the tasks of a SLURM step."""
    return all(os.environ.get(name, "0") == "0" for name in _RANKS) or not is_spread(trainer)


class OneFolder(Callback):
    """Hydra would make a run folder for every process."""

    def on_run_start(self, config: DictConfig, **_: Any) -> None:
        with suppress(HypersetError):  # the job itself reports it
            if config.resume is not None or not leads(config.trainer):
                config.hydra.run.dir, config.hydra.output_subdir = ".", None
