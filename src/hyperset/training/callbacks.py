"""What happens between epochs: keep the best weights, stop early, save for resuming, show progress."""

from __future__ import annotations

import csv
import io
import math
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.plugins import CheckpointIO
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from hyperset.core.errors import HypersetError
from hyperset.io.atomic import atomic_write
from hyperset.tasks.checkpoint import read_checkpoint

_NOISE = 0.003  # validation cannot tell objectives this close apart, so the longer trained one is kept


class Keeper(pl.Callback):
    """Early stopping that holds the best weights in memory, so that fitting needs no folder."""

    def __init__(self, patience: int) -> None:
        self.patience = patience
        self.best = math.inf
        self.best_epoch = -1
        self.weights: dict[str, torch.Tensor] = {}
        self.curves: list[dict[str, float]] = []
        self.exhausted = False

    def on_train_epoch_end(self, trainer: pl.Trainer, task: pl.LightningModule) -> None:
        figures = {name: float(value) for name, value in trainer.callback_metrics.items()}
        if "val_objective" not in figures:
            return
        objective = trainer.strategy.broadcast(figures.pop("val_objective"))
        self.curves.append({"epoch": trainer.current_epoch, **figures})
        if objective <= self.best + _NOISE * abs(self.best):
            self.best, self.best_epoch = min(objective, self.best), trainer.current_epoch
            self.weights = {name: value.detach().cpu().clone() for name, value in task.state_dict().items()}
        self.exhausted = trainer.current_epoch - self.best_epoch >= self.patience
        trainer.should_stop |= self.exhausted

    def state_dict(self) -> dict[str, Any]:
        return {
            name: getattr(self, name) for name in ("best", "best_epoch", "weights", "curves", "exhausted")
        }

    def load_state_dict(self, state: dict[str, Any]) -> None:
        vars(self).update(state)


class CheckpointFiles(CheckpointIO):
    """Checkpoints that are written whole or not at all, and hold only tensors and plain values."""

    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None) -> None:
        buffer = io.BytesIO()  # torch.save would report a full disk as a RuntimeError with no cause
        torch.save(checkpoint, buffer)
        with atomic_write(path) as temporary:
            temporary.write_bytes(buffer.getbuffer())

    def load_checkpoint(
        self, path: Any, map_location: Any = None, weights_only: Any = True
    ) -> dict[str, Any]:
        try:
            return read_checkpoint(path)
        except HypersetError as error:
            raise HypersetError(f"{error} If you delete it, resuming trains that fold afresh.") from error

    def remove_checkpoint(self, path: Any) -> None:
        Path(path).unlink(missing_ok=True)


class EpochSaver(pl.Callback):
    def __init__(self, keeper: Keeper, checkpoint: Path, log: Path) -> None:
        self.keeper, self.checkpoint, self.log_file = keeper, checkpoint, log

    def on_train_epoch_end(self, trainer: pl.Trainer, task: pl.LightningModule) -> None:
        trainer.save_checkpoint(self.checkpoint, weights_only=False)
        if trainer.is_global_zero:
            write_log(self.log_file, self.keeper.curves)


def write_log(path: Path, curves: list[dict[str, float]]) -> None:
    with atomic_write(path) as temporary, temporary.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in curves for name in row)))
        writer.writeheader()
        writer.writerows(curves)


class ProgressBar(pl.Callback):
    """One bar for a whole fit."""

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
        if trainer.is_global_zero:
            self.progress.start()

    def on_train_batch_end(self, trainer: pl.Trainer, *_: Any, **__: Any) -> None:
        self.progress.update(self.bar, advance=1, note=f"epoch {trainer.current_epoch + 1}")

    def on_train_end(self, trainer: pl.Trainer, task: pl.LightningModule) -> None:
        if self.progress.live.is_started:
            self.progress.stop()

    def on_exception(self, trainer: pl.Trainer, task: pl.LightningModule, exception: BaseException) -> None:
        self.on_train_end(trainer, task)
