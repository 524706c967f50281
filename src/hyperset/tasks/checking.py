"""Train the checker, and measure what it catches."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from hyperset.core.alarm import Alarm
from hyperset.data.batches import CheckBatch
from hyperset.data.spoiling import MISPLACED, MISSING, UNTOUCHED
from hyperset.inference.doubts import Doubts
from hyperset.measure.resampling import Estimates, Resampling, ratio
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


class Judged(NamedTuple):
    """Sound and spoiled sets, each array by set."""

    kinds: np.ndarray
    doubts: np.ndarray
    is_named: np.ndarray  # the right vertex comes first among those of its kind of fault
    units: np.ndarray  # its owner, or else a number of its own


@torch.no_grad()
def judge_checks(checker: Checker, batches: list[CheckBatch]) -> Judged:
    judged = [Doubts.of(checker, batch.describe()) for batch in batches]
    kinds = np.concatenate([batch.spoiled.kinds for batch in batches])
    faults = np.concatenate([batch.spoiled.faults for batch in batches])
    owners = np.concatenate([batch.spoiled.query.owners for batch in batches])
    missing, misplaced = (
        np.concatenate([getattr(some, kind).vertices[:, 0] for some in judged])
        for kind in (MISSING, MISPLACED)
    )
    return Judged(
        kinds,
        np.concatenate([some.greatest for some in judged]),
        np.where(kinds == MISSING, missing, misplaced) == faults,
        np.where(owners >= 0, owners, -1 - np.arange(len(owners))),
    )


def mark_checks(judged: Judged, alarm: Alarm | None, resamples: int) -> Estimates:
    """A fault is caught if its set gets an alert, and the right vertex is named.

    The thresholds for that come from the untouched sets here, so that runs compare at equal false alarms.
    With the model's own `alarm`, `false_alarms@…` tells whether its thresholds hold for these sets.
    """
    (kinds, doubts, is_named, units), estimates = judged, Estimates()
    resampling, untouched = Resampling(units, resamples), np.flatnonzero(kinds == UNTOUCHED)
    weights = resampling.weights[resampling.units].astype(np.int64)  # [sets, 1 + resamples]
    alarms = [Alarm(doubts[untouched].repeat(counts), 0) for counts in weights[untouched].T]
    for share in MEASURED_FALSE_ALARMS:
        thresholds = np.array([some.threshold(share) if len(some.doubts) else np.inf for some in alarms])
        is_caught = (doubts[:, None] > thresholds) & is_named[:, None]
        for kind in (MISSING, MISPLACED):
            rows = np.flatnonzero(kinds == kind)
            caught = ratio((is_caught * weights)[rows].sum(0), weights[rows].sum(0))
            estimates |= resampling.estimates(rows, {f"{kind}_caught@{share:.0%}": caught})
        if alarm is not None:
            alerted = resampling.mean(untouched, doubts[untouched] > alarm.threshold(share))
            estimates |= resampling.estimates(untouched, {f"false_alarms@{share:.0%}": alerted})
    return estimates
