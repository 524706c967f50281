"""Likeness of spelling: `lib/ftp.c` suggests `lib/ftp.h`, and a name never seen still tells something."""

from __future__ import annotations

from typing import ClassVar, NamedTuple

import numpy as np

from hyperset.core.events import Events
from hyperset.core.query import NO_HYPEREDGE, Query
from hyperset.core.sets import Sets
from hyperset.sources.compiled import kernel
from hyperset.sources.postings import rarity
from hyperset.sources.rows import flat, shares
from hyperset.sources.source import Columns, Floors, Source
from hyperset.sources.timeline import Timeline
from hyperset.sources.tokens import TokenIndex, is_code

_COMPARED = 64  # given members
_READ = 2048
_ALIKE = 0.4  # a likeness that is worth giving as a reason
_COLUMNS = ("best", "mean", "sharp", "best_plain", "best_member")
_BEST, _MEAN, _SHARP, _BEST_PLAIN, _BEST_MEMBER = range(len(_COLUMNS))


class _Spellings(NamedTuple):
    members: Sets  # for each question, the given ones that are compared
    pieces: Sets  # for each of those
    weights: np.ndarray  # each piece's share of its name, by rarity


class NamesVersion1(Source):
    """It counts even the names that only a left-out set holds, which makes their pieces look less rare."""

    vertex_columns: ClassVar[Floors] = {"best": 0.05, "mean": 0.01, "sharp": 0.003, "best_plain": 0.1}
    ranking_weights = (0.6,)

    def __init__(self, events: Events, timeline: Timeline | None = None, reads_codes: bool = True) -> None:
        """A code is a name of mostly digits. In a bare family, codes may tell of held-out sets."""
        super().__init__(events)
        self.timeline, self.reads_codes = timeline or Timeline(events), reads_codes

    @property
    def index(self) -> TokenIndex:
        indexes = self.timeline.indexes
        return indexes.names_by_piece if self.reads_codes else indexes.wordy_names_by_piece

    def _name(self, query: Query, vertex: int) -> str:
        if (unknown := vertex - len(self.events.names)) < 0:
            return (
                self.events.readable(vertex) if self.events.learned_catalogue else self.events.names[vertex]
            )
        return "".join(query.unknown_names[unknown : unknown + 1])

    def _unknown_by_name(self, query: Query, sets: Sets, unknown: np.ndarray) -> tuple[Sets, list[str]]:
        """Also their names. Their numbers follow the order of writing, which must not decide a tie."""
        members, vertices = sets.members.copy(), sets.members[unknown]
        names = [self._name(query, vertex) for vertex in vertices.tolist()]
        order = np.lexsort((names, sets.set_index[unknown]))
        members[unknown] = vertices[order]
        return sets.with_members(members), [names[place] for place in order.tolist()]

    def _spellings(self, query: Query) -> _Spellings:
        members, index = query.given, self.index
        if len(members.members) > _COMPARED:
            members = members.keep(members.positions < _COMPARED)
        unknown = members.members >= len(self.events.names)
        spelled = index.documents.take(members.members[~unknown])
        if unknown.any():
            members, names = self._unknown_by_name(query, members, unknown)
            spelled = Sets.join([spelled, index.numbered(index.tokenise(names))])
            spelled = spelled.take(np.argsort(np.argsort(unknown, kind="stable")))
        known = members.spread(query.once(self.timeline.known_vertices))
        counts = index.postings.counts(spelled, known)
        if len((unseen := query.once(self._unseen)).members):
            theirs, asked = index.documents.take(unseen.members).grouped(unseen), spelled.grouped(members)
            keys, wanted = (
                np.sort((theirs.set_index << 32) | theirs.members),
                (asked.set_index << 32) | asked.members,
            )
            counts -= keys.searchsorted(wanted, "right") - keys.searchsorted(wanted)
        return _Spellings(members, spelled, shares(spelled, rarity(spelled.spread(known), counts)))

    def _unseen(self, query: Query) -> Sets:
        """For each question, the vertices whose names it must not know."""
        return Sets(np.zeros(0, np.int32), np.zeros(len(query) + 1, np.int64))

    def propose(self, query: Query, count: int, allowed: np.ndarray) -> list[np.ndarray]:
        (members, spelled, weights), unseen = query.once(self._spellings), query.once(self._unseen)
        asked = (spelled.grouped(members), weights, query.once(self.timeline.known_vertices))
        found = self.index.postings.nearest(*asked, _READ, count // 4 + int(unseen.sizes.max())).documents
        if len(unseen.members):
            found = found.keep(~found.within(unseen))
        return [found.padded()[:, : count // 4]]

    def _compare(self, query: Query, vertices: Sets) -> Columns:
        (members, spelled, weights), known = (
            query.once(self._spellings),
            query.once(self.timeline.known_vertices),
        )
        out = np.zeros((len(_COLUMNS), len(vertices.members)), np.float32)
        _compare(
            *flat(self.index.documents, members, spelled, vertices), known, weights, len(self.index), out
        )
        return dict(zip(_COLUMNS, out, strict=True))

    def describe(self, query: Query, vertices: Sets) -> Columns:
        return self._compare(query, vertices)

    def reasons(self, query: Query, vertices: Sets) -> list[str | None]:
        if query.whole:  # likeness never speaks against a member
            return super().reasons(query, vertices)
        columns, members = self._compare(query, vertices), query.once(self._spellings).members
        starts = members.offsets[vertices.set_index] + columns["best_member"].astype(np.int64)
        reasons: list[str | None] = [None] * len(starts)
        for place in np.flatnonzero(columns["best"] > _ALIKE):
            alike = self._name(query, members.members[starts[place]])
            if not (is_code(alike) or is_code(self._name(query, vertices.members[place]))):
                reasons[place] = f"spelt like {alike}"  # of two numbers, that would tell a reader nothing
        return reasons


class Names(NamesVersion1):
    version, earlier_versions = 2, (NamesVersion1,)

    def _unseen(self, query: Query) -> Sets:
        if query.left_out.max() == NO_HYPEREDGE:
            return super()._unseen(query)
        return self.events.only_in(query.left_out)


@kernel
def _compare(
    offsets: np.ndarray,
    name_pieces: np.ndarray,
    member_offsets: np.ndarray,
    members: np.ndarray,
    piece_offsets: np.ndarray,
    given_pieces: np.ndarray,
    asked_offsets: np.ndarray,
    asked: np.ndarray,
    known: np.ndarray,  # [questions] how many vertices each may know of
    weights: np.ndarray,
    num_pieces: int,
    out: np.ndarray,
) -> None:
    """Likeness is the geometric mean of the given name's share, by rarity, and the other's, by count."""
    # Each piece heads a chain of its entries in `given_pieces`, numbered from 1.
    heads, links = np.zeros(num_pieces + 1, np.int32), np.zeros(len(given_pieces) + 1, np.int32)
    holders = np.zeros(len(given_pieces) + 1, np.uint8)
    shared, counts = np.zeros(_COMPARED, np.float32), np.zeros(_COMPARED, np.int32)
    for i in range(len(asked_offsets) - 1):
        first, size = member_offsets[i], member_offsets[i + 1] - member_offsets[i]
        for a in range(size):
            for k in range(piece_offsets[first + a], piece_offsets[first + a + 1]):
                links[k + 1], heads[given_pieces[k]], holders[k + 1] = heads[given_pieces[k]], k + 1, a
        for j in range(asked_offsets[i], asked_offsets[i + 1] if size else 0):
            v = asked[j]
            if v >= known[i]:
                continue
            for k in range(np.uint64(offsets[v]), np.uint64(offsets[v + 1])):
                entry = np.uint32(heads[np.uint32(name_pieces[k])])
                while entry:
                    shared[holders[entry]] += weights[entry - 1]
                    counts[holders[entry]] += 1
                    entry = np.uint32(links[entry])
            length = offsets[v + 1] - offsets[v]
            for a in range(size):
                if counts[a] and members[first + a] != v:
                    likeness = np.sqrt(shared[a] * counts[a] / length)
                    either = length + piece_offsets[first + a + 1] - piece_offsets[first + a] - counts[a]
                    if likeness > out[_BEST, j]:
                        out[_BEST, j], out[_BEST_MEMBER, j] = likeness, a
                    out[_MEAN, j] += likeness / size
                    out[_SHARP, j] += likeness**4
                    out[_BEST_PLAIN, j] = max(out[_BEST_PLAIN, j], counts[a] / either)
                shared[a], counts[a] = 0, 0
        for k in range(piece_offsets[first], piece_offsets[first + size]):
            heads[given_pieces[k]] = 0
