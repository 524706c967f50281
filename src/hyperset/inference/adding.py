"""Take new events in among those that a model holds. No vertex or owner gets another number."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hyperset.core.dataset import KEY_JOINT, Dataset
from hyperset.core.errors import HypersetError
from hyperset.core.events import CONTEXT_COLUMNS, NO_OWNER, Events
from hyperset.core.vocabulary import Vocabulary
from hyperset.data.ordering import events_of, time_order
from hyperset.data.regimes import regime_of
from hyperset.inference.renaming import with_renames
from hyperset.io import read_update
from hyperset.io.times.format import written_time
from hyperset.io.wording import counted, listed
from hyperset.settings.dataset import ReadSettings
from hyperset.settings.run import Settings

SAFE_GROWTH = 2.0  # times the events that a model held when it was trained
_REMINDER_EVENTS = 1000


class Change(NamedTuple):
    """What adding or forgetting came to."""

    events: Events  # the very object that was given, if nothing changed
    counts: dict[str, int]
    summary: str
    notes: list[str]  # a line each, for what the user should know or check
    # After an addition, how many of the oldest events kept their places. None after a removal or a rename.
    unmoved: int | None = None


def read_additions(events: Events, settings: Settings, source: Any, reading: ReadSettings) -> Dataset:
    """A path, a DataFrame or an iterable, read with the training file's columns where they fit."""
    for role, held in (("owner", events.owners), ("text", events.texts)):
        if held is None and getattr(reading, role) is not None:
            raise HypersetError(
                f"This model holds no {role}s. Leave {role}= out, or train one with dataset.{role}=COLUMN."
            )
    find = events.vocabulary.find
    return read_update(source, reading, settings.dataset, lambda name: find(name) is not None)


def add_events(held: Events, dataset: Dataset, settings: Settings, trained_events: int) -> Change:
    before = held
    held, dataset = with_renames(held, dataset)
    order = time_order(dataset, by_content=regime_of(settings).orders_by_content)
    times = np.full(len(order), np.nan) if dataset.times is None else dataset.times[order]
    new = offered = replace(events_of(dataset, order), times=times)
    repeated, conflicting = _sort_out(held, offered)
    if dataset.renames is not None:  # a commit's hash vouches for its content, whatever its files are called
        conflicting = []
    if repeated:
        new = offered.take(np.delete(np.arange(len(offered)), repeated))
    events, unmoved = _merged(held, new) if len(new) else (held, len(held))
    counts = {
        "added": len(new),
        "skipped": len(repeated) - len(conflicting),
        "conflicting": len(conflicting),
        "new_vertices": len(events.names) - len(held.names),
        "new_owners": len(events.owner_names) - len(held.owner_names),
    }
    notes = _notes(held, new, conflicting)
    if events.num_strays > held.num_strays:
        notes.append(_stray_note(events, settings))
    if _should_train_again(len(held), len(events), trained_events):
        notes.append(
            f"The model now holds {len(events) / trained_events:.1f} times the sets that it was trained "
            "with. Train it again for the best answers."
        )
    summary = _summary(counts, held.owners is not None)
    if held is not before:
        summary += f" Followed {counted(len(held.renames) - len(before.renames), 'rename')}."
        return Change(events, counts, summary, notes)
    return Change(events, counts, summary, notes, unmoved)


def _should_train_again(before: int, after: int, trained_events: int) -> bool:
    """Someone who adds events one by one is told now and then, and not each time."""
    excess = after - int(SAFE_GROWTH * trained_events)
    if after == before or excess <= 0:
        return False
    return after - before > 1 or (excess - 1) % _REMINDER_EVENTS == 0


