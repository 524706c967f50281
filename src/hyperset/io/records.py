"""Numbered sets as a source gave them, and the last step that makes them a `Family`."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.family import Family
from hyperset.core.sets import Sets
from hyperset.io import limits
from hyperset.io.wording import counted, listed

_SPAN = 200_000  # sets handled at a time, which bounds the temporary arrays


@dataclass(eq=False)
class Records:
    """Sets may still be empty or hold a member twice. Everything by record lines up with the source."""

    source: str
    notes: list[str]  # what was understood
    names: list[str]
    sets: Sets
    key_columns: tuple[str, ...] = ()
    keys: list[tuple[str, ...]] | None = None
    times: np.ndarray | None = None
    labels: list[str | None] | None = None
    vertex_features: np.ndarray | None = None
    edge_features: np.ndarray | None = None

    def to_family(self) -> Family:
        kept = np.flatnonzero(self.sets.sizes)
        if not len(kept):
            raise HypersetError(
                f"There are no sets in {self.source} (read as: {', '.join(self.notes)}). "
                "Give data with at least one set of names."
            )
        sets = Sets.join(map(_without_repeated_members, _spans(self.sets)))
        sets = Sets.from_sizes(sets.members, sets.sizes[kept])
        if sets.sizes.max() > limits.MAX_SET_SIZE:
            raise too_large(f"{self.source}, set {sets.sizes.argmax() + 1}", sets.sizes.max())
        return Family(
            self.names,
            sets,
            self._description(sets),
            None if self.times is None else self.times[kept],
            None if self.labels is None else [self.labels[index] for index in kept.tolist()],
            self.vertex_features,
            None if self.edge_features is None else self.edge_features[kept],
        )

    def _description(self, sets: Sets) -> str:
        hashes = np.sort(np.concatenate([span.hashes() for span in _spans(sets)]))
        distinct = 1 + np.count_nonzero(np.diff(hashes))
        vertices = counted(len(self.names), "vertex", "vertices")
        parts = [", ".join(self.notes), f"{counted(len(sets), 'set')} ({distinct:,} distinct) of {vertices}"]
        if empty := len(self.sets) - len(sets):
            parts.append(f"{counted(empty, 'empty set')} dropped")
        if repeated := len(self.sets.members) - len(sets.members):
            parts.append(f"{counted(repeated, 'member')} repeated within a set dropped")
        if singletons := int(np.count_nonzero(sets.sizes == 1)):
            parts.append(f"{counted(singletons, 'set')} of one member, which training skips")
        first = sets.row(int(np.argmax(sets.sizes > 1)))
        parts.append(f"first set: {{{listed([self.names[vertex] for vertex in first[:7]], 6)}}}")
        return f"{self.source}: {'; '.join(filter(None, parts))}"


def too_large(place: str, size: int) -> HypersetError:
    return HypersetError(
        f"{place} has {size:,} members; the limit is {limits.MAX_SET_SIZE:,}. "
        "Check the delimiter and the key, or leave the set out."
    )


def _spans(sets: Sets) -> Iterator[Sets]:
    return (sets.span(start, start + _SPAN) for start in range(0, len(sets), _SPAN))


def _without_repeated_members(sets: Sets) -> Sets:
    sets = sets.sorted()
    is_new = np.ones(len(sets.members), bool)
    is_new[1:] = sets.members[1:] != sets.members[:-1]
    is_new[sets.offsets[:-1][sets.sizes > 0]] = True
    return sets.keep(is_new)
