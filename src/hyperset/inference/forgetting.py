"""Remove owners, with their events and whatever only those events used."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.events import Events
from hyperset.core.names import clean_name
from hyperset.inference.adding import Change
from hyperset.io.wording import counted, listed

BLANK = ""  # the name of a forgotten vertex, which keeps its number because weights may have a row for it


def forget_owners(held: Events, owners: Iterable[str]) -> Change:
    if held.owners is None:
        raise HypersetError("This model holds no owners, so it has nobody to forget.")
    names = list(dict.fromkeys(map(clean_name, owners)))
    numbers = [held.owner_numbers[name] for name in names if name in held.owner_numbers]
    unknown = [name for name in names if name not in held.owner_numbers]
    theirs = np.isin(held.owners, numbers)
    if theirs.all():
        raise HypersetError(
            "Forgetting these owners would leave the model no sets. Delete the model instead."
        )
    events = _without(held, theirs) if numbers else held
    counts = {
        "owners": len(numbers),
        "sets": int(theirs.sum()),
        "vertices": events.names.count(BLANK) - held.names.count(BLANK),
        "unknown": len(unknown),
    }
    summary = (
        f"Forgot {counted(counts['owners'], 'owner')}, with {counted(counts['sets'], 'set')} and "
        f"{counted(counts['vertices'], 'vertex', 'vertices')} that nobody else had."
    )
    note = f"The model does not know {counted(len(unknown), 'owner')} to forget: {listed(unknown, 5)}."
    return Change(events, counts, summary, [note] * bool(unknown))


def _without(held: Events, theirs: np.ndarray) -> Events:
    events = held.take(np.flatnonzero(~theirs))
    alone = np.zeros(len(held.names), bool)
    alone[held.sets.members], alone[events.sets.members] = True, False
    names = np.where(alone, BLANK, np.array(held.names, object)).tolist()
    features = held.vertex_features
    if features is not None:
        features = np.where(alone[:, None], np.float32(0), features)
    return replace(events, names=names, vertex_features=features).with_owners_of(np.arange(len(events)))
