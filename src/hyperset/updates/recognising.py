"""Which new events a model already holds, whole or in part."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hyperset.core.dataset import NamedEvent
from hyperset.core.events import Events
from hyperset.core.names import KEY_JOINT
from hyperset.io.apply.sessions import BY_DAY, is_pause
from hyperset.io.times.numbers import DAY
from hyperset.settings.dataset import DatasetSettings
from hyperset.updates.putting import held_with

# How far apart the rows of one order may be. Receipt numbers may start again each day, so without an owner
# to vouch for them it is an hour. Where times are plain numbers, it is a share of the log's span.
_HOUR, _SHARE_OF_SPAN = 3600, 0.001


def under_held_keys(held: Events, offered: list[NamedEvent], reading: DatasetSettings) -> list[NamedEvent]:
    """Less any rebased commit, and with the key of the held session that each new one goes on with."""
    if held.commits is not None and any(event.commit for event in offered):
        known = set(held.commits.tolist())
        offered = [event for event in offered if event.commit not in known]
    sessions = [event for event in offered if event.end is not None]
    if not sessions or held.times is None or held.keys is None or reading.session is None:
        return offered
    ends = held.times if held.ends is None else np.fmax(held.times, held.ends)
    start = np.array([min(event.time or 0 for event in sessions)])
    by_visitor: dict[str, list[int]] = {}
    for place in np.flatnonzero(~is_pause(ends, start, reading.session, reading)).tolist():
        by_visitor.setdefault(held.keys[place].rpartition(KEY_JOINT)[0], []).append(place)
    offered = list(offered)
    for index, event in enumerate(offered):
        if (
            event.key
            and event.end is not None
            and (own := by_visitor.get(event.key.rpartition(KEY_JOINT)[0]))
        ):
            gap = np.minimum(ends[own], event.end), np.maximum(held.times[own], event.time or 0)
            if not (is_apart := is_pause(*gap, reading.session, reading)).all():
                offered[index] = event._replace(key=held.keys[own[is_apart.argmin()]])
    return offered


def retries(held: Events, offered: list[NamedEvent], reading: DatasetSettings) -> Iterator[int]:
    """The places of the events that no key vouches for, but whose owner, members and clock time are held.

    Those are events with no key, and commits where the model knows only a commit's hash.
    """
    places = [
        n for n, event in enumerate(offered) if event.time is not None and (event.commit or not event.key)
    ]
    if not places or held.times is None or not reading.has_dates:
        return
    times = np.array([offered[place].time for place in places])
    first, last = held.times.searchsorted(times.min()), held.times.searchsorted(times.max(), "right")
    if first == last:
        return
    has_clock = ~is_pause(times - 0.001, times, BY_DAY, reading)  # a date alone is read as its midnight
    candidates: dict[object, list[NamedEvent]] = {}
    for old in held.dataset(first + np.flatnonzero(np.isin(held.times[first:last], times))).named_events():
        candidates.setdefault((old.owner, old.time, frozenset(old.members)), []).append(old)
    for place in np.array(places)[has_clock].tolist():
        event = offered[place]
        alike = candidates.get((event.owner, event.time, frozenset(event.members)), [])
        if same := [old for old in alike if not (old.commit or _clashes(old, event))]:
            alike.remove(same[0])  # each held event stands for one
            yield place


def namesakes_of(held: Events, offered: list[NamedEvent]) -> dict[str | None, list[NamedEvent]]:
    by_key: dict[str | None, list[NamedEvent]] = {}
    for old in held_with(held, (event.key for event in offered)).values():
        by_key.setdefault(old.key, []).append(old)
    return by_key


def is_part_of(held: Events, old: NamedEvent, new: NamedEvent, reading: DatasetSettings, now: float) -> bool:
    """Whether a new event can be more of the held one with its key, or the same again."""
    if new.end is not None:  # `under_held_keys` has compared the times of sessions
        return old.owner == new.owner and not _clashes(old, new._replace(text=None))
    had, has = set(old.members), set(new.members)
    if _clashes(old, new) or new.owner not in (old.owner, None):
        return False
    if has <= had and new.time is None:
        return True
    if has - had and old.owner != new.owner:
        return False
    gap = 0.0 if old.time is None else (now if new.time is None else new.time) - old.time
    if had & has and had - has and has - had and gap == 0:  # a member was exchanged for another
        return False
    if reading.has_dates:
        return abs(gap) <= (DAY if old.owner else _HOUR)
    return abs(gap) <= _SHARE_OF_SPAN * held.spans(np.array([len(held)]))[0]


def _clashes(old: NamedEvent, new: NamedEvent) -> bool:
    """What either lacks says nothing. A set's text is joined from those of its rows."""
    first, second = old.text or "", new.text or ""
    return not (first in second or second in first) or len({old.context, new.context} - {None}) > 1
