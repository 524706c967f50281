"""Keep the best weights, stop early, and show progress."""

from __future__ import annotations

import math
from typing import Any

import pytorch_lightning as pl
import torch
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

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
