"""Stray dates. One mistyped year would otherwise become "now", and make every other event look old."""

from __future__ import annotations

import numpy as np

_STRAY_SHARE, _STRAY_COUNTS = 0.02, (3, 500)  # more events than this after a pause show that it was real
_COMPARED = 2000  # the pauses between this many events show how long one can be
_LEAST_PAUSES = 10  # a stray comes this many times later than the longest of those pauses,
_LEAST_SPAN = 1 / 32  # and later than this share of the log's length


def count_strays(times: np.ndarray) -> int:
    """How many of the last of these ascending times lie far after all the others."""
    most = min(max(int(_STRAY_SHARE * len(times)), _STRAY_COUNTS[0]), _STRAY_COUNTS[1], len(times) // 10)
    if most == 0:
        return 0
    last_sound = len(times) - 1 - most
    span = 2 * (times[last_sound] - times[last_sound // 2])
    if span <= 0 or times[-1] - times[last_sound] <= _LEAST_SPAN * span:
        return 0
    pauses = np.diff(times[max(last_sound - _COMPARED, 0) :])
    longest = max(_LEAST_PAUSES * pauses[:-most].max(), _LEAST_SPAN * span)
    jumps = np.flatnonzero(pauses[-most:] > longest)
    return most - int(jumps[0]) if len(jumps) else 0
