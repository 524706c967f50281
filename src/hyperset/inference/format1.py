"""Format 1, spelled out: what its files leave unsaid, and today's names for what they hold."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from torch import Tensor

from hyperset.settings.dataset import READINGS_OFF
from hyperset.settings.resolve import Options, nested


def upgrade_options(stored: Mapping[str, Any]) -> Options:
    """The settings of a model file, or the config of a run folder."""
    hybrid = stored["model"]["name"] == "hybrid"
    switches = {key: hybrid and stored["model"].get(key, True) for key in ("evidence", "embeddings")}
    return nested(
        stored,
        {
            "dataset": READINGS_OFF,
            "model": {"encoder": stored["model"].get("encoder", True), **switches},
            "constants": {"encoder_version": 1},
        },
    )


def upgrade_weights(weights: Mapping[str, Tensor]) -> dict[str, Tensor]:
    """A network's state dict."""
    return dict(weights)
