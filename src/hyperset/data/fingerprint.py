"""Tell whether data is the same as that which a run or a checkpoint began with."""

from __future__ import annotations

import hashlib
import json

from hyperset.core.family import Family


def fingerprint(family: Family, *, context: bool = True) -> str:
    """Format 1 knew no `context`: keys, owners and texts."""
    digest = hashlib.sha256(json.dumps([family.names, family.labels]).encode())
    sets = family.sets
    for array in (sets.members, sets.offsets, family.times, family.vertex_features, family.edge_features):
        digest.update(b"" if array is None else array.tobytes())
    for column in (family.keys, family.owners, family.texts) if context else ():
        digest.update(json.dumps(column).encode())
    return digest.hexdigest()
