"""Take new events in: skip what is held or barred, extend what goes on, and refuse what conflicts."""

from __future__ import annotations

import time
from typing import Any

from hyperset.core.clock import present
from hyperset.core.dataset import Dataset, NamedEvent
from hyperset.core.erasures import KEY, OWNER, digest, erased_at
from hyperset.core.errors import ConflictError, HypersetError
from hyperset.core.events import Events
from hyperset.core.names import KEY_JOINT
from hyperset.core.ordering import time_order
from hyperset.io import read_update
from hyperset.io.times.format import written_time
from hyperset.io.wording import counted, listed
from hyperset.settings.dataset import ReadSettings
from hyperset.settings.run import Settings
from hyperset.updates.putting import Change, joined, put
from hyperset.updates.recognising import is_part_of, namesakes_of, retries, under_held_keys
from hyperset.updates.renaming import with_renames

SAFE_GROWTH = 2.0  # times the events that a model held when it was trained
_REMINDER_EVENTS = 1000
_CURRENT_DAYS = 31  # how near to today the dates of a current log reach


def read_additions(events: Events, settings: Settings, source: Any, reading: ReadSettings) -> Dataset:
    """A path, a DataFrame or an iterable, read with the training file's columns where they fit."""
    for role, held in (("owner", events.owners), ("text", events.texts)):
        if held is None and getattr(reading, role) is not None:
            raise HypersetError(
                f"This model holds no {role}s. Leave {role}= out, or train one with dataset.{role}=COLUMN."
            )
    find = events.vocabulary.find
    return read_update(source, reading, settings.dataset, lambda name: find(name) is not None)


def in_order(dataset: Dataset, settings: Settings) -> list[NamedEvent]:
    events = dataset.named_events()
    if len(events) < 2:
        return events
    return [events[record] for record in time_order(dataset, by_content=settings.log).tolist()]


def add_events(
    held: Events, dataset: Dataset, settings: Settings, trained_events: int, are_arriving: bool = False
) -> Change:
    """A conflict raises, and adds nothing.

    An event with no time gets the newest one, or the present if the events `are_arriving` at a current log.
    """
    before = held
    held, dataset = with_renames(held, dataset)
    lacking: Any = {
        n[:-1]: None for n in ("owners", "times", "texts", "contexts") if getattr(held, n) is None
    }
    offered = [event._replace(**lacking) for event in in_order(dataset, settings)]
    allowed = [event for event in offered if not _is_barred(held, event)] if held.erasures else offered
    now = max([float(held.clock[-1]), *(event.time for event in allowed if event.time is not None)])
    if are_arriving and held.times is not None and settings.dataset.has_dates:
        now = present(now, _CURRENT_DAYS)
    new, extended = _sorted_out(held, allowed, settings, now, are_commits=dataset.renames is not None)
    moment, stamp = time.time(), None if held.times is None else now
    entry = [
        event._replace(
            time=stamp if event.time is None else event.time,
            added=max(moment, erased_at(held.erasures, event.key, event.owner)),  # a clock may be set back
        )
        for event in (*extended, *new)
    ]
    events, unmoved = put(held, entry, joins=bool(extended))
    counts = {
        "added": len(new),
        "extended": len(extended),
        "skipped": len(offered) - len(entry),
        "conflicting": 0,
        "new_vertices": len(events.names) - len(held.names),
        "new_owners": len(events.owner_names) - len(held.owner_names),
    }
    notes = _notes(held, dataset, new)
    if barred := len(offered) - len(allowed):
        notes.append(f"Skipped {counted(barred, 'set')} from before its owner was forgotten.")
    if events.num_strays > held.num_strays:
        notes.append(_stray_note(events, settings))
    if _should_train_again(len(held), len(events), trained_events):
        notes.append(
            f"The model now holds {len(events) / trained_events:.1f} times the sets that it was trained "
            "with. Train it again for the best answers: retrain=true, or model.retrain()."
        )
    summary = _summary(counts, counts["skipped"] - barred, held.owners is not None)
    if held is not before:
        summary += f" Followed {counted(len(held.renames) - len(before.renames), 'rename')}."
    return Change(events, counts, summary, notes, unmoved if held is before else None, entry)


