"""A question's words against the words of earlier sets, and against the vertices' names."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from hyperset.core.events import NO_OWNER, Events
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.compiled import brief_kernel
from hyperset.sources.postings import Lists, Neighbours, rarity, run_of
from hyperset.sources.rows import firsts, flat, shares
from hyperset.sources.source import Columns, Floors, Source
from hyperset.sources.timeline import Timeline, halved
from hyperset.sources.tokens import TokenIndex, Weighted, pieces, words
from hyperset.sources.votes import ASSOCIATIONS, associate, most_voted, shared_weight, tally

_WORDS = 48  # the rarest known ones of a text
_READ, _NEIGHBOURS = 4096, 48
_WORD_EVENTS = {"last": 12, "late": 160}  # the newest of each word
_PROPOSING_EVENTS = 32  # the newest of each word
_NAMES_READ = 2048
_SHOWN_CHARACTERS = 80
_NAMED = 0.99  # the share of a name's words that a text must hold for it to be a reason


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

    def __init__(self, events: Events, timeline: Timeline | None = None) -> None:
        super().__init__(events)
        self.timeline = timeline or Timeline(events)
        self.indexes = self.timeline.indexes

    def _words(self, query: Query) -> Weighted:
        """The rarest words that an earlier text has, rarest first, as a unit vector."""
        held = self.indexes.by_word.held(query.once(hashed_words), query.horizons)
        tokens, rarities = held.heaviest(_WORDS)
        return Weighted(tokens, np.sqrt(shares(tokens, rarities**4)))

    def _near(self, query: Query) -> Neighbours:
        postings = self.indexes.by_word.postings
        return postings.nearest(*query.once(self._words), query.horizons, _READ, _NEIGHBOURS)

    def like_events(self, query: Query) -> Neighbours:
        """Those with the most like words, weighed by how alike they are."""
        near, scores = query.once(self._near)
        return Neighbours(near, scores**4)

    def _in_names(self, query: Query) -> list[Weighted]:
        """The text's words, then its pieces, that some visible name has, weighed by their rarity there."""
        known = query.once(self.timeline.known_vertices)
        return [
            self.indexes.names_by_word.held(query.once(hashed_words), known),
            self.indexes.names_by_piece.held(pieces(query.texts.tolist()), known),
        ]

    def propose(self, query: Query, count: int, allowed: np.ndarray) -> list[np.ndarray]:
        (near, scores), known = query.once(self._near), query.once(self.timeline.known_vertices)
        named = self.indexes.names_by_piece.postings.nearest(
            *query.once(self._in_names)[1], known, _NAMES_READ, count // 4, power=2
        )
        tokens, postings = query.once(self._words).tokens, self.indexes.by_word.postings
        latest = postings.latest(tokens.members, tokens.spread(query.horizons), _PROPOSING_EVENTS)
        return [
            most_voted(self.events, near, scores**2, count // 2, allowed),
            most_voted(
                self.events, latest.grouped(tokens), latest.spread(1 / (latest.sizes + 2)), count, allowed
            ),
            named.documents.padded(),
        ]

    def describe(self, query: Query, vertices: Sets) -> Columns:
        columns = self._of_near_texts(query, vertices) | self._of_names(query, vertices)
        tokens, degrees = query.once(self._words).tokens, query.once(self.timeline.degrees, vertices)
        index = self.indexes.by_word.postings
        for scale, read in _WORD_EVENTS.items():
            found = associate(self.events, index, tokens, query.horizons, vertices, degrees, read, False)
            columns |= {f"{scale}_words_{name}": column for name, column in found.items()}
        return columns

    def _of_near_texts(self, query: Query, vertices: Sets) -> Columns:
        (near, scores), events = query.once(self._near), self.events
        ages, votes = self.timeline.ages(query, near), scores**2
        shared = shared_weight(events.sets, near, query.given, None, len(events.names))
        own_votes = np.zeros_like(votes)
        if events.owners is not None:
            owners = near.spread(query.owners)
            own_votes = np.where((events.owners[near.members] == owners) & (owners != NO_OWNER), votes, 0)
        sums = {
            "near_share": shares(near, votes),
            "sharp_near_share": shares(near, scores**6, 1e-12),
            "late_near_share": shares(near, votes * halved(ages, 0.1), 1e-3),
            "agreeing_near_share": shares(near, votes * np.maximum(shared - query.own_members, 0) ** 2, 1e-2),
            "own_near_votes": own_votes,
            "last_near_votes": votes * halved(ages, 0.01),
        }
        return tally(events, near, vertices, sums, {"best_near": scores})

    def _of_names(self, query: Query, vertices: Sets) -> Columns:
        columns, known = {}, query.once(self.timeline.known_vertices)
        indexes = {"words": self.indexes.names_by_word, "pieces": self.indexes.names_by_piece}
        for (kind, index), held in zip(indexes.items(), query.once(self._in_names), strict=True):
            columns[f"name_{kind}"], columns[f"name_{kind}_share"] = match(index, vertices, held, known)
        names = indexes["words"].documents
        whole = _name_rarities(indexes["words"].postings.lists, *flat(names, vertices), known)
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
        if query.whole:  # the member is in doubt, so only what speaks against it is a reason
            alike = vertices.spread(near.sizes) * (~named & (closeness == 0))
            return [f"in none of the {n} sets with the most like words" if n > 1 else None for n in alike]
        reasons: list[str | None] = []
        for start, close, is_named in zip(near.offsets[vertices.set_index], closeness, named, strict=True):
            if is_named or not close or texts is None:
                reasons.append("named in the text" if is_named else None)
                continue
            text = " ".join(texts[near.members[start + round(1 / close) - 1]].split())
            shown = text if len(text) <= _SHOWN_CHARACTERS else text[:_SHOWN_CHARACTERS] + "…"
            reasons.append(f"in a set with like words: “{shown}”")
        return reasons


def hashed_words(query: Query) -> Sets:
    return words(query.texts.tolist())


def match(index: TokenIndex, documents: Sets, held: Weighted, known: np.ndarray) -> np.ndarray:
    """[2, documents] the rarity of each one's tokens that its question holds, and twice their share.

    Only the first [questions] `known` documents count.
    """
    return _match(*flat(index.documents, documents, held.tokens), held.weights, known, len(index))


@brief_kernel
def _match(
    name_offsets: np.ndarray,
    name_tokens: np.ndarray,
    offsets: np.ndarray,
    vertices: np.ndarray,
    token_offsets: np.ndarray,
    tokens: np.ndarray,
    rarities: np.ndarray,  # above zero
    known: np.ndarray,  # [questions] how many vertices each may know of
    num_tokens: int,
) -> np.ndarray:
    out, marks = np.zeros((2, len(vertices)), np.float32), np.zeros(num_tokens, np.float32)
    for i in range(len(known)):
        for j in range(token_offsets[i], token_offsets[i + 1]):
            marks[tokens[j]] = rarities[j]
        for j in range(offsets[i], offsets[i + 1]):
            if vertices[j] < known[i]:
                own, total, held = (
                    name_tokens[name_offsets[vertices[j]] : name_offsets[vertices[j] + 1]],
                    0.0,
                    0,
                )
                for token in own:
                    total += marks[np.uint32(token)]
                    held += marks[np.uint32(token)] > 0
                out[0, j], out[1, j] = total, 2 * held / max(len(own), 1)
        for j in range(token_offsets[i], token_offsets[i + 1]):
            marks[tokens[j]] = 0
    return out


@brief_kernel
def _name_rarities(
    lists: Lists,
    name_offsets: np.ndarray,
    name_tokens: np.ndarray,
    offsets: np.ndarray,
    vertices: np.ndarray,
    known: np.ndarray,
) -> np.ndarray:
    """[vertices] the summed rarity of each visible name's tokens."""
    sums = np.zeros(len(vertices), np.float32)
    for i in range(len(known)):
        for j in range(offsets[i], offsets[i + 1]):
            if vertices[j] < known[i]:
                for token in name_tokens[name_offsets[vertices[j]] : name_offsets[vertices[j] + 1]]:
                    sums[j] += rarity(known[i], run_of(lists, token, known[i]).length)
    return sums
