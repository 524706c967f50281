"""Tell whether data is the same as that which a run or a checkpoint began with."""

from __future__ import annotations

import hashlib
import json

from hyperset.core.dataset import Dataset


def fingerprint(dataset: Dataset, *, context: bool = True) -> str:
    """Format 1 knew no `context`: keys, owners and texts."""
    digest = hashlib.sha256(json.dumps([dataset.names, dataset.labels]).encode())
    sets = dataset.sets
    for array in (sets.members, sets.offsets, dataset.times, dataset.vertex_features, dataset.edge_features):
        digest.update(b"" if array is None else array.tobytes())
    for column in (dataset.keys, dataset.owners, dataset.texts) if context else ():
        digest.update(json.dumps(column).encode())
    if dataset.contexts is not None:
        digest.update(json.dumps(dataset.contexts).encode())
    if (catalogue := dataset.catalogue) is not None:
        columns = [(attribute.name, attribute.kind, attribute.cells) for attribute in catalogue.attributes]
        digest.update(json.dumps([catalogue.ids, columns]).encode())
    if dataset.exam is not None:
        digest.update(dataset.exam.parts.tobytes() + json.dumps(dataset.exam.questions).encode())
    return digest.hexdigest()
