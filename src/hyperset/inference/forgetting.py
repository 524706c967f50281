"""Remove owners, with their events and whatever only those events used."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.events import Events
from hyperset.core.names import clean_name, plain_id, spellings_of
from hyperset.inference.adding import Change
from hyperset.inference.removing import unknown_notes, without
from hyperset.io.wording import counted


def forget_owners(held: Events, owners: Iterable[str]) -> Change:
    if held.owners is None:
        raise HypersetError("This model holds no owners, so it has nobody to forget.")
    # An older model may hold one owner as both 17 and 17.0.
    held_as: dict[str, list[int]] = {}
    for number, name in enumerate(held.owner_names):
        held_as.setdefault(plain_id(name), []).append(number)
    found = {
        name: [number for spelling in spellings_of(name) for number in held_as.get(spelling, ())]
        for name in map(clean_name, owners)
    }
    numbers = sorted(set(chain.from_iterable(found.values())))
    unknown = [name for name, theirs in found.items() if not theirs]
    theirs = np.isin(held.owners, numbers)
    if theirs.all():
        raise HypersetError(
            "Forgetting these owners would leave the model no sets. Delete the model instead."
        )
    events = without(held, theirs) if numbers else held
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
    return Change(events, counts, summary, unknown_notes(unknown, "owner", "forget"))
