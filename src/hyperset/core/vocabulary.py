"""Names in, numbers out."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, lru_cache

from hyperset.core.names import clean_name
from hyperset.core.sets import Sets

_MAX_COMPARED = 20_000  # a near miss is looked for among at most this many names
_LEAST_LIKENESS = 80  # per cent


def _ends(name: str) -> tuple[str, str]:
    return f"{name[:2]}…", f"…{name[-2:]}"


class Vocabulary:
    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self._numbers = {name: number for number, name in enumerate(self.names)}
        self.nearest = lru_cache(maxsize=4096)(self._nearest)

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def _folded(self) -> dict[str, int | None]:
        """Names without letter case; None where several vertices share one."""
        folded: dict[str, int | None] = {}
        for number, name in enumerate(self.names):
            key = name.casefold()
            folded[key] = None if key in folded else number
        return folded

    def find(self, name: str) -> int | None:
        """The vertex with this name or, in another letter case, the only one that fits."""
        number = self._numbers.get(name)
        if number is None:
            name = clean_name(name)
            number = self._numbers.get(name, self._folded.get(name.casefold()))
        return number

    def _nearest(self, name: str) -> str | None:
        """A known name that this may be a slip for."""
        wanted = clean_name(name).casefold()
        # One wrong digit gives another identifier, not a misspelling.
        if 2 * sum(character.isdigit() for character in wanted) >= len(wanted):
            return None
        from rapidfuzz import fuzz, process

        # One slip leaves the start or the end of a name as it was.
        spellings: dict[tuple[float, str], str] = {}
        for group in (self._by_ends.get(end, {}) for end in _ends(wanted)):
            close = process.extract(
                wanted, group.keys(), scorer=fuzz.ratio, score_cutoff=_LEAST_LIKENESS, limit=None
            )
            spellings |= {(likeness, folded): group[folded] for folded, likeness, _ in close}
        return spellings[max(spellings)] if spellings else None

    @cached_property
    def _by_ends(self) -> dict[str, dict[str, str]]:
        """Each name, by its spelling without letter case."""
        groups: dict[str, dict[str, str]] = {}
        for name in self.names:
            folded = name.casefold()
            for end in _ends(folded):
                if len(group := groups.setdefault(end, {})) < _MAX_COMPARED // 2:
                    group[folded] = name
        return groups

    def encode(self, sets: Sequence[Sequence[str]]) -> tuple[Sets, list[list[str]]]:
        """Canonical sets, and each one's unknown names. Those are numbered on from the last vertex."""
        numbered, unknown, exact = [], [], self._numbers.__getitem__
        unknown_names: list[str]
        following = len(self)
        for names in sets:
            try:
                members, unknown_names = sorted(set(map(exact, names))), []
            except KeyError:
                members, unknown_names = self._encode_loosely(names)
            numbered.append([*members, *range(following, following + len(unknown_names))])
            following += len(unknown_names)
            unknown.append(unknown_names)
        return Sets.from_lists(numbered), unknown

    def _encode_loosely(self, names: Sequence[str]) -> tuple[list[int], list[str]]:
        members: set[int] = set()
        unknown_names: dict[str, str] = {}
        for name in names:
            number = self.find(name)
            if number is None:
                unknown_names.setdefault(clean_name(name), name)
            else:
                members.add(number)
        return sorted(members), list(unknown_names.values())

    def decode(self, sets: Sets) -> list[list[str]]:
        return [[self.names[vertex] for vertex in members] for members in sets.to_lists()]
