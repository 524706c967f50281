"""A live model keeps its scores for empty sets true, by how they fared on the events that it was told of.

Habits drift: before Christmas, customers' usual products come less often than they did. Added events are
taken in lumps, and a question is corrected by the last few lumps before its own horizon. So the result is
the same however the events came, and `as_of` sees nothing later.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hyperset.core.answers import Suggestions
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.inference.selectors import ProposalSelector
from hyperset.nn.inclusion import corrected, corrections_for

_ASKED_A_LUMP, _LUMPS, _TOP = 75, 5, 10
_EVENTS_FOR_EACH_SKIP = 20_000  # a longer log drifts less from one event to the next, so some are passed over


class _Lump(NamedTuple):
    suggestions: Suggestions
    members: Sets  # that those events turned out to have


class TrackRecord:
    """It only remembers what could be worked out again, so it is not stored."""

    def __init__(self, trained_events: int) -> None:
        self.start, self.stride = trained_events, 1 + trained_events // _EVENTS_FOR_EACH_SKIP
        self.length = self.stride * _ASKED_A_LUMP  # of a lump, in events
        self._lumps: dict[int, _Lump] = {}  # both by the event at which a lump ends
        self._corrections: dict[int, np.ndarray] = {}

    def before(self, unmoved: int) -> TrackRecord:
        """What still holds if only the first `unmoved` events keep their places."""
        kept = TrackRecord(self.start)
        # Older lumps are seldom needed again, and would be copied at every addition.
        ends = range(unmoved - (_LUMPS + 1) * self.length, unmoved + 1)
        kept._lumps = {end: lump for end, lump in self._lumps.copy().items() if end in ends}
        kept._corrections = {end: found for end, found in self._corrections.copy().items() if end in ends}
        return kept

    def correct(self, selector: ProposalSelector, query: Query, suggestions: Suggestions) -> Suggestions:
        ends = query.horizons - (query.horizons - self.start) % self.length
        is_due = (query.given.sizes == 0) & (ends > self.start)
        for end in np.unique(ends[is_due]).tolist():
            suggestions = corrected(suggestions, self._corrections_at(selector, end), is_due & (ends == end))
        return suggestions

    def _corrections_at(self, selector: ProposalSelector, end: int) -> np.ndarray:
        if end not in self._corrections:
            lumps = [self._lump(selector, last) for last in range(end, self.start, -self.length)[:_LUMPS]]
            vertices = np.concatenate([lump.suggestions.vertices for lump in lumps])
            scores = np.concatenate([lump.suggestions.scores for lump in lumps])
            members = Sets.join(lump.members for lump in lumps)
            self._corrections[end] = corrections_for(Suggestions(vertices, scores), members)
        return self._corrections[end]

    def _lump(self, selector: ProposalSelector, end: int) -> _Lump:
        if end not in self._lumps:
            network, sources = selector
            whole = sources.held_query(np.arange(end - self.length, end, self.stride))
            query = whole.emptied()
            ranking = network.rank(query, sources.shortlist(query, network.constants.training_shortlist))
            self._lumps[end] = _Lump(selector.suggest(ranking, _TOP), whole.given)
        return self._lumps[end]
