"""Train one fold. The command line and the Python API both come here."""

from __future__ import annotations

import inspect
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from lightning_fabric.utilities.exceptions import MisconfigurationException
from pytorch_lightning.strategies import DDPStrategy

from hyperset.core.errors import HypersetError
from hyperset.core.family import Family
from hyperset.core.vocabulary import Vocabulary
from hyperset.data.module import SetDataModule
from hyperset.inference.trained import Trained
from hyperset.nn.build import build_network
from hyperset.nn.dimensions import Dimensions
from hyperset.nn.embeddings import embedded_vertices
from hyperset.nn.scorer import Scorer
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
    dimensions: Dimensions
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
            attempt = _prepare(family, variant, fold)
            attempts.append(attempt)
            title = (
                f"{settings.task.name}, fold {fold}" if settings.split.fold == "all" else settings.task.name
            )
            bar = [ProgressBar(f"Training ({title}{', targets hidden' * bool(hidden)})")] if progress else []
            _train(attempt, folder, resume, logger, bar)
            if attempt.interrupted:
                break
        best = min(attempts, key=lambda attempt: attempt.keeper.best)
        if attempts[-1].interrupted:
            raise Interrupted(_trained(_restore(best)) if best.keeper.weights and best.rank == 0 else None)
        trained = _trained(_restore(best))
        record = assess(best.task, family, fold)
    record.curves = best.keeper.curves
    record.choices |= {
        "best_epoch": best.keeper.best_epoch,
        "hide_targets": trained.settings.model.hide_targets,
    }
    record.seconds, record.peak_memory_mb = time.perf_counter() - started, _peak_memory_mb()
    trained.figures = record.figures
    if folder is not None and best.rank == 0:
        write_log(folder / LOG_FILE, record.curves)
    return Fitted(trained, record, best.rank)


def _prepare(family: Family, settings: Settings, fold: int) -> _Attempt:
    data = SetDataModule(family, settings, fold)
    split = data.split
    degrees = split.train.take(np.flatnonzero(~data.batch_sampler.held_back)).degrees
    dimensions = Dimensions(
        vertices=split.train.num_vertices,
        embedded=len(embedded_vertices(degrees)),
        vertex_features=0 if split.vertex_features is None else split.vertex_features.shape[1],
        edge_features=0 if split.edge_features is None else split.edge_features.shape[1],
        classes=split.num_classes,
        missing=data.missing,
    )
    torch.manual_seed(settings.seed)
    network = build_network(settings, dimensions)
    if network.learned.embeddings is not None:
        network.learned.embeddings.assign_rows(degrees)
    task = ClassifyModule(network, data) if isinstance(network, Scorer) else ExpandModule(network, data)
    return _Attempt(task, dimensions, Keeper(settings.optim.patience))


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
            return
    try:
        with task.data.prefetcher, _sharing_cores(task.data):
            trainer.fit(task, datamodule=task.data, ckpt_path=checkpoint)
    except MisconfigurationException as error:
        raise HypersetError(f"Lightning refused the trainer options: {error}") from error
    except (KeyboardInterrupt, SystemExit):  # Lightning turns both signals into SystemExit
        attempt.interrupted = True
    attempt.rank = trainer.global_rank


@contextmanager
def _sharing_cores(data: SetDataModule) -> Iterator[None]:
    """Where steps are small, torch takes one core and evidence for the next steps takes the others."""
    threads = torch.get_num_threads()
    if data.budget.small_steps:
        torch.set_num_threads(1)
        data.evidence.threads = max(threads - 1, 1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
        data.evidence.threads = threads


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


def _restore(attempt: _Attempt) -> _Attempt:
    """Go back to the best weights, and set what validation decides."""
    task = attempt.task
    if attempt.keeper.weights:
        task.load_state_dict(attempt.keeper.weights)
    else:
        task.cache_states()
    task.cpu().eval()
    if isinstance(task, ClassifyModule):
        task.set_threshold()
    return attempt


def _trained(attempt: _Attempt) -> Trained:
    data = attempt.task.data
    split, features = data.split, data.split.vertex_features
    graph = data.before_test if data.settings.split.name == "all" else split.train
    if features is not None:
        features = np.pad(features, ((0, graph.num_vertices - len(features)), (0, 0)))
    vocabulary, classes = Vocabulary(split.names[: graph.num_vertices]), split.classes[: split.num_classes]
    return Trained(
        data.settings, attempt.dimensions, attempt.task.network, vocabulary, graph, features, classes
    )


def _peak_memory_mb() -> float:
    if sys.platform == "win32":
        return 0.0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
