"""`hyperset-update`: add to a model, erase from it, copy it or train it again."""

from __future__ import annotations

from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

from hyperset.cli.answering import Values, load, model_of, run_answering
from hyperset.cli.arguments import as_list, input_file, switch
from hyperset.core.errors import HypersetError
from hyperset.core.folders import MODEL_FILE, UNFINISHED_FILE
from hyperset.report.text import say
from hyperset.settings.dataset import ReadSettings
from hyperset.settings.parse import parse
from hyperset.store.files import locate_model

if TYPE_CHECKING:
    from hyperset.inference.trained import Trained

_FILES = ("input", "catalogue")
_CHANGES = (*_FILES, "remove", "forget")


def main() -> None:
    run_answering("update", update)


def update(values: Values) -> None:
    model, output = model_of(values), _output(values["output"])
    values = values | {name: input_file(values[name], name) for name in _FILES if values[name] is not None}
    given = {
        field.name: values[field.name] for field in fields(ReadSettings) if values[field.name] is not None
    }
    if given and values["input"] is None:
        raise HypersetError(f"{next(iter(given))}= goes with input=: drop it.")
    reading = parse(ReadSettings, given)
    retrains, insists = switch(values, "retrain"), switch(values, "replace")

    from hyperset.inference.model_file import save_model
    from hyperset.io.atomic import remove_abandoned
    from hyperset.store.journal import Journal
    from hyperset.store.writing import locked, refuse_other_file

    is_in_place = output.resolve() == model.resolve() and not Journal(output).exists()
    if is_in_place and not retrains and all(values[name] is None for name in _CHANGES):
        raise HypersetError("Give input=, catalogue=, remove=, forget= or retrain=true, or another output=.")
    if not insists:
        refuse_other_file(output)
    if retrains:  # with no lock, so that a server goes on folding and other updates need not wait
        from hyperset.training.retraining import caught_up_with, retrained

        trained, lines = _changed(start := load(model, values), values, reading)
        trained = retrained(trained, progress=True)
        lines.append(f"Trained again, on {trained.trained_events:,} sets.")
    with locked(output, lambda: say(f"Waiting for another update of {output}.")):
        remove_abandoned(output)
        first = load(model, values)
        trained, lines = (
            (caught_up_with(trained, start, first), lines) if retrains else _changed(first, values, reading)
        )
        if is_written := trained is not first or not is_in_place:
            lines += save_model(trained, output, insists)
    if values["forget"] is not None and Path(values["output"]).expanduser().is_dir():
        _forget_in_other_models(Path(values["output"]).expanduser(), output, values)
    say("\n".join([*lines, f"Wrote {output}" if is_written else f"{output} is unchanged."]))


def _changed(trained: Trained, values: Values, reading: ReadSettings) -> tuple[Trained, list[str]]:
    """Also what to tell the user, once it is written."""
    from hyperset.inference.review import reviewed
    from hyperset.updates.adding import add_events, read_additions
    from hyperset.updates.flood import refuse_flood
    from hyperset.updates.putting import Change
    from hyperset.updates.recataloguing import update_catalogue
    from hyperset.updates.removing import forget_owners, remove_events

    settings, lines = trained.settings, list[str]()

    def after(change: Change) -> Trained:
        lines.extend([change.summary, *change.notes])
        return trained.after(change)

    if (keys := as_list(values["remove"])) is not None:  # first, so that the input can correct a set
        trained = after(remove_events(trained.events, keys))
    if values["catalogue"] is not None:
        trained = after(update_catalogue(trained.events, values["catalogue"], settings))
    if values["input"] is not None:
        dataset = read_additions(trained.events, settings, values["input"], reading)
        say(dataset.description)
        if not switch(values, "accept_new"):
            refuse_flood(trained.events, dataset)
        change = add_events(trained.events, dataset, settings, trained.trained_events)
        updates, review = reviewed(trained, change.entry[change.counts["extended"] :])
        trained = replace(after(change), updates=updates) if review else after(change)
        lines += review
    if (owners := as_list(values["forget"])) is not None:  # last, so that the input cannot bring them back
        trained = after(forget_owners(trained.events, map(str, owners), settings.dataset))
    return trained, lines


def _forget_in_other_models(run: Path, done: Path, values: Values) -> None:
    from hyperset.inference.model_file import save_model

    for name in (MODEL_FILE, UNFINISHED_FILE):
        for path in {*run.glob(name), *run.glob(f"fold-*/{name}")} - {done}:
            only_forgetting = dict.fromkeys(values) | {"forget": values["forget"]}
            save_model(_changed(load(path, values), only_forgetting, ReadSettings())[0], path)


def _output(given: str | None) -> Path:
    """A run folder stands for its model file."""
    if not given:
        raise HypersetError("Say where to write the model: output=<model file>. It may be the checkpoint.")
    output = Path(given).expanduser()
    if output.is_dir():
        return locate_model(output)
    if not output.parent.is_dir():
        raise HypersetError(f"There is no folder {output.parent}. Make it, or choose another output=.")
    return output
