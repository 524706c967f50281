"""Small pieces that the trained networks share."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from hyperset.core.sets import Sets
from hyperset.learned.embeddings import Embeddings
from hyperset.nn import torch_ops
from hyperset.nn.scorer import FeatureHead
from hyperset.paper.encoder import Encoder, States
from hyperset.settings.dimensions import Dimensions
from hyperset.settings.run import Settings


class TorchFeatureHead(FeatureHead, nn.Module):
    ops = torch_ops


class Stacker(nn.Module):
    """The few weights that add learned sources to a score. They train on sets that those never saw."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.direct = nn.Linear(inputs, outputs, bias=False)
        self.hidden, self.out = nn.Linear(inputs, 16), nn.Linear(16, outputs, bias=False)
        with torch.no_grad():
            self.direct.weight.zero_()
            self.out.weight.mul_(0.1)

    def forward(self, scores: Tensor) -> Tensor:
        return self.direct(scores) + self.out(self.hidden(scores).relu())


class Representation(nn.Module):
    """The learned sources of a model, and the vector that they give a set."""

    def __init__(self, settings: Settings, dimensions: Dimensions) -> None:
        super().__init__()
        self.encoder = Encoder(settings, dimensions) if settings.model.encoder else None
        self.embeddings = Embeddings(settings, dimensions) if settings.model.embeddings else None
        self.width = sum(source.width for source in (self.encoder, self.embeddings) if source is not None)

    def forward(self, sets: Sets, states: States | None = None) -> Tensor:
        """[sets, width]: the encoder's Γ, then the pooled embeddings."""
        parts = [] if self.encoder is None else [self.encoder.read(sets, states)]
        if self.embeddings is not None:
            parts.append(self.embeddings.read(sets))
        return torch.cat(parts, 1)
