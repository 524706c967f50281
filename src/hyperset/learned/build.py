"""The torch network that some settings describe."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from threading import RLock
from typing import Any

import numpy as np
import torch
from torch.overrides import TorchFunctionMode

from hyperset.learned.blocks import Representation
from hyperset.learned.proposal import TorchProposalNetwork
from hyperset.learned.scorer import TorchScorer
from hyperset.paper.generator import PublishedNetwork
from hyperset.settings.dimensions import Dimensions
from hyperset.settings.run import Settings

Network = TorchScorer | TorchProposalNetwork | PublishedNetwork
_FACTORIES = (torch.empty, torch.zeros, torch.ones, torch.randn, torch.eye)
_SPARE_ELEMENTS = 1 << 26  # for what a plug-in makes and does not store
_RANDOM_STATE = RLock()


@contextmanager
def own_random_state() -> Iterator[None]:
    """Leave torch's random state as it was. It is one for all threads, so they take turns."""
    with _RANDOM_STATE, torch.random.fork_rng(devices=[]):
        yield


def build_network(settings: Settings, dimensions: Dimensions) -> Network:
    if settings.task.name == "classify":
        return TorchScorer(settings, dimensions)
    if settings.proposes:
        return TorchProposalNetwork(settings, dimensions)
    return PublishedNetwork(settings, dimensions, Representation(settings, dimensions))


def load_network(settings: Settings, dimensions: Dimensions, weights: Mapping[str, np.ndarray]) -> Network:
    """To answer with. Raises a ValueError or a RuntimeError unless the weights fit."""
    elements = sum(array.size for array in weights.values())
    with own_random_state(), _Allowance(2 * elements + _SPARE_ELEMENTS):
        network = build_network(settings, dimensions)
    network.load_state_dict({name: torch.from_numpy(array) for name, array in weights.items()})
    embeddings = network.learned.embeddings
    if embeddings is not None and not 0 <= embeddings.rows.min() <= embeddings.rows.max() < len(
        embeddings.prior
    ):
        raise ValueError("its embeddings' rows are out of range")
    return network.eval().requires_grad_(False)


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
            if self.left < 0:
                raise ValueError("its settings describe a larger network than its weights")
        return function(*args, **kwargs or {})
