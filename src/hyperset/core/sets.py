"""Ragged sets: the one representation of many sets of numbered vertices."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np


def offsets_of(sizes: np.ndarray) -> np.ndarray:
    """[sets] sizes to [sets + 1] offsets."""
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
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
        return cls.from_sizes(padded[padded >= 0], (padded >= 0).sum(1))

    @classmethod
    def join(cls, parts: Iterable[Sets]) -> Sets:
        """The sets of every part, one part after another."""
        parts = list(parts) or [cls.from_lists([])]
        return cls.from_sizes(
            np.concatenate([part.members for part in parts]), np.concatenate([part.sizes for part in parts])
        )

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def sizes(self) -> np.ndarray:
        """[sets]"""
        return np.diff(self.offsets)

    @property
    def set_index(self) -> np.ndarray:
        """[incidences] the set that each member belongs to."""
        return np.repeat(np.arange(len(self)), self.sizes)

    @property
    def positions(self) -> np.ndarray:
        """[incidences] each member's place within its set."""
        return np.arange(len(self.members)) - np.repeat(self.offsets[:-1], self.sizes)

    def row(self, index: int) -> np.ndarray:
        return self.members[self.offsets[index] : self.offsets[index + 1]]

    def to_lists(self) -> list[list[int]]:
        members, offsets = self.members.tolist(), self.offsets.tolist()
        return [members[offsets[i] : offsets[i + 1]] for i in range(len(self))]

    def member_indices(self, indices: np.ndarray) -> np.ndarray:
        """Where in `members` the chosen sets lie, set after set."""
        sizes = self.sizes[indices]
        offsets = offsets_of(sizes)
        return np.repeat(self.offsets[indices] - offsets[:-1], sizes) + np.arange(offsets[-1])

    def take(self, indices: np.ndarray) -> Sets:
        return Sets.from_sizes(self.members[self.member_indices(indices)], self.sizes[indices])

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
        sets = self.sorted()
        return sets.keep((np.diff(sets.members, prepend=-1) != 0) | (sets.positions == 0))

    def best(self, scores: np.ndarray, count: int) -> Sets:
        """Each set's `count` members with the highest [incidences] scores, best first."""
        ranked = self.with_members(self.members[np.lexsort((-scores, self.set_index))])
        return ranked.keep(self.positions < count)

    def padded(self) -> np.ndarray:
        """[sets, largest size], filled up with -1."""
        padded = np.full((len(self), self.sizes.max(initial=0)), -1, np.int32)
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

    def hashes(self) -> np.ndarray:
        """[sets] uint64, whatever the members' order. Two sets collide with a probability of 2⁻⁶⁴."""
        running = np.zeros(len(self.members) + 1, np.uint64)
        np.cumsum(vertex_hashes(self.members), out=running[1:])
        return running[self.offsets[1:]] - running[self.offsets[:-1]]
