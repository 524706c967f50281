"""A model as plain data, and as the arrays of its file. Nothing in the file is code."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from hyperset.core.alarm import Alarm
from hyperset.core.catalogue import Catalogue
from hyperset.core.erasures import Erasures
from hyperset.core.errors import HypersetError
from hyperset.core.events import Events
from hyperset.io.rights import mode_for_copies
from hyperset.settings.dimensions import Dimensions
from hyperset.settings.parse import parse, plain
from hyperset.settings.plugin import Trust, trusted
from hyperset.settings.run import Settings
from hyperset.store import checks
from hyperset.store.container import Arrays, blaming, read_arrays
from hyperset.store.journal import Mark
from hyperset.store.upgrade import upgrade_model

T = TypeVar("T")
Gate = Callable[[Any, Path], Any]  # is given a file's settings, and may refuse the plug-ins that they name
_WEIGHTS, _FITTED, _FORESIGHT = "weights/", "fitted/", "foresight/"
_DOUBTS, _JUDGED = "alarm/doubts", "alarm/events"


@dataclass(frozen=True)
class Origin:
    """The file that a model was read from. The model has all of that file's changes."""

    checksum: str = ""
    mode: int = 0o666  # for a copy
    erasures: Erasures = field(default_factory=dict)  # as the file had them


@dataclass(frozen=True)
class Update:
    """How a model did on an update's sets, before it was given them."""

    at: str  # in ISO 8601
    metric: str
    figure: float
    questions: int
    fallen: bool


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
    alarm: Alarm | None = None
    foresight: Arrays = field(default_factory=dict)  # `Foresight.arrays`, if the model forecasts
    updates: tuple[Update, ...] = ()  # a few since training, oldest first
    mark: Mark | None = None  # the last entry of a server's journal that the events hold
    origin: Origin = field(default_factory=Origin)

    @property
    def versions(self) -> dict[str, int]:
        return {source["name"]: source["version"] for source in self.sources}


def training_length(settings: Settings) -> dict[str, Any]:
    """All that a model keeps of the Trainer's arguments. The rest belong to a machine or a folder."""
    return {name: settings.trainer[name] for name in ("max_epochs", "max_steps") if name in settings.trainer}


def trusting(trust: Trust | None) -> Gate:
    return lambda settings, path: trusted(settings, trust, path)


def for_its_events(settings: Any, _: Path) -> Any:
    """Lets any plug-in be named. What is read so must never be built."""
    return settings


def arrays_of(stored: Stored) -> Arrays:
    events = stored.events
    description: dict[str, Any] = {
        "settings": plain(stored.settings),
        "dimensions": plain(stored.dimensions),
        "sources": stored.sources,
        "classes": stored.classes,
        "metrics": stored.metrics,
        "trained_events": stored.trained_events,
        "updates": plain(stored.updates),
        "mark": stored.mark,
        "in_time_order": events.in_time_order,
        "names": list(events.names),
        "owner_names": list(events.owner_names),
        "renames": events.renames,
        "erasures": dict(events.erasures),
        "catalogue": events.catalogue and _plain_catalogue(events.catalogue),
    }
    arrays = {"members": events.sets.members, "offsets": events.sets.offsets}
    for name, column in (events.columns() | {"vertex_features": events.vertex_features}).items():
        if column is not None and column.dtype == object:
            description[name] = column.tolist()
        elif column is not None:
            arrays[name] = column
    parts = {f"{_FITTED}{source}/": fitted for source, fitted in stored.fitted.items()}
    for prefix, part in (parts | {_WEIGHTS: stored.weights, _FORESIGHT: stored.foresight}).items():
        arrays |= {prefix + name: array for name, array in part.items()}
    if stored.alarm is not None:
        arrays |= {_DOUBTS: stored.alarm.doubts, _JUDGED: np.array([stored.alarm.events])}
    try:
        return arrays | {"description": np.frombuffer(json.dumps(description).encode(), np.uint8)}
    except TypeError as error:
        raise HypersetError(f"A plug-in's arguments must be plain values to be saved: {error}.") from error


def _plain_catalogue(catalogue: Catalogue) -> dict[str, Any]:
    columns = []
    for attribute in catalogue.attributes:
        column = {name: getattr(attribute, name) for name in ("name", "kind", "cells", "separator")}
        if attribute.numbers is not None:
            column["numbers"] = np.where(np.isnan(attribute.numbers), None, attribute.numbers).tolist()  # type: ignore[call-overload]
        columns.append(column)
    return {"id_column": catalogue.id_column, "ids": catalogue.ids, "columns": columns}


def read_file(path: Path, gate: Gate) -> Stored:
    """Without its journal. Checked, but for whether the weights suit the network."""
    with blaming(path):
        version, checksum, arrays = read_arrays(path)
        description, weights = json.loads(arrays["description"].tobytes()), _under(_WEIGHTS, arrays)
        for name, array in weights.items():
            checks.require_finite(array, f"weights {name}")
        weights = upgrade_model(version, description, arrays, weights)
        settings = _parsed(Settings, gate(description["settings"], path))
        dimensions = _parsed(Dimensions, description["dimensions"])
        events = checks.checked_events(description, arrays, settings)
        classes, count = checks.strings(description["classes"], "classes"), description["trained_events"]
        checks.check_sizes(settings, dimensions, events, classes)
        checks.require(type(count) is int and 0 < count < 1 << 62, "it does not say what it was trained with")
        checks.require(isinstance(description["metrics"], dict), "its metrics have no names")
        names = checks.strings([source["name"] for source in description["sources"]], "sources")
        fitted = {name: some for name in names if (some := _under(f"{_FITTED}{name}/", arrays))}
        stored = Stored(
            *(settings, dimensions, events, weights, list(description["sources"]), fitted, classes, count),
            metrics=description["metrics"],
            alarm=checks.checked_alarm(arrays[_DOUBTS], arrays[_JUDGED]) if settings.checks else None,
            foresight=_under(_FORESIGHT, arrays),
            updates=tuple(_parsed(Update, update) for update in description["updates"]),
            mark=None if description["mark"] is None else Mark.checked(*description["mark"]),
        )
        return replace(stored, origin=Origin(checksum, mode_for_copies(path), events.erasures))


def _under(prefix: str, arrays: Arrays) -> Arrays:
    return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}


def _parsed(kind: type[T], values: Any) -> T:
    try:
        return parse(kind, values)
    except HypersetError as error:  # the user gave no option, so advice on one would mislead
        raise ValueError(str(error).partition(". ")[0].removesuffix(".")) from error
