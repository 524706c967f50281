"""`hyperset-predict`: answer with a trained model."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import hydra
from omegaconf import DictConfig, OmegaConf

from hyperset.cli import CONF, process
from hyperset.cli.arguments import is_multirun, protect, quoted
from hyperset.cli.failure import reported, run_command, say
from hyperset.core.errors import HypersetError
from hyperset.inference.locate import locate_model
from hyperset.settings.answer import CompleteSettings, DiscoverSettings
from hyperset.settings.dataset import ReadSettings
from hyperset.settings.parse import parse

T = TypeVar("T", CompleteSettings, DiscoverSettings, ReadSettings)
_CONTEXT = ("owner", "time", "text")
_TEXTS = ("checkpoint", "input", "output", "delimiter", "sheet", "item", *_CONTEXT, "time_format")
_LISTS = ("set", "only", "never", "containing", "key", "trust")


def main() -> None:
    if is_multirun(sys.argv[1:]):
        sys.exit("Error: predict has no multirun. Put the sets in one file and give it as input=.")
    sys.argv[1:] = protect(list(map(_literal, sys.argv[1:])), _TEXTS, _LISTS)
    process.interrupt_on_sigterm()
    run_command(hydra.main(version_base="1.3", config_path=CONF, config_name="predict")(predict), "predict")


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

    from hyperset.io import write_answers

    answers = _answers(values, model, source)
    if values["output"] is None:
        from hyperset.report.terminal import print_answers

        print_answers(answers)
    else:
        count = write_answers(Path(values["output"]).expanduser(), answers, source=source)
        say(f"Wrote {count:,} answer{'' if count == 1 else 's'} to {values['output']}")


def _section(kind: type[T], values: dict[str, Any]) -> T:
    return parse(
        kind, {field.name: values[field.name] for field in fields(kind) if values[field.name] is not None}
    )


def _refuse_unused(kind: type[T], values: dict[str, Any], reason: str) -> None:
    for field in fields(kind):
        if values[field.name] not in (None, field.default):
            raise HypersetError(f"{field.name}= {reason}: drop it.")


def _answers(values: dict[str, Any], model: Path, source: Path | None) -> Iterable[dict[str, Any]]:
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
        from hyperset.inference.discovery import discover_sets
        from hyperset.inference.model_file import load_model
        from hyperset.inference.scoring import score_sets

    trained = load_model(model, values["trust"])
    if values["discover"] is not None:
        return discover_sets(trained, discovering)
    questions = questions_from(trained, source or [values["set"]], reading, context)
    if trained.settings.task.name == "expand":
        return complete_sets(trained, questions, completing)
    _refuse_unused(CompleteSettings, values | {"explain": None}, "is for a model trained with task=expand")
    return score_sets(trained, questions, completing.explain)
