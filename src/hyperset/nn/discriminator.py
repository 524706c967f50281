"""The paper's discriminator."""

from __future__ import annotations

from torch import Tensor, nn

from hyperset.nn.blocks import mlp


class Discriminator(nn.Module):
    """The logit f(g(Γ(ē ∪ X)) − g(Γ(ē)) − g(Γ(X))). f takes any sign, or D could not fall below one half."""

    def __init__(self, inputs: int, width: int) -> None:
        super().__init__()
        self.g, self.f = mlp(inputs, width, width), mlp(width, width, 1)

    def forward(self, both: Tensor, given: Tensor, added: Tensor) -> Tensor:
        """Three [..., inputs] that broadcast together, to [...]."""
        return self.f(self.g(both) - self.g(given) - self.g(added))[..., 0]
