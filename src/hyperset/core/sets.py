"""Ragged sets: the one representation of many sets of numbered vertices."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from hyperset.core.growing import appended


def offsets_of(sizes: np.ndarray) -> np.ndarray:
    """[sets] sizes to [sets + 1] offsets."""
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.add.accumulate(sizes, dtype=np.int64, out=offsets[1:])
    return offsets


def vertex_hashes(vertices: np.ndarray) -> np.ndarray:
    """Well-mixed 64-bit values (SplitMix64), so that a set's hash can be the sum of its members'."""
    mixed = (vertices.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


@dataclass(frozen=True, eq=False)
class Sets:
    """Set i is `members[offsets[i]:offsets[i + 1]]`. Sets may be empty."""

    members: np.ndarray  # [incidences] int32
    offsets: np.ndarray  # [sets + 1] int64
    _sizes: np.ndarray | None = field(default=None, init=False, repr=False)

    @classmethod
    def from_sizes(cls, members: np.ndarray, sizes: np.ndarray) -> Sets:
        return cls(np.ascontiguousarray(members, np.int32), offsets_of(sizes))

    @classmethod
    def from_lists(cls, sets: Sequence[Sequence[int]]) -> Sets:
        sizes = np.fromiter(map(len, sets), np.int64, len(sets))
        return cls.from_sizes(np.fromiter(chain.from_iterable(sets), np.int32), sizes)

    @classmethod
    def from_padded(cls, padded: np.ndarray) -> Sets:
        """One set for each row of [sets, width]; negative entries are padding."""
        is_member = padded >= 0
        return cls.from_sizes(padded[is_member], is_member.sum(1))

    @classmethod
    def from_rows(cls, rows: np.ndarray) -> Sets:
        """One set for each row of [sets, width], with all its entries."""
        return cls(np.ascontiguousarray(rows, np.int32).ravel(), np.arange(len(rows) + 1) * rows.shape[1])

    @classmethod
    def join(cls, parts: Iterable[Sets]) -> Sets:
        """The sets of every part, one part after another."""
        parts = list(parts) or [cls.from_lists([])]
        return cls.from_sizes(
            np.concatenate([part.members for part in parts]), np.concatenate([part.sizes for part in parts])
        )

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def sizes(self) -> np.ndarray:
        """[sets]"""
        # Not a `cached_property`: in Python 3.11 that takes a lock, and most sets are asked only once.
        sizes = self._sizes
        if sizes is None:
            sizes = self.offsets[1:] - self.offsets[:-1]
            object.__setattr__(self, "_sizes", sizes)
        return sizes

    def sizes_of(self, indices: np.ndarray) -> np.ndarray:
        """`sizes[indices]`, at a cost that does not grow with the number of sets."""
        return self.offsets[1:][indices] - self.offsets[:-1][indices]

    def spread(self, values: np.ndarray) -> np.ndarray:
        """[sets] to [incidences]: each member gets its set's value."""
        return values.repeat(self.sizes)

    @property
    def set_index(self) -> np.ndarray:
        """[incidences] the set that each member belongs to."""
        return self.spread(np.arange(len(self.offsets) - 1))

    @property
    def positions(self) -> np.ndarray:
        """[incidences] each member's place within its set."""
        return np.arange(len(self.members)) - self.spread(self.offsets[:-1])

    def row(self, index: int) -> np.ndarray:
        return self.members[self.offsets[index] : self.offsets[index + 1]]

    def to_lists(self) -> list[list[int]]:
        members, offsets = self.members.tolist(), self.offsets.tolist()
        return [members[offsets[i] : offsets[i + 1]] for i in range(len(self))]

    def _chosen(self, indices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sizes = self.sizes_of(indices)
        offsets = offsets_of(sizes)
        return (self.offsets[:-1][indices] - offsets[:-1]).repeat(sizes) + np.arange(offsets[-1]), offsets

    def member_indices(self, indices: np.ndarray) -> np.ndarray:
        """Where in `members` the chosen sets lie, set after set."""
        return self._chosen(indices)[0]

    def take(self, indices: np.ndarray) -> Sets:
        places, offsets = self._chosen(indices)
        return Sets(np.ascontiguousarray(self.members[places], np.int32), offsets)

    def followed_by(self, more: Sets) -> Sets:
        """As `join`, but cheap when it is done again and again."""
        offsets = appended(self.offsets, more.offsets[1:] + self.offsets[-1])
        return Sets(appended(self.members, more.members), offsets)

    def first(self, count: int) -> Sets:
        return Sets(self.members[: self.offsets[count]], self.offsets[: count + 1])

    def grouped(self, groups: Sets) -> Sets:
        """This has a set for each of `groups.members`. Gives those of each group as one."""
        return Sets(self.members, self.offsets[groups.offsets])

    def span(self, start: int, stop: int) -> Sets:
        offsets = self.offsets[start : stop + 1]
        return Sets(self.members[offsets[0] : offsets[-1]], offsets - offsets[0])

    def keep(self, mask: np.ndarray) -> Sets:
        """The same sets with only the members that [incidences] `mask` marks."""
        return Sets(self.members[mask], offsets_of(mask)[self.offsets])

    def with_members(self, members: np.ndarray) -> Sets:
        return Sets(np.ascontiguousarray(members, np.int32), self.offsets)

    def sorted(self) -> Sets:
        """The canonical form: every set's members in ascending order."""
        return self.with_members(np.sort((self.set_index << 32) | self.members) & 0xFFFFFFFF)

    def distinct(self) -> Sets:
        """Sorted, with each member once."""
        keys = np.sort((self.set_index << 32) | self.members)
        is_first = np.ones(len(keys), bool)
        is_first[1:] = keys[1:] != keys[:-1]
        return Sets(keys.astype(np.int32), self.offsets).keep(is_first)

    def best(self, scores: np.ndarray, count: int) -> Sets:
        """Each set's `count` members with the highest [incidences] scores, best first."""
        ranked = self.with_members(self.members[np.lexsort((-scores, self.set_index))])
        return ranked if len(self.members) <= count else ranked.keep(self.positions < count)

    def padded(self) -> np.ndarray:
        """[sets, largest size], filled up with -1."""
        width = self.sizes.max(initial=0)
        if len(self.members) == len(self) * width:
            return self.members.reshape(len(self), width).copy()
        padded = np.full((len(self), width), -1, np.int32)
        padded[self.set_index, self.positions] = self.members
        return padded

    def union(self, other: Sets) -> Sets:
        """Set i of this with set i of `other`, which must be disjoint."""
        keys = np.concatenate([(part.set_index << 32) | part.members for part in (self, other)])
        return Sets.from_sizes(np.sort(keys) & 0xFFFFFFFF, self.sizes + other.sizes)

    def within(self, other: Sets) -> np.ndarray:
        """[incidences] whether each member of set i is also in set i of `other`."""
        keys = np.append(np.sort((other.set_index << 32) | other.members), np.iinfo(np.int64).max)
        wanted = (self.set_index << 32) | self.members
        return keys[np.searchsorted(keys, wanted)] == wanted

    def holds(self, vertices: np.ndarray) -> np.ndarray:
        """[sets, width] whether each set holds each vertex in its row of `vertices`. None holds -1."""
        return Sets.from_rows(vertices).within(self).reshape(vertices.shape)

    def hashes(self) -> np.ndarray:
        """[sets] uint64, whatever the members' order. Two sets collide with a probability of 2⁻⁶⁴."""
        running = np.zeros(len(self.members) + 1, np.uint64)
        np.add.accumulate(vertex_hashes(self.members), out=running[1:])
        return running[self.offsets[1:]] - running[self.offsets[:-1]]
