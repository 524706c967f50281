"""The network that forecasts: how soon an owner will have a vertex.

It gives the expected number of arrivals in each of a few periods, so a longer horizon never has a lower
probability, and any horizon between their ends has one too.
"""

from __future__ import annotations

import numpy as np

from hyperset.nn.numpy_ops import Array
from hyperset.nn.ops import Part

PERIOD_ENDS = 2.0 ** np.arange(-6, 1)  # as shares of the longest horizon
_LOG_LENGTHS = np.log(np.diff(PERIOD_ENDS, prepend=0))
_HIDDEN, _SUMMARY = 96, 32
_NEWEST = 0.3  # later examples have too few periods that have passed to stand alone
_USUAL_LOG_RATE, _HIGHEST_LOG_HAZARD = -2, 3


class Forecaster(Part):
    def __init__(self, columns: int) -> None:
        super().__init__()
        self.scale = self.ops.Standardiser(columns + 1)
        self.layers = self.ops.mlp(columns + 1, _HIDDEN, _SUMMARY, 1 + len(PERIOD_ENDS))

    def forward(self, columns: np.ndarray, ages: np.ndarray) -> Array:
        """[candidates, periods] hazards: one that is still to come escapes a period with exp(−hazard).

        [candidates] `ages` say how long ago each was described, in longest horizons. So the network can
        learn how habits drift, and forecast as of the newest examples.
        """
        out = self.layers(self.scale(np.column_stack([columns, np.maximum(ages, _NEWEST)])))
        # The periods share one rate, so that a period with few examples borrows from the others.
        logs = out[:, :1] + out[:, 1:] / 2 + self.ops.floats(_LOG_LENGTHS + _USUAL_LOG_RATE, out)
        return self.ops.exp(logs.clip(max=_HIGHEST_LOG_HAZARD))

    def probabilities(self, columns: np.ndarray, within: float) -> np.ndarray:
        """[candidates] of arriving `within` that share of the longest horizon."""
        starts = np.append(0, PERIOD_ENDS[:-1])
        covered = ((within - starts) / (PERIOD_ENDS - starts)).clip(0, 1)
        hazards = self.ops.numpy(self(columns, np.zeros(len(columns), np.float32)))
        return np.asarray(-np.expm1(-(hazards * covered).sum(1)))
