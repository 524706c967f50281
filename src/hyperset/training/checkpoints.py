"""The files that each epoch leaves in a run's folder: a checkpoint to resume from, and the log."""

from __future__ import annotations

import csv
import io
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import ModelCheckpoint
from pytorch_lightning.plugins import TorchCheckpointIO

from hyperset.core.errors import HypersetError
from hyperset.core.folders import LOG_FILE
from hyperset.inference.format1 import upgrade_weights
from hyperset.io.atomic import atomic_write
from hyperset.tasks.checkpoint import VERSION_KEY, read_checkpoint
from hyperset.training.callbacks import BestWeights

_NETWORK = "network."


class EpochFiles(ModelCheckpoint):
    def __init__(self, checkpoint: Path, best: BestWeights) -> None:
        super().__init__(
            checkpoint.parent, checkpoint.stem, save_on_train_epoch_end=True, enable_version_counter=False
        )
        self._log_file, self._best = checkpoint.with_name(LOG_FILE), best

    def on_train_epoch_end(self, trainer: pl.Trainer, module: pl.LightningModule) -> None:
        super().on_train_epoch_end(trainer, module)
        if trainer.is_global_zero:
            write_log(self._log_file, self._best.curves)

    def state_dict(self) -> dict[str, Any]:
        return {}  # Lightning's would hold paths, and a run folder may move


def write_log(path: Path, curves: list[dict[str, float]]) -> None:
    """Lightning's CSVLogger splits an epoch over rows, and deletes its file when a run is resumed."""
    with atomic_write(path) as temporary, temporary.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in curves for name in row)))
        writer.writeheader()
        writer.writerows(curves)


class CheckpointFiles(TorchCheckpointIO):
    """Lightning's own writes to the system's temporary folder first, so a kill may leave half a copy."""

    def __init__(self, module: pl.LightningModule) -> None:
        super().__init__()
        self._module = module

    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None) -> None:
        if "://" in str(path):  # a user's own ModelCheckpoint may write to a bucket
            return super().save_checkpoint(checkpoint, path, storage_options)
        buffer = io.BytesIO()  # torch.save would report a full disk as a RuntimeError with no cause
        torch.save(checkpoint, buffer)
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(path) as temporary:
            temporary.write_bytes(buffer.getbuffer())

    def read(self, path: Any) -> dict[str, Any]:
        """As it was written."""
        try:
            return read_checkpoint(path)
        except HypersetError as error:
            raise HypersetError(f"{error} If you delete it, resuming trains that fold afresh.") from error

    def load_checkpoint(
        self, path: Any, map_location: Any = None, weights_only: Any = True
    ) -> dict[str, Any]:
        checkpoint = self.read(path)
        if checkpoint[VERSION_KEY] == 1:
            _upgrade(checkpoint)
            self._module.on_save_checkpoint(checkpoint)  # format 1 left its description to the run folder
        return checkpoint


def _upgrade(checkpoint: dict[str, Any]) -> None:
    """The weights, the epoch and the learning rate's schedule carry over. The optimisers start afresh."""

    def upgraded(state: dict[str, torch.Tensor]) -> dict[str, torch.Tensor]:
        weights = {name.removeprefix(_NETWORK): value for name, value in state.items()}
        return {_NETWORK + name: value for name, value in upgrade_weights(weights).items()} if state else {}

    best = checkpoint["callbacks"]["Keeper"]
    checkpoint["callbacks"] = {BestWeights.__qualname__: best | {"weights": upgraded(best["weights"])}}
    checkpoint["state_dict"] = upgraded(checkpoint["state_dict"])
    checkpoint["optimizer_states"] = []
    checkpoint["lr_schedulers"] = [
        {"last_epoch": schedule["last_epoch"], "lr_lambdas": []} for schedule in checkpoint["lr_schedulers"]
    ]
