"""Take new events in among those that a model holds. No vertex or owner gets another number."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hyperset.core.dataset import KEY_JOINT, Dataset
from hyperset.core.errors import HypersetError
from hyperset.core.events import NO_OWNER, Events
from hyperset.core.sets import Sets
from hyperset.core.vocabulary import Vocabulary
from hyperset.data.ordering import events_of, time_order
from hyperset.io import read_update
from hyperset.io.wording import counted, listed
from hyperset.settings.dataset import ReadSettings
from hyperset.settings.run import Settings

SAFE_GROWTH = 2.0  # times the events that a model held when it was trained


class Change(NamedTuple):
    """What adding or forgetting came to."""

    events: Events  # the very object that was given, if nothing changed
    counts: dict[str, int]
    summary: str
    notes: list[str]  # a line each, for what the user should know or check
    # After an addition, how many of the oldest events kept their places. None after a removal.
    unmoved: int | None = None


def read_additions(events: Events, settings: Settings, source: Any, reading: ReadSettings) -> Dataset:
    """A path, a DataFrame or an iterable, read with the training file's columns where they fit."""
    for role, held in (("owner", events.owners), ("text", events.texts)):
        if held is None and getattr(reading, role) is not None:
            raise HypersetError(
                f"This model holds no {role}s. Leave {role}= out, or train one with dataset.{role}=COLUMN."
            )
    vocabulary = Vocabulary(events.names)
    return read_update(source, reading, settings.dataset, lambda name: vocabulary.find(name) is not None)


def add_events(held: Events, dataset: Dataset, settings: Settings, trained_events: int) -> Change:
    order = time_order(dataset, by_content=settings.log)
    times = np.full(len(order), np.nan) if dataset.times is None else dataset.times[order]
    offered = replace(events_of(dataset, order), times=times)
    fresh, conflicting = _sort_out(held, _numbered_as(held, offered))
    new = offered.take(np.flatnonzero(fresh))
    events = _merged(held, _numbered_as(held, new)) if len(new) else held
    counts = {
        "added": len(new),
        "skipped": len(offered) - len(new) - len(conflicting),
        "conflicting": len(conflicting),
        "new_vertices": len(events.names) - len(held.names),
        "new_owners": len(events.owner_names) - len(held.owner_names),
    }
    notes = _notes(held, new, conflicting)
    if len(new) and len(events) > SAFE_GROWTH * trained_events:
        notes.append(
            f"The model now holds {len(events) / trained_events:.1f} times the sets that it was trained "
            "with. Train it again for the best answers."
        )
    return Change(events, counts, _summary(counts, held.owners is not None), notes)


def _numbered_as(held: Events, new: Events) -> Events:
    """With the held numbers for vertices and owners. Those that are new follow, as they appear."""
    members, names = _continued(held.names, new.names, new.sets.members)
    new = replace(new, names=names, sets=new.sets.with_members(members).sorted())
    if held.owners is None or new.owners is None:
        return replace(new, owners=None, owner_names=held.owner_names)
    owners, named = np.full(len(new), NO_OWNER, np.int32), new.owners != NO_OWNER
    owners[named], owner_names = _continued(held.owner_names, new.owner_names, new.owners[named])
    return replace(new, owners=owners, owner_names=owner_names)


