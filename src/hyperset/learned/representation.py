"""The learned sources of a model, and the vector that they give a set."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from hyperset.core.sets import Sets
from hyperset.learned.embeddings import Embeddings
from hyperset.paper.encoder import Encoder, States
from hyperset.settings.dimensions import Dimensions
from hyperset.settings.run import Settings


class Representation(nn.Module):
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
