"""Words and pieces of spelling, in any script, as 32-bit hashes. No word is stored to be left behind."""

from __future__ import annotations

import sys
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from hyperset.core.growing import Lookup
from hyperset.core.sets import Sets
from hyperset.sources.compiled import brief_kernel, kernel, lean_helper
from hyperset.sources.postings import Lists, Postings, rarity, run_of

MAX_CHARACTERS = 2000  # of a text; the rest is not read
_UNREAD, _BREAK, _LETTER, _CAPITAL, _SUFFIX, _ALONE = range(6)  # kinds of character
# Scripts that put no space between words: each character counts as one, and so each pair as a phrase.
_UNSPACED = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "THAI", "LAO", "KHMER", "MYANMAR", "TIBETAN")
_STEM = 5  # a longer word also counts as its first letters
_SHORT_PIECE, _LONG_PIECE = 3, 5
_SEED, _PRIME = np.uint32(0x811C9DC5), np.uint32(0x01000193)  # FNV-1a
_SPACE = np.uint32(ord(" "))
_TEXTS_AT_ONCE = 50_000
# What `_read_character` gave, by code point. Only the pages that are written take memory.
_KINDS, _FOLDED = np.zeros((2, sys.maxunicode + 1), np.uint32)

Tokeniser = Callable[[Sequence[str]], Sets]


def _read_character(code: int) -> tuple[int, int]:
    """Its kind, and its code without letter case."""
    character = chr(code)
    category, folded = unicodedata.category(character), ord(character.casefold()[0])
    if category == "So" or (category[0] in "LM" and unicodedata.name(character, "").startswith(_UNSPACED)):
        return _ALONE, folded
    if category[0] in "LMN":
        return _CAPITAL if category == "Lu" else _LETTER, folded
    return _SUFFIX if character in "+#" else _BREAK, folded  # as in c++ and c#


def _tokenise(texts: Sequence[str], split: Callable[..., None]) -> Sets:
    if len(texts) > _TEXTS_AT_ONCE:
        starts = range(0, len(texts), _TEXTS_AT_ONCE)
        return Sets.join(_tokenise(texts[start : start + _TEXTS_AT_ONCE], split) for start in starts)
    texts = [unicodedata.normalize("NFKC", text[:MAX_CHARACTERS]) for text in texts]
    codes = np.frombuffer("".join(texts).encode("utf-32-le", "surrogatepass"), np.uint32)
    kinds = _KINDS.take(codes)
    if not kinds.all():
        for code in np.flatnonzero(np.bincount(codes[kinds == _UNREAD])).tolist():
            kind, _FOLDED[code] = _read_character(code)
            _KINDS[code] = kind  # last, since another thread takes it to mean that both are there
        kinds = _KINDS.take(codes)
    offsets = np.array([0, *accumulate(map(len, texts))])
    tokens, ends = np.empty(4 * (len(codes) + len(texts)), np.uint32), np.zeros(len(offsets), np.int64)
    split(offsets, kinds, _FOLDED.take(codes), tokens, ends)
    return Sets(*_distinct(tokens, ends))


def words(texts: Sequence[str]) -> Sets:
    """Each text's words, their stems and camelCase parts, and pairs of neighbouring words."""
    return _tokenise(texts, _words)


def pieces(texts: Sequence[str]) -> Sets:
    """Each text's runs of three and of five characters, with any break between words as one space."""
    return _tokenise(texts, _pieces)


def pieces_unless_code(names: Sequence[str]) -> Sets:
    """A code is a name of mostly digits, and has no pieces here."""
    return pieces(["" if is_code(name) else name for name in names])


def is_code(name: str) -> bool:
    return sum(map(str.isalpha, name)) <= max(sum(map(str.isdigit, name)), 1)


class Weighted(NamedTuple):
    tokens: Sets
    weights: np.ndarray  # [len(tokens.members)]

    def heaviest(self, count: int) -> Weighted:
        """At most `count` of each row, heaviest first."""
        ranked = self.tokens.with_members(np.arange(len(self.weights))).best(self.weights, count)
        return Weighted(
            ranked.with_members(self.tokens.members[ranked.members]), self.weights[ranked.members]
        )


