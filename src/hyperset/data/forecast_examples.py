"""Examples for forecasts: candidates as they looked at past moments, and when each then came."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hyperset.core.events import NO_OWNER, Events
from hyperset.core.sets import Sets
from hyperset.sources.listing import Listing
from hyperset.sources.outlook import Outlook

_LONGEST_SHARE = 1 / 3  # of a log's span: examples need a past, and then their whole horizon
# How long before the newest event each moment lies, in longest horizons. Late ones count most.
_MOMENTS = (1.5, 1.2, 1, 0.85, 0.7, 0.6, 0.5, 0.38, 0.25, 0.125)
_OWNERS, _OWNERS_A_BATCH = 768, 256  # of each moment
_MOST_IN_VAIN = 40_000  # likewise: candidates that never came
_AT_RANDOM = 6  # candidates, since `only` may ask about any vertex
_LEAST_OWNED_EVENTS = 30


class Examples(NamedTuple):
    columns: np.ndarray  # [examples, columns] float16, which is fine enough for logarithms
    waits: np.ndarray  # [examples] until the owner had the vertex, in longest horizons; inf if never
    watched: np.ndarray  # [examples] likewise, until the newest event
    weights: np.ndarray  # [examples] how many each stands for

    def take(self, rows: np.ndarray) -> Examples:
        return Examples(*(part[rows] for part in self))

    def without_newest(self, length: float) -> Examples:
        """As if the log had ended earlier, by this many longest horizons."""
        kept = self.take(self.watched > length)
        watched = kept.watched - length
        return kept._replace(waits=np.where(kept.waits <= watched, kept.waits, np.inf), watched=watched)


def longest_horizon(events: Events) -> float:
    """In the unit of the times. 0 if the log can teach no forecast."""
    if events.times is None or events.owners is None:
        return 0.0
    end = np.array([len(events)])
    longest = _LONGEST_SHARE * float(min(events.spans(end)[0], events.clock[-1] - events.clock[0]))
    is_past = events.clock <= events.clock[-1] - longest
    return longest if np.count_nonzero(events.owners[is_past] != NO_OWNER) >= _LEAST_OWNED_EVENTS else 0.0


def forecast_examples(
    events: Events, longest: float, listing: Listing | None, rng: np.random.Generator
) -> Examples:
    assert events.owners is not None
    ends = events.clock[-1] - longest * np.array(_MOMENTS)
    horizons = np.unique(events.clock.searchsorted(ends, "right"))
    horizons = horizons[horizons > np.argmax(events.owners != NO_OWNER)]
    parts = [_at(Outlook(events, horizon, longest, listing), horizon, rng) for horizon in horizons.tolist()]
    return _joined(parts)


def _at(outlook: Outlook, horizon: int, rng: np.random.Generator) -> Examples:
    """Owners are drawn by their past alone, so whether they came back is as it would be in use."""
    events, pairs = outlook.events, outlook.pairs
    weights = 0.05 + np.exp2(-2.0 * pairs.of_owners.last_ages.astype(np.float64))
    rows = rng.choice(len(weights), min(_OWNERS, len(weights)), replace=False, p=weights / weights.sum())
    anything, offered = np.ones(outlook.num_vertices, bool), np.flatnonzero(outlook.is_offered)
    arrivals, parts = Arrivals(events, horizon), []
    for some in np.array_split(rows, -(-len(rows) // _OWNERS_A_BATCH)):
        drawn = Sets.from_rows(rng.choice(offered, (len(some), _AT_RANDOM if len(offered) else 0)))
        vertices, columns = outlook.candidates(some, anything, new=False, also=drawn)
        waits = (
            arrivals.of(vertices.spread(pairs.owners[some]), vertices.members) - outlook.now
        ) / outlook.unit
        # Few candidates come, so a sample of the others stands for them all.
        weights = np.where(waits <= 1, 1, max(len(rows) * len(waits) / len(some) / _MOST_IN_VAIN, 1))
        kept = rng.random(len(waits)) * weights < 1
        watched = np.full(kept.sum(), (events.clock[-1] - outlook.now) / outlook.unit)
        parts.append(Examples(columns[kept].astype(np.float16), waits[kept], watched, weights[kept]))
    return _joined(parts)


def _joined(parts: list[Examples]) -> Examples:
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


class Arrivals:
    """When each owner first has each vertex, in the events from a horizon on."""

    def __init__(self, events: Events, horizon: int) -> None:
        later = events.since(horizon)
        assert later.owners is not None
        keys, firsts = np.unique(
            _keys(later.sets.spread(later.owners), later.sets.members), return_index=True
        )
        self._keys = np.append(keys, np.iinfo(np.int64).max)
        self._times = np.append(later.sets.spread(events.clock[horizon:])[firsts], np.inf)

    def of(self, owners: np.ndarray, vertices: np.ndarray) -> np.ndarray:
        """For each owner and its one of `vertices`; inf if never."""
        places = self._keys.searchsorted(wanted := _keys(owners, vertices))
        return np.where(self._keys[places] == wanted, self._times[places], np.inf)


def _keys(owners: np.ndarray, vertices: np.ndarray) -> np.ndarray:
    return np.asarray((owners.astype(np.int64) << 32) | vertices)
