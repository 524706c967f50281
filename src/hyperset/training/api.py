"""`hyperset.fit`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.inference.model import Model
from hyperset.io import family_from
from hyperset.settings.resolve import nested, resolve
from hyperset.training.fit import fit_fold


def fit(
    data: Any,
    *,
    task: str = "expand",
    model: str = "hybrid",
    split: str = "auto",
    seed: int = 0,
    key: str | Sequence[str] | None = None,
    item: str | None = None,
    time: str | None = None,
    labels: Any = None,
    vertex_features: Any = None,
    edge_features: Any = None,
    options: Mapping[str, Any] | None = None,
    progress: bool = False,
) -> Model:
    """Learn from `data`: an iterable of iterables, a DataFrame or a path. Nothing is written to disk.

    `split="all"` keeps no sets back for testing, and so gives the best model for use. `key`, `item` and
    `time` name a table's columns. `labels` is a column, a path, or a label for each set. Features are a
    path, a DataFrame or a mapping from name to vector. `options` takes any other key of the command line,
    such as `{"model.layers": 3, "set_function": "janossy"}`.
    """
    values = {"task": task, "model": model, "split": split, "seed": seed, "dataset.name": "file"}
    values |= {"dataset.key": key, "dataset.item": item, "dataset.time": time}
    in_memory = {}
    extras = {"label": labels, "vertex_features": vertex_features, "edge_features": edge_features}
    for name, value in extras.items():
        if isinstance(value, str | PathLike):
            values[f"dataset.{name}"] = value
        elif value is not None:
            in_memory["labels" if name == "label" else name] = value
    settings = resolve(given := nested(values, options or {})).settings
    if labels is not None and settings.task.name != "classify":
        raise HypersetError('Labels train a classifier: add task="classify".')
    if (fold := settings.split.fold) == "all":
        raise HypersetError('fit gives one model: call it with "split.fold" set to each of 0 to 4.')
    family = family_from(data, settings.dataset, **in_memory)
    settings = resolve(given, family).settings
    return Model(fit_fold(family, settings, fold, progress=progress).trained)
