"""`hyperset-predict`: answer with a trained model."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import fields
from pathlib import Path
from time import monotonic
from typing import Any, TypeVar

import hydra
from omegaconf import DictConfig, OmegaConf

from hyperset.cli import CONF, process
from hyperset.cli.arguments import is_multirun, plain_config, protect, quoted
from hyperset.cli.failure import reported, run_command, say
from hyperset.core.errors import HypersetError
from hyperset.inference.locate import locate_model
from hyperset.settings.answer import CompleteSettings, DiscoverSettings
from hyperset.settings.dataset import ReadSettings
from hyperset.settings.parse import parse

T = TypeVar("T", CompleteSettings, DiscoverSettings, ReadSettings)
Answer = dict[str, Any]
_QUIET_SECONDS, _TERMINAL_SECONDS, _LOG_SECONDS = 3.0, 0.25, 15.0  # before progress is shown, and between
_CONTEXT = ("owner", "time", "text")
_TEXTS = ("checkpoint", "input", "output", "delimiter", "sheet", "item", *_CONTEXT, "time_format")
_LISTS = ("set", "only", "never", "containing", "key", "trust")


def main() -> None:
    if is_multirun(sys.argv[1:]):
        sys.exit("Error: predict has no multirun. Put the sets in one file and give it as input=.")
    sys.argv[1:] = protect(list(map(_literal, sys.argv[1:])), _TEXTS, _LISTS)
    process.interrupt_on_sigterm()
    run_command(_run, "predict")


def _run() -> None:
    config = plain_config("predict", sys.argv[1:])
    if config is None:
        hydra.main(version_base="1.3", config_path=CONF, config_name="predict")(predict)()
    else:
        predict(config)


def _literal(argument: str) -> str:
    """Hydra would take `${…}` in somebody's words for a reference."""
    key, _, value = argument.partition("=")
    if key not in ("owner", "text") or "${" not in value:
        return argument
    is_quoted = value[0] == value[-1] and value[0] in "'\""
    return f"{key}={quoted(value[1:-1] if is_quoted else value)}"


@reported("predict")
def predict(config: DictConfig) -> None:
    values: Any = OmegaConf.to_container(config, resolve=True)
    if values["checkpoint"] is None:
        raise HypersetError("Say which model to use: checkpoint=<run folder or model file>.")
    asks_nothing = all(values[key] is None for key in ("input", "set", "discover"))
    if asks_nothing and (values["owner"], values["text"]) != (None, None):
        values["set"] = []
    if sum(values[key] is not None for key in ("input", "set", "discover")) != 1:
        raise HypersetError("Give one of input=<file of sets>, 'set=[a,b]' and discover=<how many>.")
    model = locate_model(Path(values["checkpoint"]))
    source = None if values["input"] is None else Path(values["input"]).expanduser()
    if source is not None and not source.exists():
        raise HypersetError(f"There is no file {source}. Check input=.")

    answers = _answers(values, model, source)
    if values["output"] is None:
        _print(answers)
    else:
        _write(answers, values["output"], source)


def _print(answers: Iterable[Answer]) -> None:
    from hyperset.report.answers import print_answers

    if sys.stdout.isatty():  # the growing table shows the progress
        print_answers(answers)
        return
    with closing(_with_progress(answers)) as counting:
        print_answers(counting)


def _write(answers: Iterable[Answer], output: str, source: Path | None) -> None:
    from hyperset.io import write_answers
    from hyperset.io.wording import counted, shown

    strangers: Counter[str] = Counter()

    def noting_strangers() -> Iterator[Answer]:
        for answer in answers:
            if answer.get("unknown_owner"):
                strangers[answer["owner"]] += 1
            yield answer

    with closing(_with_progress(noting_strangers())) as counting:
        count = write_answers(Path(output).expanduser(), counting, source=source)
    say(f"Wrote {counted(count, 'answer')} to {output}")
    if strangers:
        say(
            f"Warning: {counted(strangers.total(), 'set')} had an owner that the model does not know, "
            f"such as {shown(next(iter(strangers)))}."
        )


def _with_progress(answers: Iterable[Answer]) -> Generator[Answer, None, None]:
    """Count them on stderr once they take a while: in place on a terminal, and in a few lines in a log."""
    is_terminal, start, line = sys.stderr.isatty(), monotonic(), ""
    due = _QUIET_SECONDS
    try:
        for count, answer in enumerate(answers, 1):
            if (seconds := monotonic() - start) >= due:
                line = f"Answered {count:,} so far, in {seconds:.0f} s"
                if is_terminal:
                    print(f"\r{line}", end="", file=sys.stderr, flush=True)
                    due = seconds + _TERMINAL_SECONDS
                else:
                    say(line)
                    due = seconds + _LOG_SECONDS
            yield answer
    finally:
        if is_terminal and line:
            print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)


def _section(kind: type[T], values: dict[str, Any]) -> T:
    return parse(
        kind, {field.name: values[field.name] for field in fields(kind) if values[field.name] is not None}
    )


def _refuse_unused(kind: type[T], values: dict[str, Any], reason: str) -> None:
    for field in fields(kind):
        if values[field.name] not in (None, field.default):
            raise HypersetError(f"{field.name}= {reason}: drop it.")


def _answers(values: dict[str, Any], model: Path, source: Path | None) -> Iterable[Answer]:
    from hyperset.io import read_names

    for key in ("only", "never"):
        if isinstance(values[key], str):
            values[key] = read_names(Path(values[key]).expanduser())
    completing, discovering = _section(CompleteSettings, values), _section(DiscoverSettings, values)
    # With set= the context is values, and with input= it is columns.
    context = {role: [values[role]] for role in _CONTEXT if source is None and values[role] is not None}
    reading = _section(ReadSettings, values | dict.fromkeys(context))
    if values["discover"] is None:
        _refuse_unused(DiscoverSettings, values, "goes with discover=")
    else:
        _refuse_unused(CompleteSettings, values, "does not go with discover=")
        if context:
            raise HypersetError(f"{next(iter(context))}= does not go with discover=: drop it.")
    if isinstance(values["set"], str):
        raise HypersetError(f"set is a list: write 'set=[{values['set']}]'.")

    process.tune()
    with process.heavy_imports():
        from hyperset.inference.completion import complete_sets
        from hyperset.inference.context import questions_from
        from hyperset.inference.model_file import load_model
        from hyperset.inference.scoring import score_sets

    trained = load_model(model, values["trust"])
    if values["discover"] is not None:
        from hyperset.inference.discovery import discover_sets  # it trains a ranker, and so needs torch

        return discover_sets(trained, discovering)
    questions = questions_from(trained, source or [values["set"]], reading, context)
    if trained.settings.task.name == "expand":
        return complete_sets(trained, questions, completing)
    for_both_tasks = {"explain": None, "as_of": None}
    _refuse_unused(CompleteSettings, values | for_both_tasks, "is for a model trained with task=expand")
    return score_sets(trained, questions, completing.explain, completing.as_of)
