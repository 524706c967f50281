"""σ(r(Γ(S))): the probability that S is a hyperedge. `nn.scorer.Scorer.probability` applies σ."""

from torch import nn

from hyperset.nn.torch_ops import mlp

_WIDTH = 64


def classifier_head(gamma_width: int, samplers: int) -> nn.Module:
    """r, with a logit against the negatives of each sampler. The paper has one sampler."""
    return mlp(gamma_width, _WIDTH, _WIDTH, samplers)
