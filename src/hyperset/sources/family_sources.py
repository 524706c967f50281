"""The sources of a bare family. A question sees every set but its own, and the network seeks a new one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hyperset.core.answers import Completions, Suggestions
from hyperset.core.events import Events
from hyperset.core.query import NO_HYPEREDGE, ONE, Query
from hyperset.sources.overlap.source import SetOverlap
from hyperset.sources.recurrence import Familiar, discount_for
from hyperset.sources.seating import seat
from hyperset.sources.snapshots import Snapshots
from hyperset.sources.source import Source
from hyperset.sources.sources import Sources, Wanted

_SEATS_FOR_EACH_INVITED = 4


class FamilySources(Sources):
    sets_recur = reads_context = False

    @property
    def usable(self) -> np.ndarray:
        """Every question is asked now, so a vertex whose day has not come is of use to none."""
        usable = super().usable
        if not self._has_first_days:
            return usable
        return usable & self.events.is_available(np.arange(len(usable)), self.events.clock[-1])

    def _snapshots(self, events: Events, trained_events: int) -> Snapshots:
        return Snapshots(events)

    def _share_seats(self, seats: int) -> tuple[int, int]:
        return seats, self.settings.constants.invited

    def _met(self, query: Query, rows: np.ndarray, vertices: np.ndarray) -> np.ndarray:
        met = vertices < len(self.events.names)
        if query.left_out.max() != NO_HYPEREDGE:
            unseen = self.events.only_in(query.left_out)
            met &= ~np.isin((rows << 32) | vertices, (unseen.set_index << 32) | unseen.members)
        return met

    def _seeks_new(self, query: Query) -> np.ndarray:
        return np.asarray(query.missing == ONE)

    def for_checks(self) -> tuple[dict[str, Source], dict[str, Source]]:
        return self.named | {"overlap": SetOverlap(self.snapshots, self.max_near)}, self.named

    def propose_for_checks(self, query: Query, named: Mapping[str, Source]) -> np.ndarray:
        seats, usable = self.settings.constants.check_shortlist, self.usable
        (leading,) = self.overlap.propose(query, seats, usable)
        invited = self._invite(query, self._inviting, self.settings.constants.invited, usable)
        invited = invited[:, : seats // _SEATS_FOR_EACH_INVITED].copy()
        return seat(leading, invited, query.given, seats, len(usable))

    def holds(self, query: Query, hashes: np.ndarray) -> np.ndarray:
        found = self.events.graph.find_hashes(hashes)
        return np.asarray((found >= 0) & (found != query.left_out[:, None]))

    def to_judge(self, query: Query, held: np.ndarray) -> tuple[Query, np.ndarray]:
        """A known set is judged by the others."""
        found = self.events.graph.find(query.given)
        return replace(query, left_out=found, whole=True), found >= 0

    def with_known_sets(
        self, query: Query, answers: tuple[Suggestions, Completions], wanted: Wanted
    ) -> tuple[Suggestions, Completions]:
        discount = discount_for(self.events.graph.counts, wanted.novel)
        if discount is None or not self.settings.proposes:
            return answers
        allowed = self.usable if wanted.allowed is None and self._has_first_days else wanted.allowed
        one, several = (
            Familiar.of(self.overlap, query.given, sizes, discount, allowed)
            for sizes in ((1, 1), wanted.sizes)
        )
        return one.suggestions(answers[0]), several.completions(answers[1])
