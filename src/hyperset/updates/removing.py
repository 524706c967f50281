"""Remove events by key or by owner, with whatever only those events used, and remember that they must go."""

from __future__ import annotations

import time
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from hyperset.core.catalogue import NO_ROW
from hyperset.core.clock import present
from hyperset.core.erasures import KEY, OWNER, Erasure, digest, united
from hyperset.core.errors import HypersetError
from hyperset.core.events import Events
from hyperset.core.names import KEY_JOINT, clean_name, plain_id, plain_name, spellings_of
from hyperset.core.renames import aliases_of
from hyperset.core.vocabulary import BLANK
from hyperset.io.table import is_list, text_of
from hyperset.io.wording import counted, listed, shown
from hyperset.settings.dataset import ReadSettings
from hyperset.updates.putting import Change

_REPLAYED_AFTER = 366  # days. A log that ends longer ago is history being replayed, and has its own present


def remove_events(held: Events, keys: Iterable[Any]) -> Change:
    """A key of several columns is a list of its parts, or one text with a space between them."""
    if held.keys is None:
        raise HypersetError("This model holds no keys, so no set can be named. Train one with dataset.key=.")
    held_keys = held.keys.tolist()
    found, unknown = _look_up(dict.fromkeys(map(joined_key, keys)), set(held_keys) - {""})
    removed = np.fromiter((key in found for key in held_keys), bool, len(held))
    events = _erased(held, removed, {digest(KEY, key): 0.0 for key in unknown if key})
    counts = {
        "sets": int(removed.sum()),
        "vertices": len(events.forgotten) - len(held.forgotten),
        "unknown": len(unknown),
    }
    summary = (
        f"Removed {counted(counts['sets'], 'set')}, with "
        f"{counted(counts['vertices'], 'vertex', 'vertices')} that no other set had."
    )
    return Change(events, counts, summary, _unknown_notes(unknown, "key", "remove"))


def forget_owners(held: Events, owners: Iterable[str], reading: ReadSettings) -> Change:
    """An owner whom the model does not know is remembered too: another copy may hold their events."""
    if held.owners is None:
        raise HypersetError("This model holds no owners, so it has nobody to forget.")
    held_as: dict[str, list[int]] = {}  # with `plain_ids` off, one owner may be both 17 and 17.0
    for number, name in enumerate(held.owner_names):
        held_as.setdefault(plain_id(name), []).append(number)
    found = {
        name: [number for spelling in spellings_of(name) for number in held_as.get(spelling, ())]
        for name in map(clean_name, owners)
    }
    numbers = sorted(set(chain.from_iterable(found.values())))
    unknown = [name for name, theirs in found.items() if not theirs]
    theirs, until = np.isin(held.owners, numbers), time.time()
    if held.times is not None:
        newest = float(held.clock[-1])
        until = max(newest, present(newest, _REPLAYED_AFTER) - 0.001) if reading.has_dates else newest
    events = _erased(held, theirs, {digest(OWNER, name): until for name in found if name})
    counts = {
        "owners": len(numbers),
        "sets": int(theirs.sum()),
        "vertices": len(events.forgotten) - len(held.forgotten),
        "unknown": len(unknown),
    }
    summary = (
        f"Forgot {counted(counts['owners'], 'owner')}, with {counted(counts['sets'], 'set')} and "
        f"{counted(counts['vertices'], 'vertex', 'vertices')} that nobody else had."
    )
    return Change(events, counts, summary, _unknown_notes(unknown, "owner", "forget"))


def _erased(held: Events, removed: np.ndarray, untils: dict[str, float]) -> Events:
    """Less the `removed` events. Their keys are remembered, and so are the digests of `untils`."""
    keys = [] if held.keys is None else held.keys[removed].tolist()
    untils = untils | {digest(KEY, key): 0.0 for key in keys if key}
    if not untils:
        return held
    newest = 0.0 if held.added is None else np.nanmax(held.added, initial=0.0)
    moment = float(max(time.time(), np.nextafter(newest, np.inf)))  # a clock may be set back
    erasures = united(held.erasures, {name: Erasure(moment, until) for name, until in untils.items()})
    return replace(without(held, removed), erasures=erasures)


def _unknown_notes(unknown: list[str], noun: str, verb: str) -> list[str]:
    if not unknown:
        return []
    return [f"The model does not know {counted(len(unknown), noun)} to {verb}: {listed(unknown, 5)}."]


def joined_key(key: Any) -> str:
    """A value, or a list of one for each key column, as a model holds it."""
    parts = key if is_list(key) else [key]
    return KEY_JOINT.join(clean_name(text_of(part)) for part in parts)


def key_spellings(key: str) -> list[str]:
    """Those under which a model may hold a joined key, the given one first."""
    if KEY_JOINT not in key:
        return spellings_of(key)
    return [key, KEY_JOINT.join(map(plain_name, key.split(KEY_JOINT)))]


def _look_up(wanted: Iterable[str], held: set[str]) -> tuple[set[str], list[str]]:
    """The held keys that are meant, and the wanted ones that mean none."""
    by_spelling: dict[str, list[str]] = {}
    for key in held:
        if KEY_JOINT in key:
            by_spelling.setdefault(key.replace(KEY_JOINT, " "), []).append(key)
    found, unknown = set(), []
    for key in wanted:
        meant = [spelling for spelling in key_spellings(key) if spelling in held][:1] or by_spelling.get(
            key, []
        )
        if len(meant) > 1:
            raise HypersetError(f"{shown(key)} fits several keys. Give its parts as a list, to Model.remove.")
        if not meant:
            unknown.append(key.replace(KEY_JOINT, " "))
        found.update(meant)
    return found, unknown


def without(held: Events, removed: np.ndarray) -> Events:
    """Less the `removed` events, and the names, features and owners that only they had.

    A vertex with a row in the catalogue stays, since the row is nobody's event.
    """
    if not removed.any():
        return held
    if removed.all():
        raise HypersetError("That would leave the model no sets. Delete the model instead.")
    events = held.take(np.flatnonzero(~removed))
    alone = np.zeros(len(held.names), bool)
    alone[held.sets.members] = True
    alone[events.sets.members] = False
    alone &= held.catalogue_rows[:-1] == NO_ROW
    names = [BLANK if is_gone else name for name, is_gone in zip(held.names, alone.tolist(), strict=True)]
    features = held.vertex_features
    if features is not None:
        features = np.where(alone[:, None], np.float32(0), features)
    gone = {held.names[vertex] for vertex in np.flatnonzero(alone).tolist()}
    aliases = aliases_of(held.renames)
    renames = tuple(rename for rename in held.renames if aliases[rename.old] not in gone)
    events = replace(events, names=names, vertex_features=features, renames=renames)
    return events.with_owners_of(np.arange(len(events)))
