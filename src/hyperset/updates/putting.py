"""Put events in among the held ones, asking no questions. No vertex or owner gets another number."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from hyperset.core.dataset import Dataset, NamedEvent
from hyperset.core.events import BLANKS, NO_OWNER, Events
from hyperset.core.sets import Sets
from hyperset.core.vocabulary import Vocabulary

# A model gains these columns with the first event that has one.
_GAINED = {"keys": "key", "added": "added", "ends": "end", "commits": "commit"}
_FIELDS = _GAINED | {"times": "time", "texts": "text", "contexts": "context"}


class Change(NamedTuple):
    """What adding or forgetting came to."""

    events: Events  # the very object that was given, if nothing changed
    counts: dict[str, int]
    summary: str
    notes: list[str]  # a line each, for what the user should know or check
    # After an addition, how many of the oldest events kept their places. None after a removal or a rename.
    unmoved: int | None = None
    entry: Sequence[NamedEvent] = ()  # what `put` was given


def held_with(held: Events, keys: Iterable[str | None]) -> dict[int, NamedEvent]:
    """The events that have these keys, by their places."""
    found = held.with_keys(set(filter(None, keys)))
    return dict(zip(found.tolist(), held.dataset(found).named_events(), strict=True)) if len(found) else {}


def joined(old: NamedEvent, new: NamedEvent) -> NamedEvent:
    """Two parts of one set. It is `old` itself if `new` tells nothing more."""
    members = list(dict.fromkeys(old.members + new.members))
    first, second = old.text or "", new.text or ""
    text = first if second in first else second if first in second else f"{first} {second}"
    whole = old._replace(members=members, text=text or None, context=old.context or new.context)
    if old.time is not None and new.time is not None and (new.end is not None or members != old.members):
        end = None if new.end is None else max(new.end, old.time if old.end is None else old.end)
        whole = whole._replace(time=min(old.time, new.time), end=old.end if end is None else end)
    return old if whole == old else whole


def put(
    held: Events, entry: Sequence[NamedEvent], joins: bool = True, whole: Dataset | None = None
) -> tuple[Events, int]:
    """Also gives how many of the oldest events kept their places. What the model has no column for is lost.

    If it `joins`, an event with the key and the owner of a held one becomes part of that. `whole` is
    the entry as a dataset, if it has labels or features to keep.
    """
    namesakes = held_with(held, (event.key for event in entry)) if joins else {}
    places = {(old.key, old.owner): place for place, old in namesakes.items()}
    entry, replaced = list(entry), dict[int, int]()
    for index, event in enumerate(entry if places else ()):
        place = places.pop((event.key, None if held.owners is None else event.owner), None)
        if place is not None:
            entry[index], replaced[index] = joined(namesakes[place], event)._replace(added=event.added), place
    if not entry:
        return held, len(held)

    columns: dict[str, Any] = {}
    for name, field in _FIELDS.items():
        if name not in _GAINED and getattr(held, name) is None:
            continue
        values, blank = [getattr(event, field) for event in entry], BLANKS[name]
        kind = object if blank == "" else np.float64
        if getattr(held, name) is None and values.count(None) < len(values):
            held = replace(held, **dict[str, Any]({name: np.full(len(held), blank, kind)}))
        if getattr(held, name) is not None:
            columns[name] = np.array([blank if value is None else value for value in values], kind)
    if held.times is not None and (is_untimed := np.isnan(columns["times"])).any():
        columns["times"][is_untimed] = columns["times"][~is_untimed].max(initial=held.clock[-1])
    for name in ("labels", "edge_features"):
        if (column := getattr(held, name)) is not None:
            columns[name] = np.full((len(entry), *column.shape[1:]), BLANKS[name], column.dtype)
            columns[name][list(replaced)] = column[list(replaced.values())]
            if (given := getattr(whole, name, None)) is not None:
                columns[name][:] = given if name == "edge_features" else [label or "" for label in given]
    names, numbers = _continued(held.vocabulary, chain.from_iterable(event.members for event in entry))
    sets = Sets.from_lists([sorted({numbers[name] for name in event.members}) for event in entry])
    owner_names = held.owner_vocabulary
    if held.owners is not None:
        owner_names, numbers = _continued(owner_names, (event.owner for event in entry if event.owner))
        columns["owners"] = np.array([numbers.get(event.owner or "", NO_OWNER) for event in entry], np.int32)
    return held.with_added(Events(names, sets, owner_names=owner_names, **columns), list(replaced.values()))


def _continued(known: Vocabulary, used: Iterable[str]) -> tuple[Vocabulary, dict[str, int]]:
    """With the names that it lacked, as they appear. Also gives the number of each name that is used."""
    numbers: dict[str, Any] = {name: known.number_of(name) for name in dict.fromkeys(used)}
    lacking = [name for name, number in numbers.items() if number is None]
    return known.extended(lacking), numbers | {name: len(known) + n for n, name in enumerate(lacking)}
