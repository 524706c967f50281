"""The paper's discriminator, which the default's reranker shares."""

from __future__ import annotations

from hyperset.nn.numpy_ops import Array
from hyperset.nn.ops import Part


class Discriminator(Part):
    """The logit f(g(Γ(ē ∪ X)) − g(Γ(ē)) − g(Γ(X))). f takes any sign, or D could not fall below one half."""

    def __init__(self, inputs: int, width: int) -> None:
        super().__init__()
        self.g, self.f = self.ops.mlp(inputs, width, width), self.ops.mlp(width, width, 1)

    def forward(self, both: Array, given: Array, added: Array) -> Array:
        """Three [..., inputs] that broadcast together, to [...]."""
        return self.f(self.g(both) - self.g(given) - self.g(added))[..., 0]
