"""A trained forecaster, and its forecasts in numbers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hyperset.core.answers import Suggestions
from hyperset.core.sets import Sets
from hyperset.nn import numpy_ops
from hyperset.nn.forecaster import Forecaster
from hyperset.sources.outlook import Outlook
from hyperset.sources.prospects import SEATS
from hyperset.store import checks
from hyperset.store.container import Arrays

_LONGEST = "longest_horizon"


@dataclass(frozen=True, eq=False)
class Foresight:
    longest: float  # horizon, in the unit of the times. It is also the unit of an `Outlook`'s ages
    weights: Arrays

    def arrays(self) -> Arrays:
        return self.weights | {_LONGEST: np.array([self.longest])}

    @classmethod
    def checked(cls, arrays: Arrays) -> Foresight:
        """From a model file's `arrays`. Raises as the functions of `checks` do."""
        longest = float(checks.checked_array(arrays[_LONGEST], "longest horizons", "f", 1)[0])
        checks.require(longest > 0, "its longest horizon is no length")
        foresight = cls(longest, {name: array for name, array in arrays.items() if name != _LONGEST})
        for name, array in foresight.weights.items():
            checks.require_finite(array, f"forecaster's weights {name}")
        checks.require(foresight.network, "it has no forecaster")  # building it checks the weights' shapes
        return foresight

    @cached_property
    def network(self) -> Forecaster:
        """Raises a ValueError or a KeyError unless the weights fit."""
        numpy_ops.load(network := Forecaster(len(self.weights["scale.scale"]) - 1), self.weights)
        return network

    def forecast(
        self, outlook: Outlook, owners: np.ndarray, within: float, allowed: np.ndarray, new: bool, top: int
    ) -> Suggestions:
        """The `top` of the [vertices] `allowed`. An owner with no event is taken for any active one."""
        rows, share = outlook.pairs.rows_of(owners), within / self.longest
        forecasts = Suggestions(np.full((len(rows), top), -1), np.zeros((len(rows), top)))

        def fill(chosen: np.ndarray, vertices: Sets, scores: np.ndarray) -> None:
            for table, best in zip(forecasts, Suggestions.best_of(vertices, scores, top), strict=True):
                table[chosen, : best.shape[1]] = best

        if len(known := np.flatnonzero(rows >= 0)):
            vertices, columns = outlook.candidates(rows[known], allowed, new, max(SEATS, top))
            fill(known, vertices, self.network.probabilities(columns, share))
        if len(known) < len(rows):
            offered = np.flatnonzero(allowed & outlook.is_offered)
            fill(np.flatnonzero(rows < 0), Sets.from_rows(offered[None]), outlook.reach(share)[offered])
        return forecasts
