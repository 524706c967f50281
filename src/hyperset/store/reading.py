"""What a model's path holds: its file, with the events of any journal beside it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from hyperset.core.errors import HypersetError
from hyperset.settings.plugin import Trust
from hyperset.store.container import DamagedError
from hyperset.store.journal import Contents, Journal
from hyperset.store.stored import Gate, Stored, for_its_events, read_file, trusting
from hyperset.store.upgrade import upgrade_entry
from hyperset.updates.carrying import Succession, carried_over, has_changes, succession, surviving
from hyperset.updates.putting import put


def read_stored(path: Path, trust: Trust | None = None, gate: Gate | None = None) -> Stored:
    journal = Journal(path)
    # The journal comes first: whatever is cleared from it in the meantime is in the file by then.
    contents = journal.read()
    stored, displaced = read_file(path, gate or trusting(trust)), read_displaced(journal, contents)
    stored = caught_up(stored, contents, by_mark=displaced is not None)
    return stored if displaced is None else succeeding(displaced, stored)[0]


def read_displaced(journal: Journal, contents: Contents | None) -> Stored | None:
    """The journal's own model, if another file was moved over it and no server has seen that."""
    if contents is None or not journal.has_lost_its_file():
        return None
    try:
        return caught_up(read_file(journal.base, for_its_events), contents)
    except HypersetError as error:
        if isinstance(error, DamagedError) or not journal.has_lost_its_file():
            return None
        raise


def caught_up(stored: Stored, contents: Contents | None, by_mark: bool = False) -> Stored:
    """With the entries that it lacks, one by one as the server took them.

    `by_mark` is for a caller that will carry them over anyway: a model that never had this journal gets none.
    """
    if contents is None:
        return stored
    (entries, mark), events = contents.after(stored.mark), stored.events
    if by_mark and (stored.mark is None or stored.mark.journal != contents.identity):
        entries = []
    for entry in entries:
        entry, joins = upgrade_entry(entry, events, stored.settings)
        events, _ = put(events, surviving(entry, events.erasures), joins)
    return replace(stored, events=events, mark=mark)


def succeeding(old: Stored, new: Stored) -> tuple[Stored, Succession | None]:
    """`new` with what was done to `old`, as far as the two are related. Also what that took."""
    if old.mark and new.mark and old.mark.journal == new.mark.journal:
        if new.mark.insisted > old.mark.insisted:
            return new, None
        new = replace(new, mark=new.mark._replace(insisted=old.mark.insisted))
    if not has_changes(old.events):
        return new, None
    due = succession(old.events, new.events)
    if due.is_related and old.metrics == new.metrics and len(old.updates) > len(new.updates):  # one training
        new = replace(new, updates=(*old.updates, *(u for u in new.updates if u not in old.updates)))
    events = carried_over(old.events, new.events, due, new.settings.dataset)
    return replace(new, events=events), due if due.lacking or due.barred.any() else None
