"""Remove owners, with their events and whatever only those events used."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.events import Events
from hyperset.core.names import clean_name
from hyperset.inference.adding import Change
from hyperset.inference.removing import unknown_notes, without
from hyperset.io.wording import counted


def forget_owners(held: Events, owners: Iterable[str]) -> Change:
    if held.owners is None:
        raise HypersetError("This model holds no owners, so it has nobody to forget.")
    names = list(dict.fromkeys(map(clean_name, owners)))
    found = {name: held.owner_vocabulary.number_of(name) for name in names}
    numbers = [number for number in found.values() if number is not None]
    unknown = [name for name, number in found.items() if number is None]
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