def _continued(known: list[str], names: list[str], used: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """`used`, which are indices into `names`, as indices into `known` and the names that it lacks."""
    numbers, extended = {name: number for number, name in enumerate(known)}, list(known)
    present, first = np.unique(used, return_index=True)
    renumbered = np.zeros(len(names), np.int32)
    for index in present[np.argsort(first)].tolist():
        renumbered[index] = numbers.get(names[index], len(extended))
        if renumbered[index] == len(extended):
            extended.append(names[index])
    return renumbered[used], extended


def _sort_out(held: Events, offered: Events) -> tuple[np.ndarray, list[str]]:
    """[offered] whether each is to be added, and the keys that are known with other content."""
    fresh, conflicting = np.ones(len(offered), bool), list[str]()
    if offered.keys is None:
        return fresh, conflicting
    # A column that either side lacks says nothing about whether two events are the same.
    shared = [n for n in ("owners", "texts") if all(getattr(side, n) is not None for side in (held, offered))]
    known: dict[str, set[tuple[Any, ...]]] = {}
    if held.keys is not None:
        wanted = set(offered.keys.tolist()) - {""}
        is_wanted = np.fromiter(map(wanted.__contains__, held.keys.tolist()), bool, len(held))
        for key, content, time in _rows(held.take(np.flatnonzero(is_wanted)), shared, held.times is not None):
            known.setdefault(key, set()).update([(content, time), (content, None)])
    for index, (key, content, time) in enumerate(_rows(offered, shared, held.times is not None)):
        if key in known:
            fresh[index] = False
            conflicting += [key] * ((content, time) not in known[key])
        elif key:
            known[key] = {(content, time), (content, None)}
    return fresh, conflicting


def _rows(events: Events, columns: list[str], timed: bool) -> zip[tuple[str, Any, float | None]]:
    """Each event's key, content and time. One with no time is the same as one that was given any."""
    assert events.keys is not None
    contents = zip(
        events.sets.hashes().tolist(), *(getattr(events, c).tolist() for c in columns), strict=True
    )
    times = np.full(len(events), None)
    if timed and events.times is not None:
        times[~np.isnan(events.times)] = events.times[~np.isnan(events.times)]
    return zip(events.keys.tolist(), contents, times.tolist(), strict=True)


def _merged(held: Events, new: Events) -> Events:
    def joined(name: str, absent: Any, kind: type) -> np.ndarray:
        parts = ((getattr(side, name), len(side)) for side in (held, new))
        return np.concatenate([np.full(n, absent, kind) if part is None else part for part, n in parts])

    features = held.vertex_features
    if features is not None:
        features = np.pad(features, ((0, len(new.names) - len(features)), (0, 0)))
    events = replace(
        held,
        names=new.names,
        sets=Sets.join([held.sets, new.sets]),
        owners=None if held.owners is None else joined("owners", NO_OWNER, np.int32),
        owner_names=new.owner_names,
        texts=None if held.texts is None else joined("texts", "", object),
        keys=None if held.keys is None and new.keys is None else joined("keys", "", object),
        vertex_features=features,
    )
    if held.times is None:
        return events
    times = joined("times", np.nan, np.float64)
    events = replace(events, times=np.nan_to_num(times, nan=np.nanmax(times)))
    is_late = times[len(held)] < times[len(held) - 1]
    return events.take(np.argsort(events.clock, kind="stable")) if is_late else events


def _summary(counts: dict[str, int], has_owners: bool) -> str:
    brought = counted(counts["new_vertices"], "new vertex", "new vertices")
    brought += f" and {counted(counts['new_owners'], 'new owner')}" * has_owners
    skipped = f" Skipped {counts['skipped']:,} that the model already holds." * (counts["skipped"] > 0)
    return f"Added {counted(counts['added'], 'set')}, with {brought}.{skipped}"


def _notes(held: Events, new: Events, conflicting: list[str]) -> list[str]:
    notes = []
    if conflicting:
        keys = listed([key.replace(KEY_JOINT, " ") for key in dict.fromkeys(conflicting)], 5)
        notes.append(
            f"Left out {counted(len(conflicting), 'set')} whose key is known with other content: {keys}. "
            "A held set is never changed: give a new set a new key."
        )
    if keyless := len(new) if new.keys is None else int((new.keys == "").sum()):
        notes.append(
            f"{counted(keyless, 'set')} had no key. Such sets are always added, so the same input "
            "would add them again."
        )
    assert new.times is not None
    untimed = int(np.isnan(new.times).sum())
    if held.times is not None and untimed:
        notes.append(f"{counted(untimed, 'set')} had no time, and so came last.")
    if held.times is None and untimed < len(new):
        notes.append("The model holds no times, so the new sets come after all others, oldest first.")
    for role, had, has in (("owner", held.owners, new.owners), ("text", held.texts, new.texts)):
        if had is not None and has is None and len(new):
            notes.append(f"The new sets have no {role}s. If a column holds them, name it with {role}=.")
    return notes
