"""The sets that training asks about, and what each question may see."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hyperset.core.context import NO_CONTEXT
from hyperset.core.errors import HypersetError
from hyperset.core.events import NO_OWNER, Events
from hyperset.core.hypergraph import Hypergraph
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.data.spoiling import Spoiled, spoil
from hyperset.settings.run import Settings
from hyperset.sources.snapshots import cuts_before

_MAX_HELD_BACK = 12_000
_HELD_BACK_SHARES = (0.15, 0.5)  # of a batch: where there are many, they are not learned by heart
_NEWEST_WEIGHT = 8  # the newest hyperedge is drawn this much more often than the oldest
_SPOILED_WEIGHT = 1e-3
# Even where no set has come twice, one may be checked that was meant to be a known one.
_RECURRING_SHARE = 0.05

_LONG_LOG, _WARM_UP_SHARES = 5000, (0.1, 0.45)  # a short and a long log's oldest events only serve as a past
_HELD_BACK_EVENTS = 0.2
_FRESH_SHARE = 0.6  # of the questions see all that came before; the others stop at an earlier snapshot
_FRESH_CHECKS = 0.8  # likewise
_OLDEST_CHECKED_WEIGHT = 0.12  # the newest events have 1 more
_OLDER_SNAPSHOT_SHARE = 0.2
_DROPPED_OWNERS, _DROPPED_TEXTS, _DROPPED_CONTEXTS, _DROPPED_TIMES = 0.07, 0.07, 0.15, 0.02


class Targets:
    sets: Sets
    weights: np.ndarray  # [sets] how often each is drawn
    hyperedges: np.ndarray  # [sets] each one's hyperedge, or -1
    held_back: np.ndarray  # [sets] bool: the encoder and the embeddings never see it
    unlearned: np.ndarray  # [hyperedges] likewise

    def __init__(self, events: Events, settings: Settings) -> None:
        self.events = events

    def ask(self, rows: np.ndarray, rng: np.random.Generator) -> Query:
        """The whole sets."""
        raise NotImplementedError

    def check_weights(self, sound: Events) -> np.ndarray:
        """[events] how often a check learns from each of `Split.sound`."""
        raise NotImplementedError

    def spoiled(
        self, sound: Events, rows: np.ndarray, kinds: np.ndarray, rng: np.random.Generator
    ) -> Spoiled:
        """Those of its events, spoiled as their `kinds` say."""
        raise NotImplementedError


class HyperedgeTargets(Targets):
    """In a bare family a question sees everything but its own set."""

    def __init__(self, events: Events, settings: Settings) -> None:
        super().__init__(events, settings)
        self.sets = events.graph.edges
        total = len(self.sets)
        self.hyperedges, weights = np.arange(total), _favouring_newest(total, events.in_time_order)
        if settings.split.name == "cover" and settings.task.name == "classify":
            self.sets, weights = _without_loners(events.graph, weights)
        self.held_back = self.unlearned = held_back = np.zeros(total, bool)
        if settings.stacks:
            count = int(np.clip(total // 10, 1, _MAX_HELD_BACK))
            rng = np.random.default_rng([settings.seed, 1])
            held_back[rng.choice(total, count, replace=False, p=weights / weights.sum())] = True
            share = np.clip(count / _MAX_HELD_BACK, *_HELD_BACK_SHARES)
            weights[held_back] = share / (1 - share) * weights[~held_back].sum() / count
        self.weights = weights

    def ask(self, rows: np.ndarray, rng: np.random.Generator) -> Query:
        return Query.now(self.events, self.sets.take(rows), left_out=rows)

    def check_weights(self, sound: Events) -> np.ndarray:
        """Sets come to be checked as they came before, repeats and all."""
        weights = _favouring_newest(len(sound), sound.in_time_order)
        if not sound.counts_repeats:
            weights[np.setdiff1d(np.flatnonzero(sound.hyperedges >= 0), sound.first_events)] = 0
        return weights

    def spoiled(
        self, sound: Events, rows: np.ndarray, kinds: np.ndarray, rng: np.random.Generator
    ) -> Spoiled:
        """As in use, a set does not see itself. A spoiled one sees its original if that also came before."""
        graph, whole = self.events.graph, Query.now(self.events, sound.sets.take(rows))
        spoiled = spoil(whole, kinds, self.events, rng, lately=False)
        original, itself = graph.find(whole.given), graph.find(spoiled.query.given)
        recurs = (original < 0) | (graph.counts[original] > 1) | (rng.random(len(rows)) < _RECURRING_SHARE)
        query = replace(spoiled.query, left_out=np.where(recurs, itself, original))
        # Only one set can be left out, so a question that would have to hide two is not asked.
        hides_one = recurs | (itself < 0) | (itself == original)
        return spoiled._replace(query=query).take(np.flatnonzero(hides_one))


def _favouring_newest(count: int, in_time_order: bool) -> np.ndarray:
    """[count] weights, which are all alike where the order says nothing."""
    weights = np.ones(count)
    if in_time_order:
        weights += _NEWEST_WEIGHT * np.linspace(0, 1, count) ** 4
    return weights


def _without_loners(graph: Hypergraph, weights: np.ndarray) -> tuple[Sets, np.ndarray]:
    """The sets without the members that no other set has, and next to no weight where that spoils one.

    Where training covers every vertex, no tested set has an unseen member. A target that is left out of the
    counts would have such members, and they would give it away.
    """
    edges = graph.edges
    shared = graph.degrees[edges.members] > 1
    trimmed = edges.keep(shared)
    usable = (trimmed.sizes > 1) & ((trimmed.sizes == edges.sizes) | (graph.find(trimmed) < 0))
    return edges.keep(shared | ~usable[edges.set_index]), np.where(usable, weights, _SPOILED_WEIGHT)


class EventTargets(Targets):
    """In a log a question sees only what came before it, and often not the last of that: models go stale."""

    def __init__(self, events: Events, settings: Settings) -> None:
        super().__init__(events, settings)
        self.sets, self.hyperedges = events.sets, events.hyperedges
        progress = np.arange(1, len(events) + 1) / len(events)
        warm_up = np.interp(len(events), (0, _LONG_LOG), _WARM_UP_SHARES)
        self.weights = np.where(progress > warm_up, progress**2, 0)
        first_held = events.horizons_of(np.array(int((1 - _HELD_BACK_EVENTS) * len(events))))
        self.held_back = np.arange(len(events)) >= (first_held if settings.stacks else len(events))
        self.unlearned = self.held_back[events.first_events]
        if settings.stacks and (~self.unlearned).sum() < 2:
            raise HypersetError(
                "The older events hold too few sets of two or more for the encoder or the embeddings. "
                "Turn them off with model.encoder=false model.embeddings=false."
            )

    def ask(self, rows: np.ndarray, rng: np.random.Generator, fresh: float = _FRESH_SHARE) -> Query:
        def sometimes(share: float) -> np.ndarray:
            return rng.random(len(rows)) < share

        events, asked = self.events, self.events.take(rows)
        horizons = events.horizons_of(rows)
        # With no times there is no gap to tell of, so every source stops where the snapshots do.
        timed = asked.times is not None
        older_share, fresh_share = (_OLDER_SNAPSHOT_SHARE, fresh) if timed else (0, 0)
        earlier = cuts_before(horizons, steps_back=np.where(sometimes(older_share), 1, 0))
        horizons = np.where(sometimes(fresh_share), horizons, earlier)
        query = Query.now(events, asked.sets, horizons=horizons, **asked.context())
        query = replace(
            query,
            owners=np.where(sometimes(_DROPPED_OWNERS), NO_OWNER, query.owners),
            texts=np.where(sometimes(_DROPPED_TEXTS), "", query.texts),
            times=np.where(
                sometimes(_DROPPED_TIMES if timed else 1), events.last_times(horizons), events.clock[rows]
            ),
        )
        if asked.contexts is None:
            return query
        return replace(query, contexts=np.where(sometimes(_DROPPED_CONTEXTS), NO_CONTEXT, query.contexts))

    def check_weights(self, sound: Events) -> np.ndarray:
        """An audit judges the oldest events too, so a check learns from all that have a past."""
        horizons = sound.horizons_of(np.arange(len(sound)))
        return np.where(horizons > 0, _OLDEST_CHECKED_WEIGHT + (horizons / len(sound)) ** 5, 0)

    def spoiled(
        self, sound: Events, rows: np.ndarray, kinds: np.ndarray, rng: np.random.Generator
    ) -> Spoiled:
        return spoil(self.ask(rows, rng, _FRESH_CHECKS), kinds, self.events, rng, lately=True)
