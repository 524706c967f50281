"""Constants that shape a trained model's answers. A model stores its own, so no new default changes it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Constants:
    encoder_version: int = 2  # of the set functions, the encoder's layers and the paper's selectors
