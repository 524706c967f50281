"""Choose between `numpy_ops` and `torch_ops`, without importing torch for an array that has no need of it."""

from __future__ import annotations

from typing import Any

import numpy as np

from hyperset.nn import numpy_ops
from hyperset.nn.numpy_ops import Array, Block

IMPOSSIBLE = -1e4  # a logit; finite, so that a question with no candidate gives no NaN


class Part(Block):
    """A part of a default network, built from `ops`. `learned` derives a torch twin from each."""

    ops: Any = numpy_ops


def ops_of(values: Array) -> Any:
    if isinstance(values, np.ndarray):
        return numpy_ops
    from hyperset.nn import torch_ops

    return torch_ops
