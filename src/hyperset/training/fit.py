"""Train one fold. The command line and the Python API both come here."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
from lightning_fabric.utilities.exceptions import MisconfigurationException

from hyperset.core.dataset import Dataset
from hyperset.core.errors import HypersetError
from hyperset.core.folders import LOG_FILE
from hyperset.data.module import SetDataModule
from hyperset.inference.trained import Trained
from hyperset.report.record import RunRecord
from hyperset.settings.run import Settings
from hyperset.store.upgrade import DESCRIPTION_KEY
from hyperset.tasks.classify import ClassifyModule
from hyperset.tasks.expand import ExpandModule
from hyperset.tasks.ranks import on_every_rank
from hyperset.training.assess import assess_run
from hyperset.training.callbacks import BestWeights, CheckpointFiles, EpochFiles, OneLineProgress, write_log
from hyperset.training.memory import peak_memory_mb
from hyperset.training.options import check_trainer_options
from hyperset.training.quiet import keeping_random_state, undisturbed
from hyperset.training.run_folder import CHECKPOINTS
from hyperset.training.trainer import build_trainer


@dataclass
class Fitted:
    trained: Trained
    module: ClassifyModule | ExpandModule
    record: RunRecord


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM during training. `best` is the best model so far, if an epoch was finished."""

    def __init__(self, best: Trained | None) -> None:
        super().__init__()
        self.best = best


class _Attempt:
    """One module's training. With `model.hide_targets=both`, a fold has two."""

    def __init__(self, dataset: Dataset, settings: Settings, folder: Path | None) -> None:
        kind = ClassifyModule if settings.task.name == "classify" else ExpandModule
        self.module, self.data = kind(options=settings), SetDataModule(dataset)
        self.best, self.files = BestWeights(settings.optim.patience), CheckpointFiles()
        name = CHECKPOINTS.replace("*", "-hidden" if settings.model.hide_targets else "")
        self.checkpoint = None if folder is None else folder / name
        self.rank, self.interrupted = 0, False

    def train(self, trainer: pl.Trainer, resume: bool) -> None:
        start = self.checkpoint if resume and self.checkpoint and self.checkpoint.exists() else None
        try:
            if start is not None:
                checkpoint = self.files.load_checkpoint(start)
                self.module.source_versions = checkpoint[DESCRIPTION_KEY]["sources"]
                self.module.attach(self.data)
                self.best.load_state_dict(checkpoint["callbacks"][self.best.state_key])
            if not self.best.exhausted:
                with keeping_random_state(trainer.strategy.root_device):
                    trainer.fit(self.module, datamodule=self.data, ckpt_path=start)
        except MisconfigurationException as error:
            raise HypersetError(f"Lightning refused the trainer options: {error}") from error
        except (KeyboardInterrupt, SystemExit):  # Lightning turns both signals into SystemExit
            self.interrupted = True
        self.rank = trainer.global_rank

    def export(self) -> Trained:
        if self.best.weights:
            self.module.load_state_dict(self.best.weights)
        return self.module.cpu().eval().export(self.data)._trained


def fit_model(dataset: Dataset, settings: Settings, fold: int, **how: Any) -> Trained:
    """`how` is as for `_training`."""
    with _training(dataset, settings, fold, **how) as (_, trained):
        return trained


def fit_fold(
    dataset: Dataset, settings: Settings, fold: int, folder: Path | None = None, **how: Any
) -> Fitted:
    """Likewise, with all that the reports show."""
    started = time.perf_counter()
    with _training(dataset, settings, fold, folder=folder, **how) as (chosen, trained):
        record = assess_run(chosen.module)
    record.fold, record.curves = fold, chosen.best.curves
    record.choices |= {
        "best_epoch": chosen.best.best_epoch,
        "keeps_test": settings.split.keeps_test,
        "hide_targets": trained.settings.model.hide_targets,
    }
    record.seconds, record.peak_memory_mb = time.perf_counter() - started, peak_memory_mb()
    if folder is not None and chosen.rank == 0:
        write_log(folder / LOG_FILE, record.curves)
    return Fitted(trained, chosen.module, record)


@contextmanager
def _training(
    dataset: Dataset,
    settings: Settings,
    fold: int,
    *,
    folder: Path | None = None,
    resume: bool = False,
    callbacks: Any = (),
    logger: Any = None,
    progress: bool = False,
) -> Iterator[tuple[_Attempt, Trained]]:
    """With a `folder`, each epoch is logged and saved there, and `resume` goes on from its checkpoint.

    Every rank runs the block, with the chosen weights.
    """
    options = settings.trainer
    check_trainer_options(options, settings.task.name)
    saves = options.get("enable_checkpointing", True) and not options.get("barebones")
    title = f"{settings.task.name}, fold {fold}" if settings.split.fold == "all" else settings.task.name
    attempts: list[_Attempt] = []
    with undisturbed():
        for variant in _variants(settings, fold):
            attempts.append(attempt := _Attempt(dataset, variant, folder))
            ours: list[pl.Callback] = [attempt.best]
            if attempt.checkpoint is not None and saves:
                ours.append(EpochFiles(attempt.checkpoint, attempt.best))
            if progress:
                hidden = ", targets hidden" if variant.model.hide_targets else ""
                ours.append(OneLineProgress(f"Training ({title}{hidden})"))
            trainer = build_trainer(
                options, ours=ours, callbacks=callbacks, logger=logger, files=attempt.files, folder=folder
            )
            attempt.train(trainer, resume)
            if attempt.interrupted:
                break
        chosen = min(attempts, key=lambda attempt: attempt.best.best)
        if attempts[-1].interrupted:
            raise Interrupted(chosen.export() if chosen.best.weights and chosen.rank == 0 else None)
        # Validation brings the ranks' weights into line.
        with on_every_rank(trainer.world_size > 1 and bool(chosen.best.weights)):
            yield chosen, chosen.export()


def _variants(settings: Settings, fold: Any) -> list[Settings]:
    """For one module each. A model file keeps them, so they hold none of the Trainer's objects."""
    scalars = {key: value for key, value in settings.trainer.items() if isinstance(value, str | int | float)}
    settings = replace(settings, split=replace(settings.split, fold=fold), trainer=scalars)
    hide = settings.model.hide_targets
    ways = (False, True) if hide == "both" else (hide,)
    return [replace(settings, model=replace(settings.model, hide_targets=way)) for way in ways]
