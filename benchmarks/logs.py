"""The public logs: JSON Lines with `members`, `time`, and perhaps `owner` and `text`."""

from __future__ import annotations

import gzip
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from hyperset.core.dataset import Dataset

_CONTEXT = ("owner", "time", "text")
_BY_RECORD = ("times", "keys", "owners", "texts", "labels", "edge_features")


def log_options(path: Path) -> dict[str, Any]:
    with gzip.open(path) as lines:
        present = json.loads(next(lines))
    columns = {f"dataset.{column}": column for column in _CONTEXT if column in present}
    return {"dataset.name": "file", "dataset.path": str(path), "dataset.item": "members", **columns}


def oldest(dataset: Dataset, share: float) -> Dataset:
    """Of a file in time order, so that its later events stay unseen."""
    count = round(share * len(dataset.sets))
    columns = {name: getattr(dataset, name) for name in _BY_RECORD}
    cut = {name: None if column is None else column[:count] for name, column in columns.items()}
    return replace(dataset, sets=dataset.sets.span(0, count), **cut)
