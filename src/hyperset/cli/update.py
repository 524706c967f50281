"""`hyperset-update`: add sets or catalogue rows, remove sets or forget owners, without training."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import hydra
from filelock import Timeout
from omegaconf import DictConfig, OmegaConf

from hyperset.cli import CONF, process
from hyperset.cli.arguments import as_list, input_file, is_multirun, protect
from hyperset.cli.failure import reported, run_command, say
from hyperset.core.errors import HypersetError
from hyperset.inference.locate import locate_model
from hyperset.inference.locking import writing_lock
from hyperset.settings.dataset import ReadSettings
from hyperset.settings.parse import parse

if TYPE_CHECKING:
    from hyperset.inference.adding import Change
    from hyperset.inference.stored import Stored

_READING = tuple(field.name for field in fields(ReadSettings))
_WORTH_JUDGING = 500  # added sets. A check judges fewer in less time than it takes to load the model here
_TEXTS = (
    "checkpoint",
    "input",
    "output",
    "catalogue",
    "delimiter",
    "sheet",
    "owner",
    "text",
    "time_format",
    "time_zone",
    "query",
)
_LISTS = ("forget", "remove", "key", "item", "time", "trust")


def main() -> None:
    if is_multirun(sys.argv[1:]):
        sys.exit("Error: update has no multirun. Run it once for each file.")
    sys.argv[1:] = protect(sys.argv[1:], _TEXTS, _LISTS)
    process.interrupt_on_sigterm()
    run_command(hydra.main(version_base="1.3", config_path=CONF, config_name="update")(update), "update")


@reported("update")
def update(config: DictConfig) -> None:
    values: Any = OmegaConf.to_container(config, resolve=True)
    if values["checkpoint"] is None:
        raise HypersetError("Say which model to update: checkpoint=<run folder or model file>.")
    if all(values[name] is None for name in ("input", "catalogue", "remove", "forget")):
        raise HypersetError(
            "Give input=<file of new sets>, catalogue=<file of rows>, 'remove=[key,key]' or "
            "'forget=[owner,owner]'."
        )
    model = locate_model(Path(values["checkpoint"]))
    source = None if values["input"] is None else input_file(values["input"])
    rows = None if values["catalogue"] is None else input_file(values["catalogue"], "catalogue")
    given = {name: values[name] for name in _READING if values[name] is not None}
    if given and source is None:
        raise HypersetError(f"{next(iter(given))}= goes with input=: drop it.")
    reading, output = parse(ReadSettings, given), _output(values["output"])
    in_place = output.resolve() == model.resolve()
    removed, forgotten = as_list(values["remove"]), as_list(values["forget"])

    from hyperset.inference.adding import add_events, read_additions
    from hyperset.inference.forgetting import forget_owners
    from hyperset.inference.journal import Journal
    from hyperset.inference.recataloguing import update_catalogue
    from hyperset.inference.removing import remove_events
    from hyperset.inference.stored import caught_up, read_stored, refuse_older, write_locked
    from hyperset.io.atomic import remove_abandoned

    with _locked(output, wait=in_place):
        remove_abandoned(output)
        stored = read_stored(model, values["trust"])
        refuse_older(stored, output)
        # What a server has taken for the output would join it anyway, and must not escape being removed.
        pending = Journal(output).read()
        stored = caught_up(stored, pending)
        events, changes = stored.events, []
        if removed is not None:  # first, so that the input can correct a set under the same key
            changes.append(remove_events(events, removed))
            events = changes[-1].events
        if rows is not None:
            changes.append(update_catalogue(events, rows, stored.settings))
            events = changes[-1].events
        if source is not None:
            dataset = read_additions(events, stored.settings, source, reading)
            say(dataset.description)
            changes.append(add_events(events, dataset, stored.settings, stored.trained_events))
            events = changes[-1].events
        if forgotten is not None:  # last, so that the input cannot bring them back
            changes.append(forget_owners(events, map(str, forgotten)))
            events = changes[-1].events
        has_pending = pending is not None and len(pending.entries) > 0
        is_written = events is not stored.events or has_pending or not in_place
        if is_written:
            write_locked(_with_alarm_renewed(stored.over(events), changes), output)
    for change in changes:
        say("\n".join([change.summary, *change.notes]))
    say(f"Wrote {output}" if is_written else f"{output} is unchanged.")


def _with_alarm_renewed(stored: Stored, changes: list[Change]) -> Stored:
    """Once here, or every `hyperset-check` would have to judge the new sets first."""
    if stored.alarm is None:
        return stored
    alarm = stored.alarm.after_removing(sum(change.counts.get("sets", 0) for change in changes))
    stored = replace(stored, alarm=alarm)
    if len(alarm.due(len(stored.events))) < _WORTH_JUDGING:
        return stored
    from hyperset.inference.model_file import assemble

    return replace(stored, alarm=assemble(stored).current_alarm())


def _output(given: str | None) -> Path:
    """A run folder stands for its model file."""
    if not given:
        raise HypersetError("Say where to write the model: output=<model file>. It may be the checkpoint.")
    output = Path(given).expanduser()
    if output.is_dir():
        return locate_model(output)
    if not output.parent.is_dir():
        raise HypersetError(f"There is no folder {output.parent}. Make it, or choose another output=.")
    if output.exists() and not _may_be_replaced(output):
        raise HypersetError(f"{output} exists and holds no model, so it is kept. Choose another output=.")
    return output


def _may_be_replaced(path: Path) -> bool:
    """Whether it is an empty file, or begins as a model does: with its header's length, and then JSON."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(9)
    return not start or start[4:] == b"\0\0\0\0{"


@contextmanager
def _locked(output: Path, wait: bool) -> Iterator[None]:
    """An update that reads its own output can wait its turn. Any other would undo the first."""
    lock = writing_lock(output)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        if not wait:
            raise HypersetError(
                f"Another update is writing {output}. When it is done, run this one with checkpoint={output}."
            ) from None
        say(f"Waiting for another update of {output}.")
        lock.acquire()
    except PermissionError as error:
        raise HypersetError(
            f"Cannot lock {lock.lock_file}: {error.strerror}. Its folder must be writable. "
            "If the file is another account's and no update is running, delete it."
        ) from error
    try:
        yield
    finally:
        lock.release()
