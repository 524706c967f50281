"""Names in, numbers out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from threading import RLock
from typing import Any

from hyperset.core.names import clean_name
from hyperset.core.sets import Sets

BLANK = ""  # the name of a forgotten vertex, which keeps its number because weights may have a row for it
_MAX_COMPARED = 20_000  # a near miss is looked for among at most this many names
_LEAST_LIKENESS = 80  # per cent
_MAX_REMEMBERED = 4096  # near misses


def _ends(name: str) -> tuple[str, str]:
    return f"{name[:2]}…", f"…{name[-2:]}"


class _Shared:
    """What a vocabulary and all its extensions have in common. It only ever grows."""

    def __init__(self, names: Iterable[str], aliases: Mapping[str, str]) -> None:
        self.names, self.aliases = list(names), aliases
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self.lock = RLock()
        self._folded: dict[str, tuple[int, ...]] = {}
        self._by_ends: dict[str, dict[str, int]] = {}
        self._num_folded = self._num_by_ends = 0

    def alike_but_for_case(self, name: str) -> tuple[int, ...]:
        """The first two such names."""
        with self.lock:
            for number in range(self._num_folded, len(self.names)):
                key = self.names[number].casefold()
                self._folded[key] = (*self._folded.get(key, ()), number)[:2]
            self._num_folded = len(self.names)
            return self._folded.get(name.casefold(), ())

    def close_to(self, wanted: str) -> list[tuple[float, str, int]]:
        """The likeness, the spelling without letter case and the number of each name that is close."""
        from rapidfuzz import fuzz, process

        with self.lock:
            for number in range(self._num_by_ends, len(self.names)):
                folded = self.names[number].casefold()
                for end in _ends(folded):
                    if len(group := self._by_ends.setdefault(end, {})) < _MAX_COMPARED // 2:
                        group[folded] = number
            self._num_by_ends = len(self.names)
            # One slip leaves the start or the end of a name as it was.
            return [
                (likeness, folded, group[folded])
                for group in (self._by_ends.get(end, {}) for end in _ends(wanted))
                for folded, likeness, _ in process.extract(
                    wanted, group.keys(), scorer=fuzz.ratio, score_cutoff=_LEAST_LIKENESS, limit=None
                )
            ]


class Vocabulary(Sequence[str]):
    """Names by their numbers. It never changes, and `extended` does not copy it."""

    def __init__(self, names: Iterable[str] | _Shared, aliases: Mapping[str, str] | None = None) -> None:
        self._shared = names if isinstance(names, _Shared) else _Shared(names, aliases or {})
        self._length = len(self._shared.names)
        self._near_misses: dict[str, str | None] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Vocabulary, (list(self), self._shared.aliases)

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[str]:
        return islice(self._shared.names, self._length)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self._shared.names[number] for number in range(self._length)[index]]
        if 0 <= index < self._length:
            return self._shared.names[index]
        return self._shared.names[range(self._length)[index]]

    def extended(self, names: list[str]) -> Vocabulary:
        """With these new names after the others."""
        if not names:
            return self
        shared = self._shared
        with shared.lock:
            if len(shared.names) > self._length:  # another extension has taken the numbers
                return Vocabulary([*self, *names], shared.aliases)
            shared.names += names
            shared.numbers.update((name, number) for number, name in enumerate(names, self._length))
            return Vocabulary(shared)

    def number_of(self, name: str) -> int | None:
        """Of exactly this name."""
        number = self._shared.numbers.get(name, self._length)
        return number if number < self._length else None

    def current(self, name: str) -> str:
        """The name for which this one is an alias, or else itself."""
        return name if self.number_of(name) is not None else self._shared.aliases.get(name, name)

    def find(self, name: str) -> int | None:
        """The vertex with this name or alias or, in another letter case, the only one that fits."""
        number = self.number_of(name)
        if number is None:
            number = self.number_of(name := self.current(clean_name(name)))
        if number is not None:
            return number
        alike = [number for number in self._shared.alike_but_for_case(name) if number < self._length]
        return alike[0] if len(alike) == 1 else None

    def nearest(self, name: str) -> str | None:
        """A known name that this may be a slip for."""
        if name in self._near_misses:
            return self._near_misses[name]
        wanted = clean_name(name).casefold()
        # One wrong digit gives another identifier, not a misspelling.
        if 2 * sum(map(str.isdigit, wanted)) >= len(wanted):
            return None
        close = [match for match in self._shared.close_to(wanted) if match[-1] < self._length]
        nearest = self[max(close)[-1]] if close else None
        if len(self._near_misses) < _MAX_REMEMBERED:
            self._near_misses[name] = nearest
        return nearest

    def encode(self, sets: Sequence[Sequence[str]]) -> tuple[Sets, list[list[str]]]:
        """Canonical sets, and each one's unknown names. Those are numbered on from the last vertex."""
        numbered, unknown, exact = [], [], self._shared.numbers.__getitem__
        unknown_names: list[str]
        following = len(self)
        for names in sets:
            try:
                members, unknown_names = sorted(set(map(exact, names))), []
                if members and members[-1] >= self._length:
                    raise KeyError  # only an extension has that name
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
        names = self._shared.names
        return [[names[vertex] for vertex in members] for members in sets.to_lists()]
