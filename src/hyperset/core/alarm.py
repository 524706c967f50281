"""A check raises an alert if it doubts a set more than nearly all of the newest sets that it holds."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

KEPT = 2000  # doubts
_LUMP = 100  # added events are judged so many at a time


class Alarm(NamedTuple):
    doubts: np.ndarray  # [up to KEPT] of held sets, each judged without itself, oldest first
    events: int  # how many the model held when the last of those was judged

    def threshold(self, false_alarms: float) -> float:
        """A further set like these is above it with at most that probability, as far as they can tell."""
        rank = min(math.ceil((len(self.doubts) + 1) * (1 - false_alarms)), len(self.doubts))
        return float(np.partition(self.doubts, rank - 1)[rank - 1])

    def due(self, num_events: int) -> np.ndarray:
        """The events that are yet to be judged. They depend on the count alone, not on how they came."""
        end = self.events + max(num_events - self.events, 0) // _LUMP * _LUMP
        return np.arange(max(self.events, end - KEPT), end)

    def with_judged(self, events: np.ndarray, doubts: np.ndarray) -> Alarm:
        return Alarm(np.append(self.doubts, doubts)[-KEPT:], int(events[-1]) + 1)

    def after_removing(self, count: int) -> Alarm:
        return self._replace(events=max(self.events - count, 0))
