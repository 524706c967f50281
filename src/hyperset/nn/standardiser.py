"""Bring the sources' columns to a common scale."""

from __future__ import annotations

from typing import Any

import numpy as np

from hyperset.nn.numpy_ops import Array
from hyperset.nn.ops import Part


class Standardiser(Part):
    """Shifts and scales [..., columns] features, as the first training batch called for."""

    scale: Array
    shift: Array
    fitted: Array

    def __init__(self, columns: int) -> None:
        super().__init__()
        self.ops.add_buffer(self, "scale", (columns,), 1.0)
        self.ops.add_buffer(self, "shift", (columns,), 0.0)
        self.ops.add_buffer(self, "fitted", (), False)

    def read(self, features: np.ndarray) -> Array:
        return self.ops.floats(features, self.scale)

    def forward(self, features: np.ndarray) -> Array:
        return self.read(features) * self.scale + self.shift

    def project(self, features: np.ndarray, layer: Any) -> Array:
        """`layer(self(features))` for [rows, columns], with the scaling moved into the few weights."""
        values, bias = self.read(features), layer.weight @ self.shift
        if layer.bias is not None:
            bias = bias + layer.bias
        return self.ops.linear(values, layer.weight * self.scale, bias)
