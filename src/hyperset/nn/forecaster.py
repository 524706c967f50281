"""The network that forecasts: how soon an owner will have a vertex.

It gives the expected number of arrivals in each of a few periods, so a longer horizon never has a lower
probability, and any horizon between their ends has one too.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from hyperset.nn.numpy_ops import Array
from hyperset.nn.ops import Part
from hyperset.nn.standardiser import Standardiser

PERIOD_ENDS = 2.0 ** np.arange(-6, 1)  # as shares of the longest horizon
_LOG_LENGTHS = np.log(np.diff(PERIOD_ENDS, prepend=0))
_HIDDEN, _SUMMARY = 96, 32
_USUAL_LOG_RATE, _HIGHEST_LOG_HAZARD = -2, 3


class Forecaster(Part):
    standardiser_class: Any = Standardiser

    def __init__(self, columns: int) -> None:
        super().__init__()
        self.scale = self.standardiser_class(columns)
        self.layers = self.ops.mlp(columns, _HIDDEN, _SUMMARY, 1 + len(PERIOD_ENDS))

    def forward(self, columns: np.ndarray) -> Array:
        """[candidates, periods] hazards: one that is still to come escapes a period with exp(−hazard)."""
        out = self.layers(self.scale(columns))
        # The periods share one rate, so that a period with few examples borrows from the others.
        logs = out[:, :1] + out[:, 1:] / 2 + self.ops.floats(_LOG_LENGTHS + _USUAL_LOG_RATE, out)
        return self.ops.exp(self.ops.at_most(logs, _HIGHEST_LOG_HAZARD))

    def probabilities(self, columns: np.ndarray, within: float) -> np.ndarray:
        """[candidates] of arriving `within` that share of the longest horizon."""
        starts = np.append(0, PERIOD_ENDS[:-1])
        covered = ((within - starts) / (PERIOD_ENDS - starts)).clip(0, 1)
        return np.asarray(-np.expm1(-(self.ops.numpy(self(columns)) * covered).sum(1)))
