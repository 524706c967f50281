"""The sources of a log. A question sees the events before its horizon, and old sets come again."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from hyperset.core.answers import Completions, Suggestions
from hyperset.core.events import Events
from hyperset.core.query import Query
from hyperset.core.sets import Sets, vertex_hashes
from hyperset.sources.novelty import only_new
from hyperset.sources.snapshots import Snapshots
from hyperset.sources.sources import Sources, Wanted

_SUPPORTING_EVENTS = 64  # of those that the snapshot lacks, so many of a vertex's newest may be its evidence


class LogSources(Sources):
    sets_recur = reads_context = True

    def _snapshots(self, events: Events, trained_events: int) -> Snapshots:
        constants = self.settings.constants
        return Snapshots(
            events, constants.overlap_window, trained_events if constants.log_version > 1 else None
        )

    def _share_seats(self, seats: int) -> tuple[int, int]:
        return self.settings.constants.reserved or seats, seats

    def _met(self, query: Query, rows: np.ndarray, vertices: np.ndarray) -> np.ndarray:
        return np.asarray(vertices < query.once(self.timeline.known_vertices)[rows])

    def _seeks_new(self, query: Query) -> np.ndarray:
        return np.full(len(query), query.novel)

    def holds(self, query: Query, hashes: np.ndarray) -> np.ndarray:
        return self.events.holds(hashes, query.horizons[:, None])

    def to_judge(self, query: Query) -> tuple[Query, np.ndarray]:
        return replace(query, whole=True), self.events.holds(query.given.hashes(), query.horizons)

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
