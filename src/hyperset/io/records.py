"""Numbered sets as a source gave them, and the last step that makes them a `Dataset`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from hyperset.core.catalogue import Catalogue
from hyperset.core.dataset import Dataset, WrittenExam
from hyperset.core.erasures import Erasures
from hyperset.core.errors import HypersetError
from hyperset.core.names import KEY_JOINT
from hyperset.core.renames import Rename
from hyperset.core.sets import Sets
from hyperset.io import limits
from hyperset.io.wording import counted, listed

_DATASET_FIELDS = {field.name for field in fields(Dataset)}
_SPAN = 200_000  # sets handled at a time, which bounds the temporary arrays


@dataclass(eq=False)
class Records:
    """Sets may still be empty or hold a member twice. Everything by record lines up with the source."""

    source: str
    notes: list[str]  # what was understood
    names: list[str]
    sets: Sets
    key_columns: tuple[str, ...] = ()
    keys: list[str] | None = None  # the cells of several columns are joined by KEY_JOINT
    has_real_keys: bool = True  # otherwise they only help labels and features to find their sets
    times: np.ndarray | None = None
    labels: list[str | None] | None = None
    vertex_features: np.ndarray | None = None
    edge_features: np.ndarray | None = None
    owners: list[str | None] | None = None
    texts: list[str | None] | None = None
    contexts: list[str | None] | None = None
    catalogue: Catalogue | None = None
    reading: dict[str, Any] = field(default_factory=dict)  # the options that reading settled
    exam: WrittenExam | None = None
    renames: tuple[Rename, ...] | None = None
    ends: np.ndarray | None = None
    commits: dict[str, str] | None = None  # by key
    added: np.ndarray | None = None
    erasures: Erasures = field(default_factory=dict)
    is_condensed: bool = False
    is_for_training: bool = True
    min_size: int = 1  # smaller sets are dropped
    # For the user.
    dropped: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)  # options that would use more of the data
    roles: Sequence[tuple[str, str, str]] = ()  # each column, its role, and why
    catalogue_roles: Sequence[tuple[str, str, str]] = ()  # likewise
    time_examples: Sequence[tuple[str, float]] = ()  # as written, and as understood

    def key_tuples(self) -> list[tuple[str, ...]]:
        return [tuple(key.split(KEY_JOINT)) for key in self.keys or ()]

    @cached_property
    def distinct(self) -> Sets:
        """The sets with each member once. Ask only when they are final."""
        return Sets.join(map(Sets.distinct, _spans(self.sets))) if len(self.sets) else self.sets

    def losses(self) -> list[str]:
        """All that was dropped or changed."""
        losses = list(self.dropped)
        if empty := int(np.count_nonzero(self.sets.sizes == 0)):
            losses.append(f"{counted(empty, 'empty set')} dropped")
        if small := int(np.count_nonzero((self.sets.sizes > 0) & (self.distinct.sizes < self.min_size))):
            losses.append(f"{counted(small, 'set')} of fewer than {self.min_size} members dropped")
        if repeated := len(self.sets.members) - len(self.distinct.members):
            losses.append(f"{counted(repeated, 'member')} repeated within a set dropped")
        return losses

    def to_dataset(self) -> Dataset:
        kept = np.flatnonzero(self.distinct.sizes >= self.min_size)
        if not len(kept) and len(self.sets.members):
            raise HypersetError(
                f"No set in {self.source} has {self.min_size} members or more. Lower dataset.min_size."
            )
        if not len(kept) and not self.is_for_training:
            return Dataset([], Sets.from_lists([]), "; ".join([f"{self.source}: no sets", *self.losses()]))
        if not len(kept):
            raise HypersetError(
                f"There are no sets in {self.source} (read as: {', '.join(self.notes + self.dropped)}). "
                "Give data with at least one set of names."
            )
        shared = {name: value for name, value in vars(self).items() if name in _DATASET_FIELDS}
        shared["sets"] = self.distinct
        shared["keys"] = self.keys if self.has_real_keys else None
        shared["commits"] = list(map(self.commits.get, self.keys or ())) if self.commits else None
        dataset = Dataset(**shared)
        if len(kept) < len(self.distinct):
            dataset = dataset.take(kept)
        sizes = dataset.sets.sizes
        if sizes.max() > limits.MAX_SET_SIZE:
            raise too_large(f"{self.source}, set {sizes.argmax() + 1}", sizes.max())
        return replace(dataset, description=self._description(dataset.sets))

    def counts(self, sets: Sets) -> str:
        hashes = np.sort(np.concatenate([span.hashes() for span in _spans(sets)]))
        distinct = 1 + np.count_nonzero(np.diff(hashes))
        vertices = counted(len(self.names), "vertex", "vertices")
        return f"{counted(len(sets), 'set')} ({distinct:,} distinct) of {vertices}"

    def _description(self, sets: Sets) -> str:
        parts = [", ".join(self.notes), self.counts(sets), *self.losses()]
        if singletons := int(np.count_nonzero(sets.sizes == 1)):
            parts.append(f"{counted(singletons, 'set')} of one member")
            if self.owners is self.texts is self.contexts is None and self.is_for_training:
                parts[-1] += ", which training skips"
        first = sets.row(int(np.argmax(sets.sizes > 1)))
        parts.append(f"first set: {{{listed([self.names[vertex] for vertex in first[:7]], 6)}}}")
        if self.advice:
            parts.append(f"to learn from more, add {' '.join(self.advice)}")
        parts += [f"note: {warning}" for warning in self.warnings]
        return f"{self.source}: {'; '.join(filter(None, parts))}"


def too_large(place: str, size: int) -> HypersetError:
    return HypersetError(
        f"{place} has {size:,} members; the limit is {limits.MAX_SET_SIZE:,}. "
        "Check the delimiter and the key, or leave the set out."
    )


def _spans(sets: Sets) -> Iterator[Sets]:
    return (sets.span(start, start + _SPAN) for start in range(0, len(sets), _SPAN))
