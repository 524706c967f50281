"""Words and pieces of spelling, in any script, as 32-bit hashes. No word is stored to be left behind."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Sequence
from functools import cache, cached_property

import numpy as np

from hyperset.core.sets import Sets, offsets_of
from hyperset.sources.compiled import kernel, lean_helper
from hyperset.sources.postings import Postings

MAX_CHARACTERS = 2000  # of a text; the rest is not read
_BREAK, _LETTER, _CAPITAL, _SUFFIX, _ALONE = range(5)
# Scripts that put no space between words: each character counts as one, and so each pair as a phrase.
_UNSPACED = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "THAI", "LAO", "KHMER", "MYANMAR", "TIBETAN")
_STEM = 5  # a longer word also counts as its first letters
_SHORT_PIECE, _LONG_PIECE = 3, 5
_SEED, _PRIME = np.uint32(0x811C9DC5), np.uint32(0x01000193)  # FNV-1a
_SPACE = np.uint32(ord(" "))
_TEXTS_AT_ONCE = 50_000

Tokeniser = Callable[[Sequence[str]], Sets]


@cache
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
    parts = [Sets.from_lists([])]
    for start in range(0, len(texts), _TEXTS_AT_ONCE):
        some = [
            unicodedata.normalize("NFKC", t[:MAX_CHARACTERS]) for t in texts[start : start + _TEXTS_AT_ONCE]
        ]
        codes = np.frombuffer("".join(some).encode("utf-32-le", "surrogatepass"), np.uint32)
        table = np.zeros((2, codes.max(initial=0) + 1), np.uint32)
        for code in np.flatnonzero(np.bincount(codes)).tolist():
            table[:, code] = _read_character(code)
        offsets = offsets_of(np.fromiter(map(len, some), np.int64, len(some)))
        tokens, ends = np.empty(4 * (len(codes) + len(some)), np.uint32), np.zeros_like(offsets)
        split(offsets, table[0][codes], table[1][codes], tokens, ends)
        parts.append(Sets((tokens[: ends[-1]] >> 1).astype(np.int32), ends).distinct())
    return Sets.join(parts)


def words(texts: Sequence[str]) -> Sets:
    """Each text's words, their stems and camelCase parts, and pairs of neighbouring words."""
    return _tokenise(texts, _words)


def pieces(texts: Sequence[str]) -> Sets:
    """Each text's runs of three and of five characters, with any break between words as one space."""
    return _tokenise(texts, _pieces)


class TokenIndex:
    """Some texts, in order, by their tokens."""

    def __init__(self, texts: Sequence[str], tokenise: Tokeniser) -> None:
        self.tokenise, self._hashed = tokenise, tokenise(texts)
        keys = np.sort((self._hashed.members.astype(np.int64) << 32) | self._hashed.set_index)
        hashes = (keys >> 32).astype(np.int32)
        starts = np.flatnonzero(np.diff(hashes, prepend=np.int32(-1)))
        self.hashes = hashes[starts]
        lists = Sets(keys.astype(np.int32), np.append(starts, [len(keys)] * 2))
        self.postings = Postings(lists, len(texts))
        self.scales = (1 / np.sqrt(self._hashed.sizes.clip(min=1))).astype(np.float32)

    def __len__(self) -> int:
        return len(self.hashes)

    def _numbered(self, hashed: Sets) -> Sets:
        numbers = np.searchsorted(self.hashes, hashed.members)
        held = self.hashes.take(numbers, mode="clip") == hashed.members if len(self) else False
        return hashed.with_members(np.where(held, numbers, len(self)))

    def tokens_of(self, texts: Sequence[str]) -> Sets:
        """Numbered as in `postings`. One that no indexed text holds has the number `len(self)`."""
        return self._numbered(self.tokenise(texts))

    @cached_property
    def documents(self) -> Sets:
        """The tokens of each indexed text, then an empty row."""
        return Sets.join([self._numbered(self._hashed), Sets.from_lists([[]])])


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
