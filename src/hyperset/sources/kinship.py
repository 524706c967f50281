"""The catalogue's source: a vertex borrows from its kin, the vertices that share its values.

So a vertex that is in no set yet still gets the owner's liking for its brand, the company that its category
keeps, and the luck that new vertices of its kind have had.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from hyperset.core.catalogue import NO_ROW
from hyperset.core.events import Events
from hyperset.core.query import NO_HYPEREDGE, Query
from hyperset.core.sets import Sets
from hyperset.sources.borrowing import FORTUNES, borrow, fortunes
from hyperset.sources.kin_reasons import kin_reasons
from hyperset.sources.listing import Listing, Values
from hyperset.sources.postings import Neighbours, Postings, rarity
from hyperset.sources.rows import shares
from hyperset.sources.source import Columns, Source
from hyperset.sources.timeline import Timeline
from hyperset.sources.votes import most_voted, tally

Voters = Callable[[Query], Neighbours]  # events that speak for a question, with their weights
_LEADING_VALUES, _VALUE_SETS = 6, 8  # the rarest values of the given members, and the newest sets of each
_KIN_READ, _LEADING_KEYS = 256, 16
_MOST_VOTERS = 48  # of each kind: the first, which weigh the most
_LATE = np.array([0.125])  # as a share of the span
_SPARSE_SHARE = 0.2
_OLDEST = 4  # spans
_VOTES_FLOOR = 3e-3
_FORTUNE_FLOORS = dict(zip(FORTUNES, (0.01, 0.5, 0.05, 3e-3), strict=True))


def _leading(query: Query, find: Voters) -> Neighbours:
    events, weights = query.once(find)
    is_leading = events.positions < _MOST_VOTERS
    return Neighbours(leading := events.keep(is_leading), shares(leading, weights[is_leading]))


class Kinship(Source):
    """For a bare family. Each of the catalogue's columns has source columns of its own."""

    ranking_weights = (0.5, 0.4, 0.4, 0.3)
    fortune_names: ClassVar[tuple[str, ...]] = FORTUNES[:2]  # sets in no order have no debuts

    def __init__(self, events: Events, timeline: Timeline, voters: Mapping[str, Voters]) -> None:
        super().__init__(events)
        self.timeline, self.voters = timeline, voters
        self.listing = listing = Listing(events, self._reads_ages)
        groups = [*map(str, range(listing.num_groups)), *(["words"] if listing.has_words else [])]
        floors: dict[str, float | None] = {"listed": None, "company_votes": _VOTES_FLOOR}
        floors |= {
            f"{who}_{group}": _VOTES_FLOOR for who in ("given", "company", *voters) for group in groups
        }
        for name in self.fortune_names:
            floors |= {f"{name}_{group}": _FORTUNE_FLOORS[name] for group in range(listing.num_groups)}
        floors |= {f"rank_{group}": None for group in listing.numeric_groups}
        if self._reads_ages:
            floors["age"] = 1e-3
        self.groups = groups
        vars(self).update(vertex_columns=floors)

    @property
    def _reads_ages(self) -> bool:
        return False

    def continue_from(self, earlier: Self, unmoved: int) -> None:
        self.listing = earlier.listing  # no vertex that comes with an event has a row

    @property
    def _sets(self) -> Sets:
        """Those that the indexes number. A question's own is just one of the hyperedges."""
        return self.events.graph.edges

    @cached_property
    def _uses(self) -> Postings:
        """The sets by their members' values."""
        return Postings().extended(self.listing.values.of_sets(self._sets))

    @cached_property
    def _debuts(self) -> Postings:
        return Postings()

    def _visible_sets(self, query: Query) -> np.ndarray:
        """[questions] how many"""
        return np.minimum(query.horizons, len(self._sets)) - (query.left_out != NO_HYPEREDGE)

    def _company(self, query: Query) -> Neighbours:
        """The newest sets that share a rare value with the given members."""
        values = self.listing.values
        given = values.of_sets(query.given)
        leading = given.best(-values.sizes[given.members], _LEADING_VALUES)
        found = self._uses.latest(leading.members, leading.spread(query.horizons), _VALUE_SETS + 1)
        found = found.keep(found.members != found.spread(leading.spread(query.left_out)))
        found = found.keep(found.positions < _VALUE_SETS)
        weights = found.spread(rarity(len(values.of_vertices), values.sizes[leading.members]) ** 2)
        return Neighbours(found.grouped(leading), shares(found.grouped(leading), weights))

    def _as_events(self, sets: Sets) -> Sets:
        return sets.with_members(self.events.first_events[sets.members])

    def _leading_vertices(self, query: Query) -> Sets:
        """Those whose kin are proposed."""
        return query.given

    def _num_available(self, query: Query) -> np.ndarray:
        """[questions] of `Listing.by_age`"""
        return self.listing.ascending_first_days.searchsorted(query.times, "right")

    def _nearest_kin(self, query: Query, values: Values, index: Postings, count: int) -> np.ndarray:
        """The newest of the vertices that share the most, whether or not any set holds them."""
        keys = values.of_sets(self._leading_vertices(query))
        keys = keys.best(-values.sizes[keys.members], _LEADING_KEYS)
        weights = rarity(len(values.of_vertices), values.sizes[keys.members])
        found = index.nearest(keys, weights, self._num_available(query), _KIN_READ, count).documents
        return found.with_members(self.listing.by_age[found.members]).padded()

    def propose(self, query: Query, count: int, allowed: np.ndarray) -> list[np.ndarray]:
        listing, (company, weights), few = self.listing, query.once(self._company), max(count // 8, 8)
        rankings = [
            most_voted(self.events, self._as_events(company), weights, count // 4, allowed),
            self._nearest_kin(query, listing.values, listing.by_value, few),
        ]
        if listing.has_words:
            rankings.append(self._nearest_kin(query, listing.words, listing.by_word, few))
        return rankings

    def _borrowed(self, who: str, documents: Sets, voters: Neighbours, vertices: Sets) -> Columns:
        listing = self.listing
        kinds = (listing.values, listing.words) if listing.has_words else (listing.values,)
        rows = [row for values in kinds for row in borrow(values, documents, voters, vertices)]
        return {f"{who}_{group}": row for group, row in zip(self.groups, rows, strict=True)}

    def _from_given(self, query: Query, vertices: Sets) -> Columns:
        """The share of the other given members that have a vertex's values."""
        given = query.given
        itself = Neighbours(Sets.from_rows(np.arange(len(query))[:, None]), given.sizes)
        counts = self._borrowed("given", given, itself, vertices)
        others = vertices.spread(np.maximum(given.sizes - query.own_members, 1))
        return {name: np.maximum(count - query.own_members, 0) / others for name, count in counts.items()}

    def _fortunes(self, query: Query, vertices: Sets) -> Columns:
        values, hides = self.listing.values, query.left_out != NO_HYPEREDGE
        hidden = query.emptied().given
        if hides.any():
            hidden = self._sets.take(np.maximum(query.left_out, 0))
            hidden = values.of_sets(hidden.keep(hidden.spread(hides)))
        late = self.timeline.starts(query, _LATE)[0]
        found = fortunes(values, self._uses, self._debuts, vertices, query.horizons, late, hidden)
        found[0] /= vertices.spread(self._visible_sets(query)) + 1
        named = zip(self.fortune_names, found, strict=False)
        return {f"{name}_{group}": row for name, rows in named for group, row in enumerate(rows)}

    def describe(self, query: Query, vertices: Sets) -> Columns:
        listing, company = self.listing, query.once(self._company)
        listed = np.minimum(vertices.members, len(listing.rows) - 1)
        votes = {"company_votes": company.scores}
        columns = tally(self.events, self._as_events(company.documents), vertices, votes, {})
        columns["listed"] = listing.rows[listed] != NO_ROW
        columns |= {f"rank_{group}": ranks[listed] for group, ranks in listing.ranks.items()}
        columns |= self._from_given(query, vertices) | self._fortunes(query, vertices)
        columns |= self._borrowed("company", self._sets, company, vertices)
        for who, find in self.voters.items():
            columns |= self._borrowed(who, self.events.sets, query.once(_leading, find), vertices)
        if self._reads_ages:
            spans = vertices.spread(query.once(self.timeline.moments).spans)
            ages = (vertices.spread(query.times) - listing.first_days[listed]) / spans
            columns["age"] = ages.clip(0, _OLDEST)
        return columns if query.noise is None else self._with_blanks(columns, query.noise)

    def _with_blanks(self, columns: Columns, seed: int) -> Columns:
        """Rows that are added later often lack some cells, so in training some candidates seem to."""
        rng, count = np.random.default_rng(seed), len(columns["listed"])
        is_sparse = rng.random(count) < _SPARSE_SHARE
        filled = {group: ~is_sparse | (rng.random(count) < 0.5) for group in self.groups}
        return {name: values * filled.get(name.rpartition("_")[2], True) for name, values in columns.items()}

    def reasons(self, query: Query, vertices: Sets) -> list[str | None]:
        own = query.once(self.voters["own"]).documents if "own" in self.voters else None
        return kin_reasons(self.events, query, vertices, own)


class LogKinship(Kinship):
    """For a log, whose sets are its events. They come in order, so vertices have debuts and ages."""

    fortune_names = FORTUNES

    @property
    def _reads_ages(self) -> bool:
        catalogue = self.events.catalogue
        return self.events.times is not None and catalogue is not None and catalogue.first_days is not None

    @property
    def _sets(self) -> Sets:
        return self.events.sets

    def _as_events(self, sets: Sets) -> Sets:
        return sets

    @cached_property
    def _debuts(self) -> Postings:
        """The events by the values of the vertices that they are the first to hold."""
        return Postings().extended(self._debutants(0))

    def _debutants(self, start: int) -> Sets:
        new = self._sets.span(start, len(self._sets))
        vertices, firsts = np.unique(new.members, return_index=True)
        earlier = self.timeline.indexes.by_vertex.counts(Sets.from_rows(vertices[None]), np.array([start]))
        is_first = np.zeros(len(new.members), bool)
        is_first[firsts[earlier == 0]] = True
        debutants = new.keep(is_first)
        return self.listing.values.of(debutants.members).grouped(debutants)

    def continue_from(self, earlier: Self, unmoved: int) -> None:
        super().continue_from(earlier, unmoved)
        if "_uses" in vars(earlier):
            values = self.listing.values.of_sets(self._sets.span(unmoved, len(self._sets)))
            self._uses = earlier._uses.extended(values, unmoved)
        if "_debuts" in vars(earlier):
            self._debuts = earlier._debuts.extended(self._debutants(unmoved), unmoved)

    def _leading_vertices(self, query: Query) -> Sets:
        """With no member given, what the owner usually has."""
        if "own" not in self.voters or query.given.sizes.all():
            return query.given
        tastes = query.once(self.timeline.tastes)[0]
        return query.given.union(tastes.keep(tastes.spread(query.given.sizes == 0)))

    def propose(self, query: Query, count: int, allowed: np.ndarray) -> list[np.ndarray]:
        rankings = super().propose(query, count, allowed)
        if self._reads_ages:
            newest = self._num_available(query)[:, None] - 1 - np.arange(max(count // 16, 1))
            rankings.append(np.where(newest >= 0, self.listing.by_age.take(newest, mode="clip"), -1))
        return rankings
