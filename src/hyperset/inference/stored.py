"""A model as plain data, and its file. Nothing in the file is code, and only format 1 needs torch."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.events import Events
from hyperset.data.regimes import regime_of
from hyperset.inference import checks
from hyperset.inference.adding import add_events
from hyperset.inference.alarm import Alarm
from hyperset.inference.container import DAMAGE, Arrays, blaming, read_array, read_arrays, write_arrays
from hyperset.inference.entry import dataset_of
from hyperset.inference.journal import Contents, Journal
from hyperset.inference.locking import writing_lock
from hyperset.inference.mark import Mark
from hyperset.inference.stored_catalogue import checked_catalogue, plain_catalogue
from hyperset.nn.dimensions import Dimensions
from hyperset.settings.parse import parse, plain
from hyperset.settings.plugin import Trust, trusted
from hyperset.settings.run import Settings

T = TypeVar("T")
_WEIGHTS, _FITTED, _MARK = "weights/", "fitted/", "mark"
_DOUBTS, _JUDGED = "alarm/doubts", "alarm/events"
_FORESIGHT = "foresight/"


@dataclass(frozen=True, eq=False)
class Stored:
    """`Trained`, before its network and its sources are built."""

    settings: Settings
    dimensions: Dimensions
    events: Events
    weights: Arrays
    sources: list[dict[str, Any]]  # `Sources.listing`
    fitted: dict[str, Arrays]  # by source
    classes: list[str]
    trained_events: int
    metrics: dict[str, Any]
    mark: Mark | None = None  # the last entry of a server's journal that the events hold
    alarm: Alarm | None = None
    foresight: Arrays = field(default_factory=dict)  # `Foresight.arrays`, if the model forecasts

    @property
    def versions(self) -> dict[str, int]:
        return {source["name"]: source["version"] for source in self.sources}

    def over(self, events: Events) -> Stored:
        """The same weights with other events."""
        if not self.fitted or events is self.events:
            return replace(self, events=events)
        fitted = regime_of(self.settings).sources(events, self.settings, self.fitted, self.versions).fitted()
        return replace(self, events=events, fitted={name: dict(arrays) for name, arrays in fitted.items()})


def write_stored(stored: Stored, path: Path) -> None:
    """Write one self-contained file. If a server takes events for it, wait for a turn."""
    if not Journal(path).exists():
        write_locked(stored, path)
        return
    try:
        with writing_lock(path):
            write_locked(stored, path)
    except OSError as error:
        raise HypersetError(f"Cannot write {path}: {error.strerror or error}.") from error


def write_locked(stored: Stored, path: Path, approve: Callable[[Path], None] | None = None) -> None:
    """For a caller that holds the `writing_lock`. `approve` is as in `write_arrays`."""
    refuse_older(stored, path)
    write_arrays(_arrays_of(stored), path, approve)
    Journal(path).clear(stored.mark)


def refuse_older(stored: Stored, path: Path) -> None:
    """A model must not replace a later state of itself, whose events have left the journal."""
    ours, theirs = stored.mark, mark_of(path)
    if ours and theirs and ours.journal == theirs.journal and ours.number < theirs.number:
        raise HypersetError(
            f"A server has added events to {path} that this model lacks, and they would be lost. "
            "Start again from that file, or write to another."
        )


def mark_of(path: Path) -> Mark | None:
    """The mark in the file itself. None if it has none, or is no model."""
    try:
        return Mark.from_array(read_array(path, _MARK)) if path.is_file() else None
    except (OSError, *DAMAGE):
        return None


def _arrays_of(stored: Stored) -> Arrays:
    events = stored.events
    description: dict[str, Any] = {
        "settings": plain(stored.settings),
        "dimensions": plain(stored.dimensions),
        "sources": stored.sources,
        "classes": stored.classes,
        "metrics": stored.metrics,
        "trained_events": stored.trained_events,
        "in_time_order": events.in_time_order,
        "names": list(events.names),
        "owner_names": list(events.owner_names),
        "texts": None if events.texts is None else events.texts.tolist(),
        "keys": None if events.keys is None else events.keys.tolist(),
    }
    if events.contexts is not None:
        description["contexts"] = events.contexts.tolist()
    if events.renames:
        description["renames"] = events.renames
    if events.catalogue is not None:
        description["catalogue"] = plain_catalogue(events.catalogue)
    arrays = {_WEIGHTS + name: array for name, array in stored.weights.items()}
    for source, fitted in stored.fitted.items():
        arrays |= {f"{_FITTED}{source}/{name}": array for name, array in fitted.items()}
    try:
        arrays["description"] = np.frombuffer(json.dumps(description).encode(), np.uint8)
    except TypeError as error:
        raise HypersetError(f"A plug-in's arguments must be plain values to be saved: {error}.") from error
    arrays |= {"members": events.sets.members, "offsets": events.sets.offsets}
    optional = {"times": events.times, "owners": events.owners, "vertex_features": events.vertex_features}
    if stored.alarm is not None:
        arrays |= {_DOUBTS: stored.alarm.doubts, _JUDGED: np.array([stored.alarm.events])}
    arrays |= {_FORESIGHT + name: array for name, array in stored.foresight.items()}
    if stored.mark is not None:
        arrays[_MARK] = stored.mark.to_array()
    return arrays | {name: array for name, array in optional.items() if array is not None}


def read_stored(path: Path, trust: Trust | None = None) -> Stored:
    """The file with the events of its journal. Checked, but for whether the weights suit the network."""
    # The journal comes first: whatever is cleared from it in the meantime is in the file by then.
    contents = Journal(path).read()
    return caught_up(_read_file(path, trust), contents)


def caught_up(stored: Stored, contents: Contents | None) -> Stored:
    """With the entries that it lacks. They are added one by one, as the server added them."""
    if contents is None:
        return stored
    entries, mark = contents.after(stored.mark)
    events = stored.events
    for entry in entries:
        events = add_events(events, dataset_of(entry), stored.settings, stored.trained_events).events
    return replace(stored.over(events), mark=mark)


def _read_file(path: Path, trust: Trust | None) -> Stored:
    with blaming(path):
        version, arrays = read_arrays(path)
        description, weights = json.loads(arrays["description"].tobytes()), _under(_WEIGHTS, arrays)
        for name, array in weights.items():
            checks.require_finite(array, f"weights {name}")
        if version == 1:
            from hyperset.inference.format1 import upgrade_model  # it needs torch

            weights = upgrade_model(description, arrays, weights)
        settings = _parsed(Settings, trusted(description["settings"], trust, path))
        dimensions = _parsed(Dimensions, description["dimensions"])
        events = checks.checked_events(description, arrays, settings)
        events = replace(events, catalogue=checked_catalogue(description.get("catalogue"), events, settings))
        classes, count = checks.strings(description["classes"], "classes"), description["trained_events"]
        checks.check_sizes(settings, dimensions, events, classes)
        checks.require(type(count) is int and 0 < count < 1 << 62, "it does not say what it was trained with")
        checks.require(isinstance(description["metrics"], dict), "its metrics have no names")
        names = checks.strings([source["name"] for source in description["sources"]], "sources")
        fitted = {name: some for name in names if (some := _under(f"{_FITTED}{name}/", arrays))}
        sources, metrics = list(description["sources"]), description["metrics"]
        mark = Mark.from_array(arrays[_MARK]) if _MARK in arrays else None
        alarm = checks.checked_alarm(arrays[_DOUBTS], arrays[_JUDGED]) if settings.checks else None
        parts = (settings, dimensions, events, weights, sources, fitted, classes, count, metrics)
        return Stored(*parts, mark, alarm, _under(_FORESIGHT, arrays))


def _under(prefix: str, arrays: Arrays) -> Arrays:
    return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}


def _parsed(kind: type[T], values: Any) -> T:
    try:
        return parse(kind, values)
    except HypersetError as error:  # the user gave no option, so advice on one would mislead
        raise ValueError(str(error).partition(". ")[0].removesuffix(".")) from error
