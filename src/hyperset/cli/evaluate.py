"""`hyperset-evaluate`: mark anyone's answers to an exam, or measure a saved model on new sets."""

from __future__ import annotations

import time
from pathlib import Path

from hyperset.cli import process
from hyperset.cli.answering import Values, refuse_unused, run_answering, section
from hyperset.cli.arguments import input_file, nearby, switch
from hyperset.core.errors import HypersetError
from hyperset.core.folders import CONFIG_FILE, EXAM_FOLDER, MODEL_FILE
from hyperset.report.record import RunRecord
from hyperset.report.text import say
from hyperset.settings.dataset import ReadSettings
from hyperset.store.files import locate_model

_OF_ANSWERS, _OF_MODEL = {"exam", "answers"}, {"checkpoint", "input"}


def main() -> None:
    run_answering("evaluate", evaluate)


def evaluate(values: Values) -> None:
    started = time.perf_counter()
    given = {key for key in _OF_ANSWERS | _OF_MODEL if values[key] is not None}
    if given not in (_OF_ANSWERS, _OF_MODEL):
        raise HypersetError(
            "Give exam=<folder> and answers=<file>, or else checkpoint=<model> and input=<new sets>."
        )
    for option in ("live", "export"):
        switch(values, option)
    output = _output(values["output"])
    record = _mark_answers(values) if given == _OF_ANSWERS else _measure_model(values, output)
    record.seconds = time.perf_counter() - started

    from hyperset.report.files import write_record
    from hyperset.report.page import write_reports
    from hyperset.report.terminal import print_run

    if output is not None:
        output.mkdir(parents=True, exist_ok=True)
        write_record(output, record)
        write_reports(output, [record], None)
    print_run([record], folder=output and nearby(output), predict_command=None)


def _output(given: str | None) -> Path | None:
    if given is None:
        return None
    output = Path(given).expanduser()
    if output.is_file():
        raise HypersetError(f"{output} is a file. Give a folder as output=.")
    if (output / CONFIG_FILE).exists() or (output / MODEL_FILE).exists():
        raise HypersetError(
            f"{output} holds a run, whose metrics would be lost. Give another folder as output=."
        )
    return output


def _mark_answers(values: Values) -> RunRecord:
    from hyperset.measure.submitted import assess_file

    refuse_unused(ReadSettings, values, "goes with input=")
    for key in ("live", "export", "trust"):
        if values[key]:
            raise HypersetError(f"{key}= goes with checkpoint=: drop it.")
    record = assess_file(Path(values["exam"]).expanduser(), Path(values["answers"]).expanduser())
    record.model = values["name"] or values["answers"]
    return record


def _measure_model(values: Values, output: Path | None) -> RunRecord:
    model, source = locate_model(Path(values["checkpoint"])), input_file(values["input"])
    if values["export"] and output is None:
        raise HypersetError("export=true writes the exam into a folder: add output=<folder>.")
    process.tune()
    with process.heavy_imports():
        from hyperset.inference.evaluation import evaluate
        from hyperset.inference.model_file import load_model
        from hyperset.measure.assess import file_title
        from hyperset.measure.export import write_exam
        from hyperset.updates.adding import read_additions

    trained = load_model(model, values["trust"])
    dataset = read_additions(trained.events, trained.settings, source, section(ReadSettings, values))
    say(dataset.description)
    record, held_out, exam = evaluate(trained, dataset, values["live"])
    record.model = values["name"] or values["checkpoint"] + (", live" if values["live"] else "")
    record.exam["data"] = file_title(source)
    if output is not None and values["export"]:
        write_exam(output / EXAM_FOLDER, held_out, exam, trained.settings.dataset)
    return record
