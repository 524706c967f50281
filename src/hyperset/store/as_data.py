"""A model is a dataset too: its sets can be exported, and learned from again."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np

from hyperset.core.events import Events
from hyperset.core.vocabulary import BLANK
from hyperset.io.records import Records
from hyperset.settings.dataset import DatasetSettings
from hyperset.store.container import checksum_of
from hyperset.store.reading import read_stored
from hyperset.store.stored import for_its_events

# These are a run's own choices, and the other options say how the model reads files.
_CHOSEN = ("name", "path", "label", "text_model", "vertex_features", "edge_features", "repeats", "min_size")


def opened(source: Any) -> Any:
    """The sets of a model file. Any other source as it is."""
    path = Path(source).expanduser() if isinstance(source, str | os.PathLike) else None
    if path is None or (path.suffix != ".hyperset" and checksum_of(path) is None):
        return source
    stored = read_stored(path, gate=for_its_events)
    return records_of(stored.events, stored.settings.dataset, str(source))


def records_of(events: Events, reading: DatasetSettings, source: str = "the model") -> Records:
    """All that they hold, less the vertices that have lost their names."""
    is_named, features = np.array([name != BLANK for name in events.names]), events.vertex_features
    if features is not None:
        features = np.where(events.has_features[:, None], features, np.float32("nan"))[is_named]
    dataset = events.dataset()
    columns = {name: getattr(dataset, name) for name in events.columns()}
    if dataset.commits is not None:
        columns["commits"] = dict(zip(dataset.keys or (), dataset.commits, strict=False))
    return Records(
        source,
        ["a hyperset model"],
        [name for name in events.names if name != BLANK],
        events.sets.with_members((np.cumsum(is_named) - 1)[events.sets.members]),
        key_columns=reading.key or (),
        vertex_features=features,
        reading={name: value for name, value in vars(reading).items() if name not in _CHOSEN},
        catalogue=events.catalogue,
        renames=events.renames or None,
        erasures=events.erasures,
        is_condensed=True,
        **columns,
    )
