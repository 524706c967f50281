"""Is anything wrong with this set? A discriminator between sound sets and spoiled ones, which says where."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from hyperset.core.sets import Sets
from hyperset.nn.numpy_ops import Array
from hyperset.nn.ops import IMPOSSIBLE, Part, ops_of
from hyperset.nn.scorer import FeatureHead, SetLogits
from hyperset.settings.dimensions import Dimensions
from hyperset.settings.run import Settings
from hyperset.sources.features import Features
from hyperset.sources.seating import EMPTY_SEAT
from hyperset.sources.suspects import Suspects

# The shares of the sets that a score assumes to lack a member, and to have one too many.
MISSING_SHARE, MISPLACED_SHARE = 0.02, 0.01
# Training has as many sets of each kind: untouched, lacking, and with one too many. The last are seldom taken
# for lacking ones, so in learning what is missing they count only this much.
MISPLACED_WEIGHT = 0.2
_TRAINED_ODDS_OF_MISSING, _TRAINED_ODDS_OF_MISPLACED = 1 / (1 + MISPLACED_WEIGHT), 1 / 2
_MOST_LOG_ODDS = 30


class Faults(NamedTuple):
    """One kind of fault, which a set has at one of some vertices or not at all."""

    vertices: Sets
    log_odds: Array  # [len(vertices.members)] of a fault at that vertex, against none
    trained_odds: float  # of a set with this fault, against any other

    def log_totals(self) -> Array:
        """[sets] of the odds of every outcome, with 1 for no fault."""
        ops = ops_of(self.log_odds)
        means = ops.pool(ops.exp(self.log_odds)[:, None], self.vertices, "mean")[:, 0]
        return ops.log(1 + means * ops.floats(self.vertices.sizes, means))

    def probabilities(self, shares: np.ndarray | float) -> np.ndarray:
        """[len(vertices.members)] where these [sets] `shares` of such sets have the fault."""
        vertices, log_odds = self.vertices, ops_of(self.log_odds).numpy(self.log_odds)
        prior = np.broadcast_to(shares / (1 - shares) / self.trained_odds, len(vertices))
        odds = np.exp(log_odds, dtype=np.float64) * vertices.spread(prior)
        return odds / vertices.spread(1 + np.bincount(vertices.set_index, odds, len(vertices)))


def misplaced_shares(sets: Sets) -> np.ndarray:
    """[sets]. A pair was meant to have one member, and so had fewer chances to gain a wrong one."""
    return np.where(sets.sizes > 2, MISPLACED_SHARE, MISPLACED_SHARE / 2)


class Checker(Part):
    feature_head_class: Any = FeatureHead

    def __init__(self, settings: Settings, dimensions: Dimensions) -> None:
        super().__init__()
        member, whole, candidate, question = dimensions.check_columns
        self.of_members = self.feature_head_class(settings, member, whole, 1)
        # Whether a set lacks anything also shows in how well its members go together.
        self.of_candidates = self.feature_head_class(
            settings, candidate, question, 1, hints=2 * settings.constants.summary + whole
        )

    def forward(self, suspects: Suspects) -> tuple[Faults, Faults]:
        """Missing members, and misplaced ones."""
        misplaced, pooled = self._of_members(suspects.members, suspects.of_members)
        candidates = Sets.from_rows(suspects.candidates)
        parts, _ = self.of_candidates.read(candidates, suspects.of_candidates, pooled)
        log_odds = self._log_odds(candidates, parts, candidates.members != EMPTY_SEAT)
        return Faults(candidates, log_odds, _TRAINED_ODDS_OF_MISSING), misplaced

    def misplaced(self, sets: Sets, features: Features) -> Faults:
        """The second half of `forward`, which needs no candidates."""
        return self._of_members(sets, features)[0]

    def _of_members(self, sets: Sets, features: Features) -> tuple[Faults, Array]:
        parts, pooled = self.of_members.read(sets, features)
        log_odds = self._log_odds(sets, parts, sets.spread(sets.sizes > 1))
        return Faults(sets, log_odds, _TRAINED_ODDS_OF_MISPLACED), pooled

    def _log_odds(self, vertices: Sets, parts: SetLogits, is_possible: np.ndarray) -> Array:
        ops = self.ops
        log_odds = ops.take_rows(parts.whole, vertices.set_index)[:, 0] + parts.members[:, 0]
        # Before any evidence, the vertices of a set share its odds evenly.
        shares = np.where(is_possible, -np.log(vertices.spread(vertices.sizes)), IMPOSSIBLE)
        return log_odds.clip(max=_MOST_LOG_ODDS) + ops.floats(shares, log_odds)