@dataclass(frozen=True, eq=False)
class TokenIndex:
    """Some texts, in order, by their tokens."""

    tokenise: Tokeniser
    keeps_documents: bool = True
    numbers: Lookup = field(default_factory=Lookup)  # of the tokens, by their hashes
    postings: Postings = field(default_factory=Postings)
    documents: Sets = field(default_factory=lambda: Sets.from_lists([]))  # each text's tokens, if kept

    def __len__(self) -> int:
        return len(self.numbers)

    def extended(self, texts: Sequence[str], start: int = 0) -> TokenIndex:
        """The first `start` texts of this index, and then these."""
        if not len(texts):
            return self
        hashed, numbers = self.tokenise(texts), self.numbers
        found = numbers.find(hashed.members)
        if (is_new := found < 0).any():
            new, which = np.unique(hashed.members[is_new], return_inverse=True)
            found[is_new] = len(numbers) + which
            numbers = numbers.with_new(new, len(numbers) + np.arange(len(new)))
        tokens = hashed.with_members(found)
        documents = (
            self.documents.first(start).followed_by(tokens) if self.keeps_documents else self.documents
        )
        return replace(
            self, numbers=numbers, postings=self.postings.extended(tokens, start), documents=documents
        )

    def held(self, hashed: Sets, horizons: np.ndarray) -> Weighted:
        """Of what `tokenise` gave, the tokens that some text before each horizon holds, with their rarity."""
        numbers = self.numbers.find(hashed.members)
        tokens, offsets, rarities = _held(self.postings.lists, hashed.offsets, numbers, horizons)
        return Weighted(Sets(tokens, offsets), rarities)

    def numbered(self, hashed: Sets) -> Sets:
        """What `tokenise` gave, numbered as in `postings`. A token that no text holds gets `len(self)`."""
        found = self.numbers.find(hashed.members)
        return hashed.with_members(np.where(found < 0, len(self), found))


@brief_kernel
def _held(
    lists: Lists, offsets: np.ndarray, tokens: np.ndarray, horizons: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    kept, rarities, filled = np.empty(len(tokens), np.int32), np.empty(len(tokens), np.float32), 0
    ends = np.zeros(len(offsets), np.int64)
    for i, horizon in enumerate(horizons):
        for token in tokens[offsets[i] : offsets[i + 1]]:
            holding = run_of(lists, token, horizon).length
            if holding:
                kept[filled], rarities[filled] = token, rarity(horizon, holding)
                filled += 1
        ends[i + 1] = filled
    return kept[:filled], ends, rarities[:filled]


@kernel
def _distinct(hashes: np.ndarray, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's hashes once, ascending, and cut to 31 bits."""
    tokens, ends, filled = np.empty(offsets[-1], np.int32), np.zeros(len(offsets), np.int64), 0
    for i in range(len(offsets) - 1):
        row = hashes[offsets[i] : offsets[i + 1]]
        row.sort()
        for value in row:
            if filled == ends[i] or tokens[filled - 1] != value >> 1:
                tokens[filled] = value >> 1
                filled += 1
        ends[i + 1] = filled
    return tokens[:filled], ends


@lean_helper
def _mix(value: np.uint32, code: np.uint32) -> np.uint32:
    return np.uint32((value ^ code) * _PRIME)


@lean_helper
def _hash(codes: np.ndarray, start: int, stop: int) -> np.uint32:
    value = _SEED
    for j in range(start, stop):
        value = _mix(value, codes[j])
    return _mix(value, _SPACE)


@lean_helper
def _write_word(codes: np.ndarray, start: int, stop: int, out: np.ndarray, filled: int) -> int:
    """The word, and the stem of a long one. Gives how much of `out` is filled."""
    out[filled], out[filled + 1] = _hash(codes, start, stop), _hash(codes, start, min(stop, start + _STEM))
    return filled + 1 + (stop - start > _STEM)


@kernel
def _words(
    offsets: np.ndarray, kinds: np.ndarray, codes: np.ndarray, out: np.ndarray, ends: np.ndarray
) -> None:
    filled = 0
    for i in range(len(offsets) - 1):
        start, end, previous = offsets[i], offsets[i + 1], np.uint32(0)
        while start < end:
            stop, part = start + 1, start
            if kinds[start] == _BREAK or kinds[start] == _SUFFIX:
                start = stop
                continue
            while stop < end and kinds[start] != _ALONE and _BREAK < kinds[stop] < _ALONE:
                if kinds[stop - 1] == _SUFFIX and kinds[stop] != _SUFFIX:
                    break
                if kinds[stop] == _CAPITAL and kinds[stop - 1] == _LETTER:
                    filled, part = _write_word(codes, part, stop, out, filled), stop
                stop += 1
            word, filled = _hash(codes, start, stop), _write_word(codes, start, stop, out, filled)
            if part > start:
                filled = _write_word(codes, part, stop, out, filled)
            if previous:
                out[filled], filled = _mix(_mix(previous, _SPACE), word), filled + 1
            start, previous = stop, word
        ends[i + 1] = filled


@kernel
def _pieces(
    offsets: np.ndarray, kinds: np.ndarray, codes: np.ndarray, out: np.ndarray, ends: np.ndarray
) -> None:
    filled, spaced = 0, np.full(len(codes) + 2, _SPACE)
    for i in range(len(offsets) - 1):
        length = 1
        for j in range(offsets[i], offsets[i + 1] + 1):
            code = codes[j] if j < offsets[i + 1] and kinds[j] != _BREAK else _SPACE
            if code != _SPACE or spaced[length - 1] != _SPACE:
                spaced[length], length = code, length + 1
        for size in (_SHORT_PIECE, _LONG_PIECE):
            for start in range(length - size + 1):
                out[filled], filled = _hash(spaced, start, start + size), filled + 1
        ends[i + 1] = filled
