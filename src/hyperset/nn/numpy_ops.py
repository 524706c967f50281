"""Layers and operations on NumPy arrays, for answering. `torch_ops` has the same names, for training.

The default networks are written once against these names. A layer here only declares the shapes of its
weights, under the names that torch gives them, and `load` fills them in.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from numpy import concatenate, exp, expm1, log, logaddexp, maximum, tanh

from hyperset.core.sets import Sets
from hyperset.nn.product import linear
from hyperset.nn.scaling import Scaling

__all__ = ["concatenate", "exp", "expm1", "log", "logaddexp", "maximum", "tanh"]
Array = Any  # of NumPy or of torch


class Declared(tuple[int, ...]):
    """The shape of a weight that is yet to be loaded."""


class Block:
    """A part of a network. Its torch twin also derives from `torch.nn.Module`."""

    def __call__(self, *inputs: Any) -> Any:
        return self.forward(*inputs)  # type: ignore[attr-defined]


class Linear(Block):
    weight: Array
    bias: Array

    def __init__(self, inputs: int, outputs: int, bias: bool = True) -> None:
        self.weight, self.bias = Declared((outputs, inputs)), Declared((outputs,)) if bias else None

    def forward(self, rows: np.ndarray) -> np.ndarray:
        return linear(rows, self.weight, self.bias)


class _Layers(Block):
    def __init__(self, layers: list[Linear]) -> None:
        self._layers = layers
        # torch numbers the activations between them too.
        vars(self).update((str(2 * place), layer) for place, layer in enumerate(layers))

    def forward(self, rows: np.ndarray) -> np.ndarray:
        for layer in self._layers[:-1]:
            rows = relu_(layer.forward(rows))
        return self._layers[-1].forward(rows)


def mlp(*widths: int) -> Block:
    return _Layers([Linear(inputs, outputs) for inputs, outputs in pairwise(widths)])


class Standardiser(Scaling, Block):
    _linear = staticmethod(linear)

    def __init__(self, columns: int) -> None:
        self.scale, self.shift, self.fitted = Declared((columns,)), Declared((columns,)), Declared(())

    def read(self, features: np.ndarray) -> np.ndarray:
        return floats(features, self.scale)


def scalar_one() -> Array:
    """A weight that is one number."""
    return Declared(())


def add_buffer(block: Block, name: str, shape: tuple[int, ...], initial: Any) -> None:
    """An array that is stored with the weights, but not learned."""
    setattr(block, name, Declared(shape))


def _declared(block: Block, prefix: str = "") -> Iterator[tuple[str, Block, str]]:
    for name, value in vars(block).items():
        if isinstance(value, Block):
            yield from _declared(value, f"{prefix}{name}.")
        elif isinstance(value, Declared):
            yield prefix + name, block, name


def load(network: Block, weights: Mapping[str, np.ndarray]) -> None:
    """From a torch twin's state dict. Raises a ValueError unless they fit exactly."""
    places = {path: place for path, *place in _declared(network)}
    if places.keys() != weights.keys():
        raise ValueError(f"its weights lack or add {min(places.keys() ^ weights.keys())}")
    for path, (block, name) in places.items():
        if weights[path].shape != getattr(block, str(name)):
            raise ValueError(f"its weights {path} have the wrong shape")
        setattr(block, str(name), weights[path].astype(np.float32, order="F"))


def floats(values: np.ndarray, like: np.ndarray) -> np.ndarray:
    return np.asarray(values, np.float32)


def numpy(values: np.ndarray) -> np.ndarray:
    return values


def detached(values: np.ndarray) -> np.ndarray:
    return values


def relu_(values: np.ndarray) -> np.ndarray:
    """In place."""
    return np.maximum(values, 0, out=values)


def row_max(rows: np.ndarray) -> np.ndarray:
    """[rows, 1]"""
    return np.maximum.reduce(rows, 1, keepdims=True)


def logsumexp(rows: np.ndarray) -> np.ndarray:
    """[rows, 1]"""
    greatest = row_max(rows)
    return log(np.add.reduce(exp(rows - greatest), 1, keepdims=True)) + greatest


def log_softmax(rows: np.ndarray) -> np.ndarray:
    shifted = rows - row_max(rows)
    return shifted - log(np.add.reduce(exp(shifted), 1, keepdims=True))


def best_columns(rows: np.ndarray, count: int) -> np.ndarray:
    """[rows, count or fewer] where each row's greatest values are, best first."""
    return (-rows).argsort(1, kind="stable")[:, :count]


def take_columns(values: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return values[np.arange(len(values))[:, None], columns]


def take_rows(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return values[rows]


def add_at(rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A copy of `rows`, with each of a row's `values` added at its one of `columns`."""
    rows = rows.copy()
    np.add.at(rows, (np.arange(len(rows))[:, None], columns), values)
    return rows


def pool(values: np.ndarray, sets: Sets, mode: str) -> np.ndarray:
    """[incidences, width] to [sets, width] by "mean" or "max"; zeros for an empty set."""
    pooled, filled = np.zeros((len(sets), values.shape[1]), np.float32), sets.sizes > 0
    pooled[filled] = (np.maximum if mode == "max" else np.add).reduceat(values, sets.offsets[:-1][filled])
    return pooled if mode == "max" else pooled / floats(np.maximum(sets.sizes, 1), values)[:, None]
