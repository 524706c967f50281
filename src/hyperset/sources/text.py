"""A question's words against the words of earlier sets, and against the vertices' names."""

from __future__ import annotations

from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from hyperset.core.events import Events
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.postings import Neighbours
from hyperset.sources.source import Columns, Floors, Source
from hyperset.sources.timeline import halved, timeline_of
from hyperset.sources.tokens import TokenIndex, pieces, words
from hyperset.sources.votes import (
    ASSOCIATIONS,
    associate,
    firsts,
    most_voted,
    shared_weight,
    shares,
    tally,
    totals,
)

_WORDS = 48  # the rarest known ones of a text
_READ, _NEIGHBOURS = 4096, 48
_WORD_EVENTS = {"last": 12, "late": 160}  # the newest of each word
_NAMES_READ = 2048
_SHOWN_CHARACTERS = 80
_NAMED = 0.99  # the share of a name's words that a text must hold for it to be a reason


class _Weighted(NamedTuple):
    tokens: Sets
    weights: np.ndarray


class Text(Source):
    vertex_columns: ClassVar[Floors] = {
        **dict.fromkeys(("near_share", "sharp_near_share", "late_near_share", "agreeing_near_share"), 3e-3),
        **dict.fromkeys(("own_near_votes", "last_near_votes"), 1e-3),
        "best_near": 0.03,
        **{f"{scale}_words_{name}": 0.01 for scale in _WORD_EVENTS for name in ASSOCIATIONS},
        **dict.fromkeys(("name_words_share", "name_pieces_share", "name_rare_words_share"), None),
        **dict.fromkeys(("name_words", "name_pieces"), 0.3),  # weighed by their rarity among names
        "name_words_rarity": 0.3,
    }
    query_columns: ClassVar[Floors] = {"absent": None, "words": 0.5, "best_near": 0.03}

    def __init__(self, events: Events) -> None:
        super().__init__(events)
        self.timeline = timeline_of(events)

    @cached_property
    def by_word(self) -> TokenIndex:
        texts: Any = [""] * len(self.events) if self.events.texts is None else self.events.texts
        return TokenIndex(texts, words)

    @cached_property
    def _names_by_word(self) -> TokenIndex:
        return TokenIndex(self.events.names, words)

    @cached_property
    def _names_by_piece(self) -> TokenIndex:
        return TokenIndex(self.events.names, pieces)

    def _words(self, query: Query) -> _Weighted:
        """The rarest words that an earlier text has, rarest first, as a unit vector."""
        tokens, index = self.by_word.tokens_of(query.texts.tolist()), self.by_word.postings
        counts = index.counts(tokens.members, query.horizons[tokens.set_index])
        tokens = tokens.keep(counts > 0).best(-counts[counts > 0], _WORDS)
        weights = index.rarity(tokens, query.horizons) ** 2
        return _Weighted(tokens, np.sqrt(shares(tokens, weights**2)))

    def _near(self, query: Query) -> Neighbours:
        index = self.by_word
        return index.postings.nearest(
            *query.once(self._words), query.horizons, index.scales, _READ, _NEIGHBOURS
        )

    def _in_names(self, query: Query) -> list[_Weighted]:
        """The text's words, then its pieces, that some visible name has, weighed by their rarity there."""
        known, found = self.events.vertices_before(query.horizons), []
        for index in (self._names_by_word, self._names_by_piece):
            tokens = index.tokens_of(query.texts.tolist())
            tokens = tokens.keep(index.postings.counts(tokens.members, known[tokens.set_index]) > 0)
            found.append(_Weighted(tokens, index.postings.rarity(tokens, known)))
        return found

    def propose(self, query: Query, count: int, allowed: np.ndarray) -> list[np.ndarray]:
        near, scores = query.once(self._near)
        known, index = self.events.vertices_before(query.horizons), self._names_by_piece
        named = index.postings.nearest(
            *query.once(self._in_names)[1], known, index.scales**2, _NAMES_READ, count // 4
        )
        tokens, _ = query.once(self._words)
        latest = self.by_word.postings.latest(tokens.members, query.horizons[tokens.set_index], 32)
        by_word = Sets(latest.members, latest.offsets[tokens.offsets])
        return [
            most_voted(self.events, near, scores**2, count // 2, allowed),
            most_voted(self.events, by_word, np.repeat(1 / (latest.sizes + 2), latest.sizes), count, allowed),
            named.documents.padded(),
        ]

    def describe(self, query: Query, vertices: Sets) -> Columns:
        columns = self._of_near_texts(query, vertices) | self._of_names(query, vertices)
        tokens, degrees = query.once(self._words).tokens, self.timeline.degrees(query, vertices)
        for scale, read in _WORD_EVENTS.items():
            index = self.by_word.postings
            found = associate(self.events, index, tokens, query.horizons, vertices, degrees, read, False)
            columns |= {f"{scale}_words_{name}": column for name, column in found.items()}
        return columns

    def _of_near_texts(self, query: Query, vertices: Sets) -> Columns:
        (near, scores), events, given = query.once(self._near), self.events, query.given
        ages = self.timeline.ages(query, near)
        shared = shared_weight(events.sets, near, given, np.ones(len(given.members)), len(events.names))
        owners = np.repeat(query.owners, near.sizes)
        own = (
            np.zeros(len(owners))
            if events.owners is None
            else (events.owners[near.members] == owners) & (owners >= 0)
        )
        sums = {
            "near_share": shares(near, scores**2),
            "sharp_near_share": shares(near, scores**6, 1e-12),
            "late_near_share": shares(near, scores**2 * halved(ages, 0.1), 1e-3),
            "agreeing_near_share": shares(near, scores**2 * (shared - query.whole).clip(min=0) ** 2, 1e-2),
            "own_near_votes": scores**2 * own,
            "last_near_votes": scores**2 * halved(ages, 0.01),
        }
        return tally(events, near, vertices, sums, {"best_near": scores})

    def _of_names(self, query: Query, vertices: Sets) -> Columns:
        columns, known = {}, self.events.vertices_before(query.horizons)
        visible = vertices.members < np.repeat(known, vertices.sizes)
        vertices = vertices.with_members(np.where(visible, vertices.members, len(self.events.names)))
        indexes = {"words": self._names_by_word, "pieces": self._names_by_piece}
        for (kind, index), (tokens, rarity) in zip(indexes.items(), query.once(self._in_names), strict=True):
            held, columns[f"name_{kind}"] = (
                shared_weight(index.documents, vertices, tokens, weights, len(index))
                for weights in (np.ones_like(rarity), rarity)
            )
            columns[f"name_{kind}_share"] = 2 * held / index.documents.sizes[vertices.members].clip(min=1)
        own = self._names_by_word.documents.take(vertices.members)
        whole = totals(own, self._names_by_word.postings.rarity(own, np.repeat(known, vertices.sizes)))
        return columns | {
            "name_rare_words_share": 2 * columns["name_words"] / (whole + 1e-3),
            "name_words_rarity": whole,
        }

    def summarise(self, query: Query) -> Columns:
        return {
            "absent": query.texts == "",
            "words": query.once(self._words).tokens.sizes,
            "best_near": firsts(*query.once(self._near)),
        }

    def reasons(self, query: Query, vertices: Sets) -> list[str | None]:
        near, texts = query.once(self._near).documents, self.events.texts
        closeness = tally(self.events, near, vertices, {}, {"rank": 1 / (near.positions + 1)})["rank"]
        named = self._of_names(query, vertices)["name_words_share"] > 2 * _NAMED
        reasons: list[str | None] = []
        for start, close, is_named in zip(near.offsets[vertices.set_index], closeness, named, strict=True):
            if is_named or not close or texts is None:
                reasons.append("named in the text" if is_named else None)
                continue
            text = " ".join(texts[near.members[start + round(1 / close) - 1]].split())
            shown = text[:_SHOWN_CHARACTERS] + "…" * (len(text) > _SHOWN_CHARACTERS)
            reasons.append(f"in a set with like words: “{shown}”")
        return reasons
