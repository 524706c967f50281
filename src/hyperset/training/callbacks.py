"""What goes on around each epoch: keep the best weights, stop early, show progress, and write its files."""

from __future__ import annotations

import csv
import io
import math
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import ModelCheckpoint
from pytorch_lightning.plugins import TorchCheckpointIO
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from hyperset.core.errors import HypersetError
from hyperset.core.folders import LOG_FILE
from hyperset.io.atomic import atomic_write
from hyperset.tasks.checkpoint import read_checkpoint

_NOISE = 0.003  # validation cannot tell objectives this close apart, so the longer trained one is kept
_STATE = ("best", "best_epoch", "weights", "curves", "exhausted")


class BestWeights(pl.Callback):
    """Early stopping that holds the best weights in memory.

    Lightning's EarlyStopping keeps no weights and its ModelCheckpoint needs a folder, which `fit` has not.
    Both would also prefer an early epoch to a later one that is as good but for noise.
    """

    def __init__(self, patience: int) -> None:
        self.patience = patience
        self.best = math.inf
        self.best_epoch = -1
        self.weights: dict[str, torch.Tensor] = {}
        self.curves: list[dict[str, float]] = []
        self.exhausted = False

    def on_validation_end(self, trainer: pl.Trainer, task: pl.LightningModule) -> None:
        metrics = {name: float(value) for name, value in trainer.callback_metrics.items()}
        if trainer.sanity_checking or "val_objective" not in metrics:
            return
        objective = trainer.strategy.broadcast(metrics.pop("val_objective"))
        self.curves = [row for row in self.curves if row["epoch"] != trainer.current_epoch]
        self.curves.append({"epoch": trainer.current_epoch, **metrics})
        if objective <= self.best + _NOISE * abs(self.best):
            self.best, self.best_epoch = min(objective, self.best), trainer.current_epoch
            self.weights = {name: value.detach().cpu().clone() for name, value in task.state_dict().items()}
        self.exhausted = trainer.current_epoch - self.best_epoch >= self.patience
        trainer.should_stop |= self.exhausted

    def state_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _STATE}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        vars(self).update({name: state[name] for name in _STATE})


class OneLineProgress(pl.Callback):
    """One bar for a whole fit. Lightning's bars write to standard output, where the results go."""

    def __init__(self, title: str) -> None:
        columns = (
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TextColumn("{task.fields[note]}"),
        )
        self.progress = Progress(
            *columns, TimeElapsedColumn(), console=Console(stderr=True), refresh_per_second=4
        )
        self.bar = self.progress.add_task(title, note="")

    def on_train_start(self, trainer: pl.Trainer, task: pl.LightningModule) -> None:
        steps = trainer.num_training_batches
        total = steps * trainer.max_epochs if (trainer.max_epochs or 0) > 0 else None  # type: ignore[operator]
        self.progress.update(self.bar, total=total, completed=steps * trainer.current_epoch)
        if trainer.is_global_zero and trainer.progress_bar_callback is None:
            self.progress.start()

    def on_train_batch_end(self, trainer: pl.Trainer, *_: Any, **__: Any) -> None:
        self.progress.update(self.bar, advance=1, note=f"epoch {trainer.current_epoch + 1}")

    def on_train_end(self, trainer: pl.Trainer, task: pl.LightningModule) -> None:
        if self.progress.live.is_started:
            self.progress.stop()

    def on_exception(self, trainer: pl.Trainer, task: pl.LightningModule, exception: BaseException) -> None:
        self.on_train_end(trainer, task)


class EpochFiles(ModelCheckpoint):
    """What each epoch leaves in a run's folder: a checkpoint to resume from, and the log."""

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
