"""The indexes that sources share. Each is built when it is first read, and kept up to date from then on."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from hyperset.core.events import NO_OWNER, Events
from hyperset.core.growing import Lookup, appended
from hyperset.core.sets import Sets
from hyperset.sources.postings import DOCUMENT_MASK, Postings
from hyperset.sources.tokens import TokenIndex, pieces, pieces_unless_code, words


class FirstTimes(NamedTuple):
    """The events in which an owner had a vertex for the first time."""

    by_vertex: Postings
    by_pair: Lookup  # of a vertex and an owner

    def extended(self, new: Events, start: int) -> FirstTimes:
        sets = new.sets
        pairs = (sets.members.astype(np.int64) << 32) | sets.spread(_owners(new) + 1)
        by_pair, firsts = self.by_pair.below(start).with_firsts(pairs, sets.set_index + start)
        is_first = np.zeros(len(pairs), bool)
        is_first[firsts] = True
        return FirstTimes(self.by_vertex.extended(sets.keep(is_first), start), by_pair)


class Indexes:
    """Like its events, it never changes: `extended` gives another, which shares nearly all its arrays."""

    def __init__(self, events: Events) -> None:
        self.events = events

    def extended(self, events: Events, unmoved: int) -> Indexes:
        """For `events`, whose first `unmoved` are ours, as `Events.with_added` gives them."""
        later, built, new = Indexes(events), vars(self), events.since(unmoved)
        if "by_vertex" in built:
            later.by_vertex = self.by_vertex.extended(new.sets, unmoved)
            if "_base_shares" in built and later.by_vertex.lists.documents is self.by_vertex.lists.documents:
                later._base_shares = self._base_shares
        if "by_owner" in built:
            later.by_owner = self.by_owner.extended(_owner_sets(new), unmoved)
        if "first_times" in built:
            later.first_times = self.first_times.extended(new, unmoved)
        if "by_word" in built:
            later.by_word = self.by_word.extended(_texts(new), unmoved)
        if "vertices_of_owners" in built:
            later.vertices_of_owners = self._vertices_of_owners_in(events)
        known = len(self.events.names)
        for name in ("names_by_word", "names_by_piece", "wordy_names_by_piece"):
            if name in built:
                setattr(later, name, built[name].extended(events.spellings(known), known))
        return later

    @cached_property
    def by_vertex(self) -> Postings:
        return Postings().extended(self.events.sets)

    @cached_property
    def by_owner(self) -> Postings:
        return Postings().extended(_owner_sets(self.events))

    @cached_property
    def first_times(self) -> FirstTimes:
        return FirstTimes(Postings(), Lookup()).extended(self.events, 0)

    @cached_property
    def by_word(self) -> TokenIndex:
        return TokenIndex(words, keeps_documents=False).extended(_texts(self.events))

    @cached_property
    def names_by_word(self) -> TokenIndex:
        return TokenIndex(words).extended(self.events.spellings())

    @cached_property
    def names_by_piece(self) -> TokenIndex:
        return TokenIndex(pieces).extended(self.events.spellings())

    @cached_property
    def wordy_names_by_piece(self) -> TokenIndex:
        return TokenIndex(pieces_unless_code).extended(self.events.spellings())

    @cached_property
    def member_shares(self) -> tuple[np.ndarray, np.ndarray]:
        """Running sums of one over each event's size, along the base and along the tail of `by_vertex`."""
        return self._base_shares, self._running_shares(self.by_vertex.lists.tail & DOCUMENT_MASK)

    @cached_property
    def _base_shares(self) -> np.ndarray:
        return self._running_shares(self.by_vertex.lists.documents)

    def _running_shares(self, events: np.ndarray) -> np.ndarray:
        running = np.zeros(len(events) + 1)
        np.add.accumulate(self.by_vertex.scales[events] ** 2, dtype=np.float64, out=running[1:])
        return running

    @cached_property
    def vertices_of_owners(self) -> np.ndarray:
        """[owners] the vertex with each owner's name, or -1."""
        return _vertices_named(self.events, list(self.events.owner_names))

    def _vertices_of_owners_in(self, events: Events) -> np.ndarray:
        vertices = self.vertices_of_owners
        if len(events.owner_names) > len(vertices):
            vertices = appended(vertices, _vertices_named(events, list(events.owner_names[len(vertices) :])))
        namesakes = {
            owner: vertex
            for vertex in range(len(self.events.names), len(events.names))
            if (owner := events.owner_vocabulary.number_of(events.names[vertex])) is not None
        }
        if namesakes:
            vertices = vertices.copy()
            vertices[list(namesakes)] = list(namesakes.values())
        return vertices


def _vertices_named(events: Events, names: list[str]) -> np.ndarray:
    numbers = map(events.vocabulary.number_of, names)
    return np.array([-1 if number is None else number for number in numbers], np.int32)


def _owners(events: Events) -> np.ndarray:
    return np.full(len(events), NO_OWNER) if events.owners is None else events.owners


def _owner_sets(events: Events) -> Sets:
    owners = _owners(events)
    owned = owners != NO_OWNER
    return Sets.from_sizes(owners[owned], owned)


def _texts(events: Events) -> list[str]:
    return [""] * len(events) if events.texts is None else events.texts.tolist()
