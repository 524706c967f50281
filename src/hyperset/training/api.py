"""`hyperset.fit`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.data.module import SetDataModule
from hyperset.inference.model import Model
from hyperset.settings.resolve import nested
from hyperset.training.fit import fit_model


def fit(
    data: Any,
    *,
    task: str = "expand",
    model: str = "hybrid",
    split: str = "auto",
    seed: int = 0,
    key: str | Sequence[str] | None = None,
    item: str | Sequence[str] | None = None,
    time: str | Sequence[str] | None = None,
    owner: str | None = None,
    text: str | None = None,
    context: str | Sequence[str] | None = None,
    catalogue: Any = None,
    labels: Any = None,
    vertex_features: Any = None,
    edge_features: Any = None,
    options: Mapping[str, Any] | None = None,
    callbacks: Sequence[Any] = (),
    logger: Any = None,
    progress: bool = False,
) -> Model:
    """Learn from `data`: an iterable of iterables, a DataFrame or a path. Nothing is written to disk.

    `split="all"` keeps no sets back for testing, and so gives the best model for use. `key`, `item`,
    `time`, `owner`, `text` and `context` name a table's columns. `catalogue` is a path or a DataFrame with a
    row for each vertex. `labels` is a column, a path, or a label for each set. Features are a path, a
    DataFrame or a mapping from name to vector. `options` takes any other key of the command line, such as
    `{"model.layers": 3, "set_function": "janossy"}`. `callbacks` and `logger` go to Lightning's Trainer.
    """
    sets = SetDataModule(
        data,
        task=task,
        split=split,
        seed=seed,
        key=key,
        item=item,
        time=time,
        owner=owner,
        text=text,
        context=context,
        catalogue=catalogue,
        labels=labels,
        vertex_features=vertex_features,
        edge_features=edge_features,
        options=nested({"model": model}, options or {}),
    )
    settings = sets.resolve({}).settings
    if (fold := settings.split.fold) == "all":
        raise HypersetError('fit gives one model: call it with "split.fold" set to each of 0 to 4.')
    return Model(
        fit_model(sets.dataset, settings, fold, callbacks=callbacks, logger=logger, progress=progress)
    )