def _is_barred(held: Events, event: NamedEvent) -> bool:
    """Whether it is from before its owner was forgotten. With no time, only its key can tell."""
    if (forgetting := held.erasures.get(digest(OWNER, event.owner))) is None:
        return False
    return digest(KEY, event.key) in held.erasures if event.time is None else event.time <= forgetting.until


def _sorted_out(
    held: Events, offered: list[NamedEvent], settings: Settings, now: float, are_commits: bool
) -> tuple[list[NamedEvent], list[NamedEvent]]:
    """The events that are new, and the held ones that they extend, each whole."""
    offered = under_held_keys(held, offered, settings.dataset)
    repeated, namesakes = set(retries(held, offered, settings.dataset)), namesakes_of(held, offered)
    new: dict[str | int, NamedEvent] = {}  # by key, or else by place
    extended: dict[str | int, NamedEvent] = {}
    conflicts, cut = list[str](), list[str]()
    for place, event in enumerate(offered):
        key = event.key or place
        changed = new if key in new else extended
        olds = [changed[key]] if key in changed else namesakes.get(event.key, [])
        # A commit's hash vouches for its content, whatever its files are called by now.
        if place in repeated or (olds and are_commits):
            continue
        if not olds:
            new[key] = event
        elif not (fitting := [old for old in olds if is_part_of(held, old, event, settings.dataset, now)]):
            conflicts.append(str(key))
        elif (whole := joined(fitting[-1], event)) is not fitting[-1]:
            changed[key] = whole
            if held.times is None and not set(fitting[-1].members) <= set(event.members):
                cut.append(str(key))
    # With no times to compare, this is what tells an export's end from keys that have started again.
    if conflicts := conflicts + cut * (len(cut) > 1):
        keys = [key.replace(KEY_JOINT, " ") for key in dict.fromkeys(conflicts)]
        raise ConflictError(
            f"Nothing was added, because other sets have {counted(len(keys), 'key')} of the new ones: "
            f"{listed(keys, 5)}. To correct a held set, take it out with remove=[KEY], which may stand "
            "beside input=. Otherwise give the new set another key."
        )
    return list(new.values()), list(extended.values())


def _should_train_again(before: int, after: int, trained_events: int) -> bool:
    """Someone who adds events one by one is told now and then, and not each time."""
    excess = after - int(SAFE_GROWTH * trained_events)
    if after == before or excess <= 0:
        return False
    return after - before > 1 or (excess - 1) % _REMINDER_EVENTS == 0


def _stray_note(events: Events, settings: Settings) -> str:
    assert events.times is not None
    count, last = events.num_strays, written_time(events.times[-1], settings.dataset)
    keys = [] if events.keys is None else [key.replace(KEY_JOINT, " ") for key in events.keys[-count:] if key]
    advice = f" If that is a mistake, remove by key: {listed(keys, 5)}." if keys else ""
    return (
        f"The model holds {counted(count, 'set')} dated long after all the others, up to {last}. "
        f"Until more sets come that late, it counts such a date as that of the newest other set.{advice}"
    )


def _summary(counts: dict[str, int], held_already: int, has_owners: bool) -> str:
    brought = counted(counts["new_vertices"], "new vertex", "new vertices")
    if has_owners:
        brought += f" and {counted(counts['new_owners'], 'new owner')}"
    summary = f"Added {counted(counts['added'], 'set')}, with {brought}."
    if counts["extended"]:
        summary += f" Extended {counts['extended']:,} that the model held in part."
    if held_already:
        summary += f" Skipped {held_already:,} that the model already holds."
    return summary


def _notes(held: Events, dataset: Dataset, new: list[NamedEvent]) -> list[str]:
    notes = []
    if keyless := sum(event.key is None for event in new):
        notes.append(
            f"{counted(keyless, 'set')} had no key. Unless such a set has a date with a clock time, the same "
            "input would add it again."
        )
    if held.times is not None and (untimed := sum(event.time is None for event in new)):
        notes.append(f"{counted(untimed, 'set')} had no time, and so came last.")
    if held.times is None and dataset.times is not None and new:
        notes.append("The model holds no times, so the new sets come after all others, oldest first.")
    for role, had, has in (("owner", held.owners, dataset.owners), ("text", held.texts, dataset.texts)):
        if had is not None and has is None and new:
            notes.append(f"The new sets have no {role}s. If a column holds them, name it with {role}=.")
    return notes
