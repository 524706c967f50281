"""Sets and questions under the user's own names, as a reader delivers them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from hyperset.core.catalogue import Catalogue
from hyperset.core.context import unpacked
from hyperset.core.erasures import Erasures
from hyperset.core.filters import Filter
from hyperset.core.renames import Rename
from hyperset.core.sets import Sets

TRAIN, VALIDATION, TEST = range(3)


class WrittenQuestion(NamedTuple):
    """A line of an exam's questions, with its truth."""

    key: str
    members: list[str]
    owner: str | None
    time: float | None
    text: str | None
    kind: str  # as in `Exam.kinds`
    missing: list[str]
    origin: int  # the same for the questions that were made from one held-out set
    label: str | None
    context: str = ""  # as `core.context` packs it


class WrittenExam(NamedTuple):
    task: str
    parts: np.ndarray  # [records] TRAIN, VALIDATION or TEST
    questions: list[WrittenQuestion]
    prior: dict[str, float]  # as in `Exam`
    is_log: bool


class NamedEvent(NamedTuple):
    """One record, with its names cleaned and its time read. A server's journal stores these."""

    members: list[str]  # at least one, and none twice
    key: str | None = None
    owner: str | None = None
    time: float | None = None
    text: str | None = None
    context: str | None = None  # as `core.context` packs it
    added: float | None = None  # this and the rest are as in `Events`
    end: float | None = None
    commit: str | None = None

    def question(self) -> NamedQuestion:
        key = {"key": self.key} if self.key else None
        return NamedQuestion(self.members, key, *self[2:5], unpacked(self.context) or None)


_FIELDS = ("keys", "owners", "times", "texts", "contexts", "added", "ends", "commits")  # of `NamedEvent`
_NUMBERS = ("times", "added", "ends")


@dataclass(frozen=True, eq=False)
class Dataset:
    """One set for each record, in the source's order, repeats and singletons included."""

    names: Sequence[str]  # by vertex number; distinct. One that only has features or a row is in no set
    sets: Sets  # no member twice within a set
    description: str = ""  # one line that says what was understood
    times: np.ndarray | None = None  # [records] float64
    labels: list[str | None] | None = None  # by record
    vertex_features: np.ndarray | None = None  # [vertices, features] float32; a row of NaN where none
    edge_features: np.ndarray | None = None  # [records, features] float32; likewise
    keys: list[str] | None = None  # by record; the cells of several key columns are joined by KEY_JOINT
    owners: list[str | None] | None = None  # by record
    texts: list[str | None] | None = None  # by record
    reading: dict[str, Any] = field(default_factory=dict)  # the dataset options that reading settled
    exam: WrittenExam | None = None  # if the sets are an exam's
    contexts: list[str | None] | None = None  # by record, as `core.context` packs them
    catalogue: Catalogue | None = None
    renames: tuple[Rename, ...] | None = None  # if the sets are commits, whose names are the newest paths
    added: np.ndarray | None = None  # these are as in `Events`
    ends: np.ndarray | None = None
    commits: list[str | None] | None = None
    erasures: Erasures = field(default_factory=dict)
    is_condensed: bool = False  # the vertex features, as they are when they come from a model

    @classmethod
    def of(cls, events: Sequence[NamedEvent]) -> Dataset:
        """What no event gives is a column that the dataset lacks."""
        numbers: dict[str, int] = {}
        sets = [[numbers.setdefault(name, len(numbers)) for name in event.members] for event in events]
        columns: dict[str, Any] = {
            name: np.array(values, np.float64) if name in _NUMBERS else list(values)  # None becomes NaN
            for name, values in zip(_FIELDS, list(zip(*events, strict=True))[1:], strict=False)
            if values.count(None) < len(values)
        }
        return cls(list(numbers), Sets.from_lists(sets), **columns)

    def named_events(self) -> list[NamedEvent]:
        columns: list[Any] = [[[self.names[vertex] for vertex in row] for row in self.sets.to_lists()]]
        for name in _FIELDS:
            if (values := getattr(self, name)) is None:
                columns.append([None] * len(self.sets))
            elif name in _NUMBERS:
                columns.append([None if math.isnan(value) else value for value in values.tolist()])
            else:
                columns.append([value or None for value in values])
        return list(map(NamedEvent, *columns))

    def take(self, records: np.ndarray) -> Dataset:
        """The same names with only these records. It is no exam any more."""
        taken: dict[str, Any] = {
            name: column[records] if isinstance(column, np.ndarray) else [column[i] for i in records.tolist()]
            for name in (*_FIELDS, "labels", "edge_features")
            if (column := getattr(self, name)) is not None
        }
        return replace(self, sets=self.sets.take(records), exam=None, **taken)


class NamedQuestion(NamedTuple):
    """A set to answer for, with names as the user wrote them."""

    members: list[str]
    key: dict[str, str] | None = None  # the input's key columns, carried into the answer
    owner: str | None = None
    time: float | None = None  # in the unit of `Dataset.times`
    text: str | None = None
    context: dict[str, str] | None = None  # by column of `dataset.context`
    only: Filter | None = None  # for this question, beside any for them all
    never: Filter | None = None
