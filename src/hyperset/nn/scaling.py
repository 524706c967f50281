"""What the `Standardiser` of both libraries does. It stands apart so that `torch_ops` loads no numba."""

from typing import Any


class Scaling:
    """Shifts and scales [..., columns] features, as the first training batch called for."""

    scale: Any
    shift: Any
    read: Any  # NumPy features as floats of the library
    _linear: Any

    def forward(self, features: Any) -> Any:
        return self.read(features) * self.scale + self.shift

    def project(self, features: Any, layer: Any) -> Any:
        """`layer(self(features))` for [rows, columns], with the scaling moved into the few weights."""
        values, bias = self.read(features), layer.weight @ self.shift
        if layer.bias is not None:
            bias = bias + layer.bias
        return self._linear(values, layer.weight * self.scale, bias)
