"""Add rows to a model's catalogue, or change them. The weights stay."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from hyperset.core.catalogue import Catalogue
from hyperset.core.events import Events
from hyperset.io.catalogue import read_catalogue_update
from hyperset.io.wording import counted, listed
from hyperset.settings.run import Settings
from hyperset.updates.putting import Change


def update_catalogue(held: Events, source: Any, settings: Settings) -> Change:
    return with_rows(held, read_catalogue_update(source, held.catalogue, held.names, settings.dataset))


def with_rows(held: Events, offered: Catalogue) -> Change:
    old = held.catalogue
    new = offered if old is None else old.with_rows(offered)
    added, changed = len(new.ids), 0
    if old is not None:
        added -= len(old.ids)
        before = {attribute.name: attribute.cells for attribute in old.attributes}
        differs = np.zeros(len(old.ids), bool)
        for attribute in new.attributes:
            pairs = zip(before.get(attribute.name, [""] * len(old.ids)), attribute.cells, strict=False)
            differs |= [first != second for first, second in pairs]
        changed = int(differs.sum())
    unknown = [name for name in offered.ids if held.vocabulary.number_of(name) is None]
    joining = unknown if new.is_learned else []
    counts = {"added": added, "changed": changed, "new_vertices": len(joining)}
    summary = (
        f"Added {counted(added, 'row')} to the catalogue and changed {changed:,}, "
        f"with {counted(len(joining), 'new vertex', 'new vertices')}."
    )
    notes = []
    if not new.is_learned:
        notes.append(
            "This model was not trained on a catalogue, so it takes only titles, filters and first days from "
            "it. To suggest vertices that are in no set, train with dataset.catalogue=FILE."
        )
    elif old is not None and len(new.attributes) > len(old.attributes):
        columns = listed([attribute.name for attribute in new.attributes[len(old.attributes) :]])
        notes.append(
            f"Until the model is trained again, these new columns serve only and never alone: {columns}."
        )
    if not added and not changed:
        return Change(held, counts, summary, [])
    features = held.vertex_features
    if features is not None:
        features = np.pad(features, ((0, len(joining)), (0, 0)))
    events = replace(held, names=[*held.names, *joining], catalogue=new, vertex_features=features)
    return Change(events, counts, summary, notes)
