"""Mark a file of answers against an exam's folder."""

from __future__ import annotations

from pathlib import Path

from hyperset.data.held_out import HeldOut
from hyperset.data.masking import missing_range
from hyperset.data.regimes import regime_of
from hyperset.data.splits import split_dataset
from hyperset.io.exam import read_exam
from hyperset.measure.assess import assess
from hyperset.measure.submitted import numbered_answers, read_answers
from hyperset.report.record import RunRecord
from hyperset.settings.dataset import DatasetSettings
from hyperset.settings.resolve import resolve


def assess_file(folder: Path, answers: Path) -> RunRecord:
    dataset = read_exam(folder, DatasetSettings())
    written = dataset.exam
    assert written is not None
    lines = read_answers(answers, [question.key for question in written.questions])
    # The plain rules read what a default model would.
    options = {"task": written.task, "dataset.name": "file", "split": "file", "split.path": str(folder)}
    settings = resolve(options | {"task.check": False}, dataset).settings
    split, regime = split_dataset(dataset, settings, 0), regime_of(settings)
    missing = missing_range(regime.example_sets(split.events), settings.task.missing, settings.open_ended)
    held_out = HeldOut(split, regime.sources(split.events, settings), missing)
    record = assess(held_out, *numbered_answers(held_out.test_exam(), lines))
    record.data["description"] = dataset.description
    if written.task == "classify" and "label" not in lines[0].fields:
        record.warnings.append("The answers have no label, so F1 is not measured.")
    return record
