"""The sources of a log. A question sees the events before its horizon, and old sets come again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from hyperset.core.answers import Completions, Suggestions
from hyperset.core.events import Events
from hyperset.core.query import Query
from hyperset.core.sets import Sets, vertex_hashes
from hyperset.sources.company import Company
from hyperset.sources.copies import Copies
from hyperset.sources.ease import Ease
from hyperset.sources.kinship import Kinship
from hyperset.sources.novelty import only_new
from hyperset.sources.overlap.source import Overlap
from hyperset.sources.owner_ease import OwnerEase
from hyperset.sources.recency import Recency
from hyperset.sources.recent_ease import RecentEase
from hyperset.sources.seating import seat
from hyperset.sources.snapshots import Snapshots
from hyperset.sources.source import Source
from hyperset.sources.sources import NOT_HELD, Sources, Wanted

_LAGGING = (Overlap, Ease, RecentEase, OwnerEase)
_INVITED_FOR_CHECKS = 48  # many more than the seats, since given members are invited too
_SUPPORTING_EVENTS = 64  # of those that the snapshot lacks, so many of a vertex's newest may be its evidence


class LogSources(Sources):
    sets_recur = reads_context = True

    def _snapshots(self, events: Events, trained_events: int) -> Snapshots:
        constants = self.settings.constants
        return Snapshots(events, constants.overlap_window, trained_events if constants.lags else None)

    def _share_seats(self, seats: int) -> tuple[int, int]:
        return self.settings.constants.reserved or seats, seats

    def _met(self, query: Query, rows: np.ndarray, vertices: np.ndarray) -> np.ndarray:
        return np.asarray(vertices < query.once(self.timeline.known_vertices)[rows])

    def _seeks_new(self, query: Query) -> np.ndarray:
        return np.full(len(query), query.novel)

    def for_checks(self) -> tuple[dict[str, Source], dict[str, Source]]:
        """None reads a snapshot, so an event of any age is judged exactly as of its moment, and quickly."""
        named = {name: source for name, source in self.named.items() if not isinstance(source, _LAGGING)}
        named.setdefault("recency", Recency(self.events, self.timeline))
        named["copies of the set"] = Copies(self.timeline)
        # Only a vertex that came again and again can be missed with confidence, and that needs no kin.
        of_candidates = {name: source for name, source in named.items() if not isinstance(source, Kinship)}
        return named | {"company of a member": Company(self.timeline)}, of_candidates

    def propose_for_checks(self, query: Query, named: Mapping[str, Source]) -> np.ndarray:
        seats = self.settings.constants.check_shortlist
        invited = self._invite(query, named.values(), _INVITED_FOR_CHECKS, self.usable)
        return seat(invited[:, :0], invited, query.given, seats, len(self.usable))

    def holds(self, query: Query, hashes: np.ndarray) -> np.ndarray:
        return self.events.holds(hashes, query.horizons[:, None])

    def to_judge(self, query: Query, held: np.ndarray) -> tuple[Query, np.ndarray]:
        """A held event is judged as of its own moment."""
        events = self.events
        own = np.where(held == NOT_HELD, query.horizons, events.horizons_of(held))
        judged = replace(query, horizons=np.minimum(own, query.horizons), whole=True)
        if events.times is None:  # then every question comes just after the last event that it sees
            judged = replace(judged, times=events.last_times(judged.horizons))
        return judged, events.holds(query.given.hashes(), query.horizons)

    def with_known_sets(
        self, query: Query, answers: tuple[Suggestions, Completions], wanted: Wanted
    ) -> tuple[Suggestions, Completions]:
        if not wanted.novel:
            return answers
        return answers[0], only_new(partial(self.holds, query), query.given, answers[1], wanted.exactly)

    def support(self, query: Query, vertices: np.ndarray, count: int) -> tuple[Sets, np.ndarray]:
        """`overlap` lags, so the events that it lacks compete with its sets, by shared members."""
        older, counts = super().support(query, vertices, count)
        questions = np.arange(len(query)).repeat(vertices.shape[1])  # of each suggestion
        latest = self.timeline.indexes.by_vertex.latest(
            vertices.ravel(), query.horizons[questions], _SUPPORTING_EVENTS
        )
        cuts = np.array(list(map(self.snapshots.cut, query.horizons.tolist())))
        is_newer = latest.members >= latest.spread(cuts[questions])
        latest = latest.keep(is_newer & (self.events.sets.sizes_of(latest.members) > 1))
        sets = Sets.join([older, self.events.sets.take(latest.members)])
        suggestions = np.concatenate([np.arange(len(questions)).repeat(counts.ravel()), latest.set_index])
        shared = sets.keep(sets.within(query.given.take(questions[suggestions]))).sizes
        distinct = np.unique(sets.hashes() ^ vertex_hashes(suggestions), return_index=True)[1]
        ranked = distinct[np.lexsort((distinct, -shared[distinct], suggestions[distinct]))]
        best = Sets.from_sizes(ranked, np.bincount(suggestions[ranked], minlength=len(questions)))
        best = best.keep(best.positions < count)
        return sets.take(best.members), best.sizes.reshape(vertices.shape)
