"""Carry what was done to one model over to another that takes its place."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hyperset.core.dataset import NamedEvent
from hyperset.core.erasures import KEY, OWNER, Erasure, Erasures, beyond, digest, erased_at, of_owners, united
from hyperset.core.events import Events, text_hashes
from hyperset.core.sets import vertex_hashes
from hyperset.io.wording import counted
from hyperset.settings.dataset import DatasetSettings
from hyperset.updates.putting import put
from hyperset.updates.recognising import under_held_keys
from hyperset.updates.removing import without
from hyperset.updates.renaming import renamed


class Succession(NamedTuple):
    """What a new model must gain and lose, to take the place of an old one."""

    lacking: list[NamedEvent]  # events that were added to the old one
    barred: np.ndarray  # [new events] bool: removed from the old one, or forgotten
    twins: np.ndarray  # [old events] the same event in the new one, or -1
    is_related: bool  # they share most of their sets

    def __str__(self) -> str:
        erased = f"{counted(int(self.barred.sum()), 'set')} that had been removed or forgotten"
        return f"{counted(len(self.lacking), 'added set')}, and left out {erased}"


def has_changes(events: Events) -> bool:
    return bool(events.erasures) or (events.added is not None and not np.isnan(events.added).all())


def succession(old: Events, new: Events) -> Succession:
    members = [_member_hashes(events, (old, new)) for events in (old, new)]
    barred = _barred(new, beyond(old.erasures, new.erasures))
    twins, is_added = _twins(old, new, members, barred), np.isfinite(_added(old))
    lacking = old.dataset(np.flatnonzero(is_added & (twins < 0))).named_events()
    barred[twins[twins >= 0]] = False  # the old model holds these, so they came back in earnest
    shared = np.isin(_numbered(members[0]), _numbered(members[1])).sum()
    is_related = 2 * shared > min(len(new), max(int((~is_added).sum()), 1))
    return Succession(surviving(lacking, beyond(new.erasures, old.erasures)), barred, twins, bool(is_related))


def carried_over(old: Events, new: Events, due: Succession, reading: DatasetSettings) -> Events:
    """The very object `new`, if it has all of the old model's changes."""
    if not due.is_related:  # its keys are those of other sets, but its owners may be the same people
        forgettings = beyond(of_owners(old.erasures), new.erasures)
        events = without(new, _barred(new, forgettings))
        return replace(events, erasures=united(new.erasures, forgettings)) if forgettings else new
    events, added, matched = new, _added(new).copy(), due.twins >= 0
    added[due.twins[matched]] = np.fmax(added[due.twins[matched]], _added(old)[matched])
    if beyond(old.erasures, new.erasures) or not np.array_equal(added, _added(new), equal_nan=True):
        events = replace(new, added=added, erasures=united(new.erasures, old.erasures))
    events = without(events, due.barred)
    if due.lacking:
        events = renamed(events, old.renames)
        current = events.vocabulary.current
        lacking = [event._replace(members=list(map(current, event.members))) for event in due.lacking]
        events, _ = put(events, under_held_keys(events, lacking, reading))
    return events


def surviving(events: Sequence[NamedEvent], erasures: Erasures) -> list[NamedEvent]:
    """The added events that were not erased afterwards."""
    return [event for event in events if (event.added or 0) >= erased_at(erasures, event.key, event.owner)]


def _added(events: Events) -> np.ndarray:
    return np.full(len(events), np.nan) if events.added is None else events.added


def _barred(events: Events, erasures: Erasures) -> np.ndarray:
    """[events] bool. With no times to tell a forgotten owner's new events from the old, all are barred."""
    barred, forgettings = np.zeros(len(events), bool), of_owners(erasures)
    if events.keys is not None and len(erasures) > len(forgettings):
        barred |= [digest(KEY, key) in erasures for key in events.keys.tolist()]
    if events.owners is not None and forgettings:
        never = Erasure(-np.inf, -np.inf)
        by_owner = [forgettings.get(digest(OWNER, name), never) for name in events.owner_names]
        at, until = np.array([*by_owner, never])[events.owners].T
        times = events.times if events.times is None else events.clock
        barred |= at > 0 if times is None else (times <= until) | (_added(events) < at)
    return barred


def _hashes(values: Sequence[object]) -> np.ndarray:
    return vertex_hashes(text_hashes(values))


def _member_hashes(events: Events, both: tuple[Events, Events]) -> np.ndarray:
    """[events] by the members' names, and for a renamed file by its newest in either model."""
    names = events.names
    if (renaming := max(both, key=lambda side: len(side.renames))).renames:
        names = list(map(renaming.vocabulary.current, names))
    return np.add.reduceat(_hashes(names)[events.sets.members], events.sets.offsets[:-1])


def _numbered(hashes: np.ndarray) -> np.ndarray:
    """Made distinct by how many equal ones come before, so that a repeated set is matched once each time."""
    order = np.argsort(hashes, kind="stable")
    before = np.empty(len(hashes), np.int64)
    before[order] = np.arange(len(hashes)) - hashes[order].searchsorted(hashes[order])
    return hashes + vertex_hashes(before)


def _twins(old: Events, new: Events, members: list[np.ndarray], barred: np.ndarray) -> np.ndarray:
    """By members, and by owner and time where both models have those. Two given keys must agree."""
    contents, keys = [], []
    for events, hashes in zip((old, new), members, strict=True):
        if old.owners is not None and new.owners is not None:
            hashes = vertex_hashes(hashes + _hashes([*events.owner_names, ""])[events.owners])
        if old.times is not None and new.times is not None:
            hashes = vertex_hashes(hashes + events.times.view(np.uint64))  # type: ignore[union-attr]
        contents.append(hashes)
        keys.append(np.full(len(events), "", object) if events.keys is None else events.keys)
    twins, is_free = np.full(len(old), -1), np.ones(len(new), bool)
    trained_first = np.argsort(np.isfinite(_added(old)), kind="stable")  # so that a spare one is an added one

    def match(contents: list[np.ndarray], of_old: np.ndarray | bool, of_new: np.ndarray | bool) -> None:
        olds, news = trained_first[((twins < 0) & of_old)[trained_first]], np.flatnonzero(is_free & of_new)
        numbered = _numbered(contents[0][olds]), _numbered(contents[1][news])
        _, ours, theirs = np.intersect1d(*numbered, return_indices=True)
        twins[olds[ours]], is_free[news[theirs]] = news[theirs], False

    match([hashes + _hashes(some.tolist()) for hashes, some in zip(contents, keys, strict=True)], True, True)
    match(contents, keys[0] == "", ~barred)
    match(contents, True, ~barred & (keys[1] == ""))
    return twins
