"""Find known names, or their titles, from a few typed letters."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

import numpy as np


def _folded(text: str) -> str:
    """Without letter case and accents."""
    if text.isascii():
        return text.lower()
    return "".join(c for c in unicodedata.normalize("NFKD", text).casefold() if not unicodedata.combining(c))


class NameSearch:
    def __init__(
        self, names: Sequence[str], counts: np.ndarray, titles: Mapping[str, str] | None = None
    ) -> None:
        """`counts` says how many events each name is in. A forgotten name is empty, and is never found."""
        self.names = [names[number] for number in np.argsort(-counts, kind="stable") if names[number]]
        self._titles, self._numbered = titles or {}, len(names)
        self._folded = list(map(self._searched, self.names))

    def _searched(self, name: str) -> str:
        """With any title on a line of its own."""
        return _folded(f"{name}\n{self._titles[name]}" if name in self._titles else name)

    def catch_up(self, names: Sequence[str]) -> None:
        """Take in the names that have been numbered since. They count as the rarest."""
        new = [names[number] for number in range(self._numbered, len(names))]
        self.names.extend(new)  # first, since another thread may be searching
        self._folded.extend(map(self._searched, new))
        self._numbered = len(names)

    def find(self, typed: str, count: int) -> list[str]:
        """The very name, then those with a word that starts so, then any with all the typed words.

        The commonest come first within each kind.
        """
        wanted = _folded(typed).strip()
        if not wanted:
            return self.names[:count]
        longest, *others = sorted(set(wanted.split()), key=len, reverse=True)
        holding = [(index, name) for index, name in enumerate(self._folded) if longest in name]
        for word in others:
            holding = [(index, name) for index, name in holding if word in name]
        ranked = chain(
            (index for index, name in holding if wanted in (name, *name.split("\n", 1))),
            (index for index, name in holding if any(_at_word_starts(name, wanted))),
            (index for index, _ in holding),
        )
        found: dict[int, str] = {}
        for index in ranked:
            found[index] = self.names[index]
            if len(found) == count:
                break
        return list(found.values())


def _at_word_starts(name: str, wanted: str) -> Iterator[bool]:
    """For each place where `wanted` occurs in `name`, whether a word starts there."""
    start = name.find(wanted)
    while start >= 0:
        yield start == 0 or not name[start - 1].isalnum()
        start = name.find(wanted, start + 1)
