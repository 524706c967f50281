"""Sets and questions under the user's own names, as a reader delivers them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from hyperset.core.catalogue import Catalogue
from hyperset.core.filters import Filter
from hyperset.core.renames import Rename
from hyperset.core.sets import Sets

KEY_JOINT = "\x1f"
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


@dataclass(frozen=True, eq=False)
class Dataset:
    """One set for each record, in the source's order, repeats and singletons included."""

    names: list[str]  # by vertex number; distinct. One that only has features or a row is in no set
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

    def take(self, records: np.ndarray) -> Dataset:
        """The same names with only these records. It is no exam any more."""
        lists = {name: getattr(self, name) for name in ("labels", "keys", "owners", "texts", "contexts")}
        arrays = {name: getattr(self, name) for name in ("times", "edge_features")}
        taken: dict[str, Any] = {
            n: [c[i] for i in records.tolist()] for n, c in lists.items() if c is not None
        }
        taken |= {name: array[records] for name, array in arrays.items() if array is not None}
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
