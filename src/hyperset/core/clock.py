"""A log's present. One mistyped year must not become "now", and make every other event look old."""

from __future__ import annotations

import time

import numpy as np

_STRAY_SHARE, _STRAY_COUNTS = 0.02, (3, 500)  # more events than this after a pause show that it was real
_COMPARED = 2000  # the pauses between this many events show how long one can be
# The pause before a stray is this many times the longest of those. It is also longer than the whole log or,
# since a long log can have a mistyped year too, than both half a year and a small share of the log.
_LEAST_PAUSES = 10
_HALF_A_YEAR, _LEAST_SHARE = 183 * 86_400, 1 / 32


def present(newest: float, days: float) -> float:
    """The last whole second, if a log's `newest` date is at most so many `days` old. Otherwise that date."""
    now = float(int(time.time()))
    return now if 0 < now - newest <= days * 86_400 else newest


def count_strays(times: np.ndarray) -> int:
    """How many of the last of these ascending times lie far after all the others."""
    most = min(max(int(_STRAY_SHARE * len(times)), _STRAY_COUNTS[0]), _STRAY_COUNTS[1], len(times) // 10)
    if most == 0:
        return 0
    last_sound = len(times) - 1 - most
    span = 2 * (times[last_sound] - times[last_sound // 2])
    least = min(span, max(_HALF_A_YEAR, _LEAST_SHARE * span))
    if span <= 0 or times[-1] - times[last_sound] <= least:
        return 0
    pauses = np.diff(times[max(last_sound - _COMPARED, 0) :])
    jumps = np.flatnonzero(pauses[-most:] > max(_LEAST_PAUSES * pauses[:-most].max(), least))
    return most - int(jumps[0]) if len(jumps) else 0
