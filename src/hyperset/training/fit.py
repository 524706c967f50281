"""Train one fold. The command line and the Python API both come here."""

from __future__ import annotations

import inspect
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
from lightning_fabric.utilities.exceptions import MisconfigurationException
from pytorch_lightning.strategies import DDPStrategy

from hyperset.core.errors import HypersetError
from hyperset.core.family import Family
from hyperset.data.module import SetDataModule
from hyperset.inference.trained import Trained
from hyperset.report.record import RunRecord
from hyperset.settings.run import Settings
from hyperset.tasks.classify import ClassifyModule
from hyperset.tasks.expand import ExpandModule
from hyperset.training.assess import assess
from hyperset.training.callbacks import CheckpointFiles, EpochSaver, Keeper, ProgressBar, write_log
from hyperset.training.quiet import undisturbed
from hyperset.training.run_folder import CHECKPOINTS, LOG_FILE

_OUR_ARGUMENTS = {"callbacks", "logger", "plugins", "enable_checkpointing", "use_distributed_sampler"}


@dataclass
class Fitted:
    trained: Trained
    module: ClassifyModule | ExpandModule
    record: RunRecord
    rank: int  # only rank 0 writes files


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM during training. `best` is the best model so far, if an epoch was finished."""

    def __init__(self, best: Trained | None) -> None:
        super().__init__()
        self.best = best


@dataclass
class _Attempt:
    task: ClassifyModule | ExpandModule
    data: SetDataModule
    keeper: Keeper
    rank: int = 0
    interrupted: bool = False


def fit_fold(
    family: Family,
    settings: Settings,
    fold: int,
    *,
    folder: Path | None = None,
    resume: bool = False,
    callbacks: Sequence[pl.Callback] = (),
    logger: Any = None,
    progress: bool = False,
) -> Fitted:
    """With a `folder`, each epoch is logged and saved there, and `resume` goes on from its checkpoint."""
    started = time.perf_counter()
    hide = settings.model.hide_targets
    attempts: list[_Attempt] = []
    with undisturbed():
        for hidden in (False, True) if hide == "both" else (hide,):
            variant = replace(settings, model=replace(settings.model, hide_targets=hidden))
            variant = replace(variant, split=replace(variant.split, fold=fold))  # type: ignore[arg-type]
            kind = ClassifyModule if settings.task.name == "classify" else ExpandModule
            attempt = _Attempt(kind(options=variant), SetDataModule(family), Keeper(settings.optim.patience))
            attempts.append(attempt)
            title = (
                f"{settings.task.name}, fold {fold}" if settings.split.fold == "all" else settings.task.name
            )
            bar = [ProgressBar(f"Training ({title}{', targets hidden' * bool(hidden)})")] if progress else []
            _train(attempt, folder, resume, logger, [*callbacks, *bar])
            if attempt.interrupted:
                break
        best = min(attempts, key=lambda attempt: attempt.keeper.best)
        if attempts[-1].interrupted:
            raise Interrupted(_export(best) if best.keeper.weights and best.rank == 0 else None)
        trained = _export(best)
        record = assess(best.task, dict(trained.figures), fold)
    record.curves = best.keeper.curves
    record.choices |= {
        "best_epoch": best.keeper.best_epoch,
        "hide_targets": trained.settings.model.hide_targets,
    }
    record.seconds, record.peak_memory_mb = time.perf_counter() - started, _peak_memory_mb()
    if folder is not None and best.rank == 0:
        write_log(folder / LOG_FILE, record.curves)
    return Fitted(trained, best.task, record, best.rank)


def _train(attempt: _Attempt, folder: Path | None, resume: bool, logger: Any, callbacks: list[Any]) -> None:
    task, keeper, checkpoint = attempt.task, attempt.keeper, None
    callbacks = [keeper, *callbacks]
    if folder is not None:
        checkpoint = folder / CHECKPOINTS.replace("*", "-hidden" if task.settings.model.hide_targets else "")
        callbacks.append(EpochSaver(keeper, checkpoint, folder / LOG_FILE))
        if not (resume and checkpoint.exists()):
            checkpoint = None
    trainer = _trainer(task.settings.trainer, callbacks, logger)
    attempt.rank = trainer.global_rank
    if checkpoint is not None:
        keeper.load_state_dict(CheckpointFiles().load_checkpoint(checkpoint)["callbacks"][keeper.state_key])
        if keeper.exhausted:
            task.attach(attempt.data)
            return
    try:
        trainer.fit(task, datamodule=attempt.data, ckpt_path=checkpoint)
    except MisconfigurationException as error:
        raise HypersetError(f"Lightning refused the trainer options: {error}") from error
    except (KeyboardInterrupt, SystemExit):  # Lightning turns both signals into SystemExit
        attempt.interrupted = True
    attempt.rank = trainer.global_rank


def _trainer(options: dict[str, Any], callbacks: list[Any], logger: Any) -> pl.Trainer:
    known = set(inspect.signature(pl.Trainer.__init__).parameters) - _OUR_ARGUMENTS - {"self"}
    for name in options.keys() - known:
        raise HypersetError(f"There is no option trainer.{name}. Use an argument of Lightning's Trainer.")
    arguments = {
        "enable_progress_bar": False,
        "enable_model_summary": False,
        "num_sanity_val_steps": 0,
        **Settings().trainer,
        **options,
    }
    spread = arguments["devices"] != 1 or arguments["num_nodes"] != 1
    if arguments.get("strategy", "auto") == "ddp" or (spread and arguments.get("strategy", "auto") == "auto"):
        # The encoder rests in most steps, and buffers are brought into line once an epoch.
        arguments["strategy"] = DDPStrategy(find_unused_parameters=True, broadcast_buffers=False)
    try:
        return pl.Trainer(
            callbacks=callbacks,
            logger=logger or False,
            plugins=[CheckpointFiles()],
            enable_checkpointing=False,
            use_distributed_sampler=False,
            **arguments,
        )
    except (MisconfigurationException, ValueError, TypeError) as error:
        raise HypersetError(f"Lightning refused the trainer options: {error}") from error


def _export(attempt: _Attempt) -> Trained:
    """Of the best weights."""
    if attempt.keeper.weights:
        attempt.task.load_state_dict(attempt.keeper.weights)
    return attempt.task.cpu().eval().export(attempt.data)._trained


def _peak_memory_mb() -> float:
    if sys.platform == "win32":
        return 0.0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
