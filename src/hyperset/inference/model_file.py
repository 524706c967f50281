"""From a model that answers to plain data, and back."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import torch
from torch.overrides import TorchFunctionMode

from hyperset.core.errors import HypersetError
from hyperset.inference import checks
from hyperset.inference.container import blaming
from hyperset.inference.locate import locate_model
from hyperset.inference.stored import Stored, read_stored, write_stored
from hyperset.inference.trained import Trained, own_random_state
from hyperset.learned.build import Network, build_network
from hyperset.settings.plugin import Trust
from hyperset.sources.sources import Sources

_FACTORIES = (torch.empty, torch.zeros, torch.ones, torch.randn, torch.eye)
_SPARE_ELEMENTS = 1 << 26  # for what a plug-in makes and does not store


def save_model(trained: Trained, path: Path) -> None:
    write_stored(stored_of(trained), path)


def load_model(path: Path, trust: Trust | None = None) -> Trained:
    """From a model file or a run folder."""
    path = locate_model(path)
    stored = read_stored(path, trust)
    with blaming(path):
        return assemble(stored)


def stored_of(trained: Trained) -> Stored:
    """Without the plug-ins that only training needs, so that loading needs no trust in them."""
    settings = replace(trained.settings, trainer={})
    if settings.negatives.plugin is not None:
        settings = replace(settings, negatives=replace(settings.negatives, name="own", plugin=None))
    return Stored(
        settings=settings,
        dimensions=trained.dimensions,
        events=replace(trained.events),  # a copy that has cached nothing
        weights={name: value.cpu().numpy() for name, value in trained.network.state_dict().items()},
        sources=trained.sources.listing(),
        fitted={name: dict(arrays) for name, arrays in trained.sources.fitted().items()},
        classes=trained.classes,
        trained_events=trained.trained_events,
        metrics=trained.metrics,
        mark=trained.mark,
    )


def assemble(stored: Stored) -> Trained:
    sources, dimensions = Sources(stored.events, stored.settings, stored.fitted), stored.dimensions
    _check_versions(sources, stored.sources)
    columns = (dimensions.vertex_columns, dimensions.query_columns)
    checks.require(sources.widths == columns, "its weights are for other columns than its sources give")
    return Trained(
        stored.settings,
        dimensions,
        _network(stored),
        sources,
        stored.classes,
        stored.trained_events,
        stored.metrics,
        stored.mark,
    )


def _check_versions(sources: Sources, stored: list[dict[str, Any]]) -> None:
    by_name = {source["name"]: source for source in stored}
    for source in sources.listing():
        if source | by_name[source["name"]] != source:
            raise HypersetError(
                f"The model was trained with version {by_name[source['name']]['version']} of the source "
                f"{source['name']}, which has changed since. Install that version, or train again."
            )


class _Allowance(TorchFunctionMode):
    """Lets this thread make new tensors of only so many elements in all, so a file cannot ask for more.

    Building on the meta device first would show the same, but costs over a second of imports.
    """

    def __init__(self, elements: int) -> None:
        super().__init__()
        self.left = elements

    def __torch_function__(self, function: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        if function in _FACTORIES and args:
            shape = args[0] if isinstance(args[0], Sequence) else args
            self.left -= abs(math.prod(shape)) ** (2 if function is torch.eye and len(shape) == 1 else 1)
            checks.require(self.left >= 0, "its settings describe a larger network than its weights")
        return function(*args, **kwargs or {})


def _network(stored: Stored) -> Network:
    elements = sum(array.size for array in stored.weights.values())
    with own_random_state(), _Allowance(2 * elements + _SPARE_ELEMENTS):
        network = build_network(stored.settings, stored.dimensions)
    network.load_state_dict({name: torch.from_numpy(array) for name, array in stored.weights.items()})
    if (embeddings := network.learned.embeddings) is not None:
        checks.require_within(embeddings.rows.numpy(), "embeddings' rows", 0, len(embeddings.prior))
    return network.eval()
