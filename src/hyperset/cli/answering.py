"""How every command but training starts, and what `hyperset-predict` and `hyperset-check` share."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import hydra
from omegaconf import DictConfig, OmegaConf

from hyperset.cli import CONF, process
from hyperset.cli.arguments import as_mapping, input_file, is_multirun, plain_config, protect
from hyperset.cli.failure import reported, run_command
from hyperset.core.errors import HypersetError
from hyperset.report.text import say
from hyperset.settings.dataset import ReadSettings
from hyperset.settings.parse import parse
from hyperset.store.files import locate_model

if TYPE_CHECKING:
    from hyperset.core.dataset import NamedQuestion
    from hyperset.inference.trained import Trained

T = TypeVar("T")
Answer = dict[str, Any]
Values = dict[str, Any]  # a command's options
CONTEXT = ("owner", "time", "text", "context")
_TEXTS = (
    *("checkpoint", "input", "output", "delimiter", "sheet", "owner", "text", "context", "catalogue", "host"),
    *("time_format", "time_zone", "query", "exam", "answers", "name", "metric", "against", "within"),
)
_FOR_MULTIRUN = {
    **dict.fromkeys(("predict", "check"), "Put the sets in one file and give it as input=."),
    **dict.fromkeys(("update", "preview"), "Run it once for each file."),
    "serve": "Start a server for each model, each with its own port=.",
}
_LISTS = ("set", "only", "never", "containing", "key", "item", "time", "trust", "runs", "remove", "forget")


def run_answering(
    name: str,
    command: Callable[[Values], None],
    texts: Collection[str] = _TEXTS,
    lists: Collection[str] = _LISTS,
) -> None:
    """`name` is that of the command's file in conf/. The values of `texts` and `lists` are users' text."""
    if is_multirun(sys.argv[1:]):
        sys.exit(f"Error: {name} has no multirun. {_FOR_MULTIRUN.get(name, 'Drop -m.')}")
    sys.argv[1:] = protect(sys.argv[1:], texts, lists)
    process.interrupt_on_sigterm()

    @reported(name)
    def job(config: DictConfig) -> None:
        values: Any = OmegaConf.to_container(config, resolve=True)
        command(values)

    def run() -> None:
        config = plain_config(name, sys.argv[1:])
        if config is None:
            hydra.main(version_base="1.3", config_path=CONF, config_name=name)(job)()
        else:
            job(config)

    run_command(run, name)


def section(kind: type[T], values: Values) -> T:
    names = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    return parse(kind, {name: values[name] for name in names if values[name] is not None})


def refuse_unused(kind: Any, values: Values, reason: str) -> None:
    for field in fields(kind):
        if values[field.name] not in (None, field.default):
            raise HypersetError(f"{field.name}= {reason}: drop it.")


class Asking:
    """A command's model and questions. A mistake in them shows before anything heavy is loaded."""

    def __init__(self, values: Values, instead: str) -> None:
        """`instead` is the option that asks for something other than `input` or `set`."""
        self.model = model_of(values)
        if sum(values[key] is not None for key in ("input", "set", instead)) != 1:
            raise HypersetError(f"Give one of input=<file of sets>, 'set=[a,b]' and {instead}=<how many>.")
        self.values = values = values | {"context": as_mapping(values["context"], "context")}
        self.source = None if values["input"] is None else input_file(values["input"])
        # With set= the context is values, and with input= it is columns.
        self.context = {r: [values[r]] for r in CONTEXT if self.source is None and values[r] is not None}
        if self.source is not None and values["context"] is not None:
            raise HypersetError("context= goes with set=. A file of sets has its context as columns.")
        self.reading = section(ReadSettings, values | dict.fromkeys(self.context))
        if self.context and values[instead] is not None:
            raise HypersetError(f"{next(iter(self.context))}= does not go with {instead}=: drop it.")
        if isinstance(values["set"], str):
            raise HypersetError(f"set is a list: write 'set=[{values['set']}]'.")

    def load(self) -> Trained:
        return load(self.model, self.values)

    def questions(self, trained: Trained) -> Iterator[NamedQuestion]:
        from hyperset.inference.context import questions_from

        return questions_from(trained, self.source or [self.values["set"]], self.reading, self.context)

    def deliver(self, answers: Iterable[Answer], counts: bool = True) -> None:
        deliver(answers, self.values["output"], self.source, counts)


def model_of(values: Values) -> Path:
    if values["checkpoint"] is None:
        raise HypersetError("Say which model to use: checkpoint=<run folder or model file>.")
    return locate_model(Path(values["checkpoint"]))


def load(model: Path, values: Values) -> Trained:
    process.tune()
    with process.heavy_imports():
        from hyperset.inference.model_file import load_model

    return load_model(model, values["trust"])


def deliver(answers: Iterable[Answer], output: str | None, source: Path | None, counts: bool = True) -> None:
    """To `output`, or else as a table. If that takes a while and it `counts`, it says how far it is."""
    from hyperset.io import write_answers
    from hyperset.io.progress import ProgressLine
    from hyperset.io.wording import counted, shown

    strangers, noun = Counter[str](), "set"

    def noting_stranger(answer: Answer) -> Answer:
        nonlocal noun
        if answer.get("unknown_owner"):
            noun = "set" if "set" in answer else "forecast"
            strangers[answer["owner"]] += 1
        return answer

    with ProgressLine() as line:
        if counts and (output is not None or not sys.stdout.isatty()):  # a growing table shows it too
            answers = line.counting(answers)
        if output is None:
            from hyperset.report.answers import print_answers

            print_answers(answers)
            return
        count = write_answers(Path(output).expanduser(), map(noting_stranger, answers), source=source)
    say(f"Wrote {counted(count, 'answer')} to {output}")
    if strangers:
        say(
            f"Warning: {counted(strangers.total(), noun)} had an owner that the model does not know, "
            f"such as {shown(next(iter(strangers)))}."
        )
