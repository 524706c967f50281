"""D(X | ē) = σ(f(g(Γ(ē ∪ X)) − g(Γ(ē)) − g(Γ(X)))): how well a completion X fits the given part ē."""

from torch import nn

from hyperset.nn import discriminator, torch_ops


class Discriminator(discriminator.Discriminator, nn.Module):
    """In torch. The formula stands in `nn/discriminator.py`, since the default model answers with it too."""

    ops = torch_ops
