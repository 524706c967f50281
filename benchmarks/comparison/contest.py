"""Train the default model and its rivals on one split, and put the same test questions to each."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pytorch_lightning as pl

from benchmarks.comparison import packages, trees
from benchmarks.comparison.ranking import Ranker, ranked
from benchmarks.logs import log_options
from hyperset.core.dataset import Dataset
from hyperset.core.exam import TOP, Answers, top_suggestions
from hyperset.core.sets import Sets
from hyperset.data.batches import Batch
from hyperset.io import load_dataset
from hyperset.measure.marking import main_metrics
from hyperset.settings.resolve import nested, resolve
from hyperset.tasks.expand import ExpandModule
from hyperset.training.fit import Fitted, fit_fold

SEED = 2026  # no setting was chosen on its splits
QUESTIONS = 2000  # of each kind, at most

Scores = dict[str, dict[str, float]]  # each contestant's metrics


class _Recorder(pl.Callback):
    """Keeps each training batch once, so that the trees learn from the very questions that our model did."""

    def __init__(self) -> None:
        self.batches: dict[int, Batch] = {}

    def on_train_batch_start(self, trainer: pl.Trainer, module: Any, batch: Batch, step: int) -> None:
        self.batches[id(batch.query)] = batch


def _fit(dataset: Dataset, options: dict[str, Any]) -> tuple[Fitted, list[Any]]:
    settings = resolve(nested({"seed": SEED, "task.max_questions": QUESTIONS}, options), dataset).settings
    recorder = _Recorder()
    return fit_fold(dataset, settings, 0, callbacks=[recorder]), list(recorder.batches.values())


def _examine(ranker: Ranker, module: ExpandModule) -> dict[str, float]:
    """A rival says nothing of how many members are missing, so it adds as many as our model does."""
    eval_set, ours = module.held_out("test")
    count, novel = max(TOP, module.data.missing[1]), not module.settings.log
    batches = (batch for some in eval_set.batches.values() for batch in some)
    best = np.concatenate([ranked(ranker, batch, count, novel) for batch in batches])
    added = Sets.from_padded(np.where(np.arange(count) < ours.added.sizes[:, None], best, -1))
    return main_metrics(eval_set.exam, Answers(added=added, suggestions=top_suggestions(best)))


def expansion(dataset: Dataset, options: dict[str, Any]) -> Scores:
    fitted, batches = _fit(dataset, options | {"task": "expand"})
    data = fitted.module.data
    validation = [batch for some in data.held_out.validation.batches.values() for batch in some]
    events = data.split.kept
    rivals = {
        "trees": trees.candidate_ranker(batches, validation),
        "als": packages.als(events),
        "cosine": packages.cosine(events),
    }
    if events.owners is not None:
        rivals["tifu"] = packages.tifu(events)
    scores = {name: _examine(ranker, fitted.module) for name, ranker in rivals.items()}
    return {"hyperset": fitted.record.figures} | scores | fitted.record.baselines


def classification(dataset: Dataset, options: dict[str, Any]) -> Scores:
    fitted, batches = _fit(dataset, options | {"task": "classify"})
    validation, test = (fitted.module.held_out(part)[0] for part in ("validation", "test"))
    rival = trees.set_metrics(batches, validation, test, fitted.module.settings.negatives)
    return {"hyperset": fitted.record.figures, "trees": rival} | fitted.record.baselines


def on_log(path: Path) -> dict[str, Scores]:
    options = log_options(path) | {"split": "replay"}
    return {"expand": expansion(load_dataset(resolve(options).settings.dataset), options)}


def on_family(name: str) -> dict[str, Scores]:
    options = {"dataset.name": name, "dataset.repeats": False, "split": "folds"}
    dataset = load_dataset(resolve(options).settings.dataset)
    return {"expand": expansion(dataset, options), "classify": classification(dataset, options)}