def _numbered_as(held: Events, new: Events, extends: bool) -> Events:
    """With the held numbers for vertices and owners. Those that are new follow, as they appear.

    The result has their names only if it `extends` the held ones.
    """
    members, names = _continued(held.vocabulary, new.names, new.sets.members)
    owners, owner_names = None, list[str]()
    if held.owners is not None and new.owners is not None:
        owners, owner_names = _continued(held.owner_vocabulary, new.owner_names, new.owners)
    return replace(
        new,
        names=held.vocabulary.extended(names if extends else []),
        sets=new.sets.with_members(members).sorted(),
        owners=owners,
        owner_names=held.owner_vocabulary.extended(owner_names if extends else []),
    )


def _continued(known: Vocabulary, names: Sequence[str], used: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """`used`, which are indices into `names`, as numbers of `known`. Also gives the names that it lacks."""
    renumbered, lacking = np.full(len(names) + 1, NO_OWNER, np.int32), list[str]()
    for index in dict.fromkeys(used.tolist()):
        if index != NO_OWNER:
            number = known.number_of(names[index])
            if number is None:
                number = len(known) + len(lacking)
                lacking.append(names[index])
            renumbered[index] = number
    return renumbered[used], lacking


def _sort_out(held: Events, offered: Events) -> tuple[list[int], list[str]]:
    """The offered events whose keys are taken, and the keys of those among them that have other content."""
    repeated, conflicting = list[int](), list[str]()
    keys = [] if offered.keys is None else list(filter(None, offered.keys.tolist()))
    namesakes = held.with_keys(set(keys))
    if not len(namesakes) and len(set(keys)) == len(keys):
        return repeated, conflicting
    offered, timed = _numbered_as(held, offered, extends=False), held.times is not None
    # A column that either side lacks says nothing about whether two events are the same.
    shared = [n for n in CONTEXT_COLUMNS if all(getattr(side, n) is not None for side in (held, offered))]
    known: dict[str, set[tuple[Any, ...]]] = {}
    for key, content, time in _rows(held.take(namesakes), shared, timed) if len(namesakes) else ():
        known.setdefault(key, set()).update([(content, time), (content, None)])
    for index, (key, content, time) in enumerate(_rows(offered, shared, timed)):
        if key in known:
            repeated.append(index)
            if (content, time) not in known[key]:
                conflicting.append(key)
        elif key:
            known[key] = {(content, time), (content, None)}
    return repeated, conflicting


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


def _merged(held: Events, new: Events) -> tuple[Events, int]:
    """Both sides get the columns that the model keeps."""
    new = _numbered_as(held, new, extends=True)
    if held.keys is None and new.keys is not None:
        held = replace(held, keys=np.full(len(held), "", object))
    blanks: dict[str, Any] = {
        name: np.full(len(new), blank, getattr(held, name).dtype)
        for name, blank in (CONTEXT_COLUMNS | {"keys": ""}).items()
        if getattr(held, name) is not None and getattr(new, name) is None
    }
    assert new.times is not None
    if held.times is not None and (untimed := np.isnan(new.times)).any():
        last = new.times[~untimed].max(initial=held.clock[-1])
        blanks["times"] = np.where(untimed, last, new.times)
    return held.with_added(replace(new, **blanks) if blanks else new)


def _stray_note(events: Events, settings: Settings) -> str:
    assert events.times is not None
    count, last = events.num_strays, written_time(events.times[-1], settings.dataset)
    keys = [] if events.keys is None else [key.replace(KEY_JOINT, " ") for key in events.keys[-count:] if key]
    advice = f" If that is a mistake, remove by key: {listed(keys, 5)}." if keys else ""
    return (
        f"The model holds {counted(count, 'set')} dated long after all the others, up to {last}. "
        f"Until more sets come that late, it counts such a date as that of the newest other set.{advice}"
    )


def _summary(counts: dict[str, int], has_owners: bool) -> str:
    brought = counted(counts["new_vertices"], "new vertex", "new vertices")
    if has_owners:
        brought += f" and {counted(counts['new_owners'], 'new owner')}"
    summary = f"Added {counted(counts['added'], 'set')}, with {brought}."
    if counts["skipped"]:
        summary += f" Skipped {counts['skipped']:,} that the model already holds."
    return summary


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
