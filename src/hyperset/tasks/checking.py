"""Train the checker, and measure what it catches."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor

from hyperset.data.batches import CheckBatch
from hyperset.data.spoiling import MISPLACED, MISSING, UNTOUCHED
from hyperset.inference.alarm import Alarm
from hyperset.inference.doubts import Doubts
from hyperset.nn.checker import MISPLACED_WEIGHT, Checker, Faults
from hyperset.nn.torch_ops import floats
from hyperset.settings.answer import MEASURED_FALSE_ALARMS


def check_loss(checker: Checker, batch: CheckBatch) -> Tensor:
    """Cross entropy of saying where each kind of fault lies, or that there is none."""
    (missing, misplaced), (_, kinds, faults) = checker(batch.describe()), batch.spoiled
    weights = np.where(kinds == MISPLACED, MISPLACED_WEIGHT, 1)
    total = _summed_loss(missing, faults, weights) + _summed_loss(misplaced, faults, np.ones(len(kinds)))
    return total / len(kinds)


def _summed_loss(found: Faults, faults: np.ndarray, weights: np.ndarray) -> Tensor:
    """A lost vertex is no member and a gained one is no candidate, so each matches only its own kind."""
    vertices, log_odds = found.vertices, found.log_odds
    is_fault = (vertices.members == vertices.spread(faults)) & (vertices.members >= 0)
    right = (log_odds * floats(is_fault * vertices.spread(weights), log_odds)).sum()
    return (found.log_totals() * floats(weights, log_odds)).sum() - right


@torch.no_grad()
def check_metrics(checker: Checker, batches: list[CheckBatch], alarm: Alarm | None) -> dict[str, float]:
    """A fault is caught if its set gets an alert, and the right vertex comes first among those of its kind.

    The thresholds for that come from the untouched sets here, so that runs compare at equal false alarms.
    With the model's own `alarm`, `false_alarms@…` tells whether its thresholds hold for these sets.
    """
    judged = [Doubts.of(checker, batch.describe()) for batch in batches]
    doubts = np.concatenate([some.greatest for some in judged])
    kinds = np.concatenate([batch.spoiled.kinds for batch in batches])
    faults = np.concatenate([batch.spoiled.faults for batch in batches])
    untouched, metrics = doubts[kinds == UNTOUCHED], {}
    for share in MEASURED_FALSE_ALARMS:
        alerts = doubts > Alarm(untouched, 0).threshold(share)
        for kind in (MISSING, MISPLACED):
            named = np.concatenate([getattr(some, kind).vertices[:, 0] for some in judged]) == faults
            if kind in kinds:
                metrics[f"{kind}_caught@{share:.0%}"] = float((alerts & named)[kinds == kind].mean())
        if alarm is not None:
            metrics[f"false_alarms@{share:.0%}"] = float((untouched > alarm.threshold(share)).mean())
    return metrics
