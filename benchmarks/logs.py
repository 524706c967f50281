"""The public logs: JSON Lines with `members`, `time`, and perhaps `owner` and `text`."""

from __future__ import annotations

import gzip
import json
from pathlib import Path
from typing import Any

import numpy as np

from hyperset.core.dataset import Dataset

_CONTEXT = ("owner", "time", "text")


def log_options(path: Path) -> dict[str, Any]:
    with gzip.open(path) as lines:
        present = json.loads(next(lines))
    columns = {f"dataset.{column}": column for column in _CONTEXT if column in present}
    return {"dataset.name": "file", "dataset.path": str(path), "dataset.item": "members", **columns}


def oldest(dataset: Dataset, share: float) -> Dataset:
    """Of a file in time order, so that its later events stay unseen."""
    return dataset.take(np.arange(round(share * len(dataset.sets))))
