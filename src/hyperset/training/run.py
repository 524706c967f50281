"""A whole run: every fold, its files and its reports."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from hyperset.core.dataset import Dataset
from hyperset.core.folders import EXAM_FOLDER, MODEL_FILE
from hyperset.measure.export import write_exam
from hyperset.report.record import RunRecord
from hyperset.report.text import say
from hyperset.report.wandb_run import WandbRun
from hyperset.settings.run import Settings
from hyperset.training.fit import Interrupted, fit_fold
from hyperset.training.run_folder import RunFolder
from hyperset.training.saving import save_fold, save_unfinished

Dashboard = Callable[[int], AbstractContextManager[WandbRun | None]]  # for a fold


def train_folds(
    dataset: Dataset,
    settings: Settings,
    folder: RunFolder,
    *,
    resume: bool,
    leads: bool,
    export: bool,
    insists: bool,
    dashboard: Dashboard,
    callbacks: Any,
    logger: Any,
) -> list[RunRecord]:
    """Of several processes, only the one that `leads` writes."""

    def train_fold(fold: int, board: WandbRun | None) -> RunRecord:
        try:
            fitted = fit_fold(
                dataset,
                settings,
                fold,
                folder=folder.of_fold(fold),
                resume=resume,
                callbacks=callbacks,
                logger=board.logger if board else logger,
                progress=leads,
            )
        except Interrupted as interruption:
            if interruption.best is not None:
                path = save_unfinished(interruption.best, folder, fold)
                interruption.add_note(f"The best model so far is {path}")
            raise
        if leads:
            say("\n".join(save_fold(fitted.trained, folder, fold, insists)))
            if export:
                exam = fitted.module.held_out("test")[0].exam
                place = folder.of_fold(fold) / EXAM_FOLDER
                write_exam(place, fitted.module.data.held_out, exam, fitted.trained.settings.dataset)
            folder.finish(fitted.record)
        if board is not None:
            board.log_record(fitted.record, model=folder.of_fold(fold) / MODEL_FILE)
        return fitted.record

    records = []
    for fold in folder.folds:
        record = folder.finished_record(fold) if resume else None
        if record is None:
            with dashboard(fold) as board:
                record = train_fold(fold, board)
        records.append(record)
    return records
