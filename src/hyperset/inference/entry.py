"""One entry of a journal: the events of one request, with their names cleaned and their times read."""

from __future__ import annotations

import json
from typing import Any, NamedTuple

import numpy as np

from hyperset.core.context import unpacked
from hyperset.core.dataset import Dataset
from hyperset.core.sets import Sets
from hyperset.inference.checks import require, strings
from hyperset.io.limits import MAX_SET_SIZE

LARGEST_TIME = 1e30  # far beyond any clock, yet small enough that the span between two times is a number


class NamedEvent(NamedTuple):
    members: list[str]  # at least one, and none twice
    key: str | None = None
    owner: str | None = None
    time: float | None = None
    text: str | None = None
    context: str | None = None  # as `core.context` packs it


Entry = list[NamedEvent]


def encoded(entry: Entry) -> str:
    return json.dumps(entry, separators=(",", ":"))


def decoded(text: str) -> Entry:
    """It is checked as a model file's contents are, and raises as those checks do."""
    entry = [NamedEvent(*fields) for fields in json.loads(text)]
    require(entry, "an entry is empty")
    for members, key, owner, time, words, context in entry:
        unpacked(context)
        strings(members, "members")
        strings([value for value in (key, owner, words) if value is not None], "keys, owners and texts")
        is_set = all(members) and 0 < len(set(members)) == len(members) <= MAX_SET_SIZE
        require(is_set, "an event's members are no set")
        require(time is None or (type(time) is float and abs(time) <= LARGEST_TIME), "a time is out of range")
    return entry


def dataset_of(entry: Entry) -> Dataset:
    numbers: dict[str, int] = {}
    sets = [sorted(numbers.setdefault(name, len(numbers)) for name in event.members) for event in entry]
    times = _column([event.time for event in entry])
    return Dataset(
        list(numbers),
        Sets.from_lists(sets),
        times=None if times is None else np.array(times, np.float64),  # None becomes NaN
        keys=_column([event.key or "" for event in entry]),
        owners=_column([event.owner for event in entry]),
        texts=_column([event.text for event in entry]),
        contexts=_column([event.context for event in entry]),
    )


def _column(values: list[Any]) -> list[Any] | None:
    """What no event gives is a column that the input lacks."""
    return None if all(value in (None, "") for value in values) else values
