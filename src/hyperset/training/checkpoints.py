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
from hyperset.io.atomic import atomic_write
from hyperset.tasks.checkpoint import read_checkpoint
from hyperset.training.callbacks import BestWeights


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

    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None) -> None:
        if "://" in str(path):  # a user's own ModelCheckpoint may write to a bucket
            return super().save_checkpoint(checkpoint, path, storage_options)
        buffer = io.BytesIO()  # torch.save would report a full disk as a RuntimeError with no cause
        torch.save(checkpoint, buffer)
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(path) as temporary:
            temporary.write_bytes(buffer.getbuffer())

    def load_checkpoint(
        self, path: Any, map_location: Any = None, weights_only: Any = True
    ) -> dict[str, Any]:
        try:
            return read_checkpoint(path)
        except HypersetError as error:
            raise HypersetError(f"{error} If you delete it, resuming trains that fold afresh.") from error
