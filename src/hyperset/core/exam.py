"""Fixed questions with their right answers. Whoever answers them is measured in the same way."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from hyperset.core.answers import Suggestions
from hyperset.core.context import unpacked
from hyperset.core.dataset import NamedQuestion
from hyperset.core.names import checksums
from hyperset.core.query import Query
from hyperset.core.sets import Sets, vertex_hashes

REAL = "real"  # a classifier's question is of this kind, or of the sampler that made it up
# A question for expansion says how much of a held-out set is hidden.
HIDDEN_KINDS = SEVERAL_HIDDEN, ONE_HIDDEN, HALF_HIDDEN, ALL_HIDDEN = "several", "one", "half", "all"
TOP = 10  # suggestions that count


def text_hashes(texts: Sequence[str]) -> np.ndarray:
    """[texts] uint64 that are the same in every process."""
    return vertex_hashes(checksums(texts))


@dataclass(frozen=True, eq=False)
class Exam:
    task: str
    names: Sequence[str]  # by vertex number
    owner_names: Sequence[str]
    query: Query
    kinds: np.ndarray  # [questions] str: REAL or a sampler, or how much of the set is hidden
    missing: Sets  # empty for a classifier
    origins: np.ndarray  # [questions] the held-out event that each was made from
    classes: np.ndarray  # [questions] str: the label of a real set, or ""
    popularity: np.ndarray  # [names] how many of the sets before the test hold each
    # How many negatives of each sampler a score assumes for a real set. Empty: as many as there are.
    prior: dict[str, float] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.kinds)

    @property
    def kind_names(self) -> list[str]:
        return list(dict.fromkeys(self.kinds.tolist()))

    def rows_of(self, kind: str) -> np.ndarray:
        return np.flatnonzero(self.kinds == kind)

    def take(self, rows: np.ndarray) -> Exam:
        return replace(
            self,
            query=self.query.take(rows),
            kinds=self.kinds[rows],
            missing=self.missing.take(rows),
            origins=self.origins[rows],
            classes=self.classes[rows],
        )

    def named(self, sets: Sets) -> list[list[str]]:
        return [[self.names[vertex] for vertex in members] for members in sets.to_lists()]

    def named_questions(self, is_timed: bool) -> list[NamedQuestion]:
        query = self.query
        owners = [self.owner_names[owner] if owner >= 0 else None for owner in query.owners.tolist()]
        times = query.times.tolist() if is_timed else [None] * len(self)
        rows = zip(self.named(query.given), owners, times, query.texts, query.contexts, strict=True)
        return [
            NamedQuestion(members, None, owner, time, text or None, unpacked(context) or None)
            for members, owner, time, text, context in rows
        ]

    @cached_property
    def owner_hashes(self) -> np.ndarray:
        """[questions] 0 where there is no owner."""
        owners, indices = np.unique(self.query.owners, return_inverse=True)
        hashes = text_hashes([self.owner_names[owner] if owner >= 0 else "" for owner in owners.tolist()])
        return np.where(owners >= 0, hashes, np.uint64(0))[indices]

    @cached_property
    def hashes(self) -> np.ndarray:
        """[questions] of each one and its truth, however vertices are numbered and questions ordered."""
        kinds, indices = np.unique(self.kinds, return_inverse=True)
        hashes = text_hashes(kinds.tolist())[indices] + self.owner_hashes
        for sets in (self.query.given, self.missing):
            hashes = vertex_hashes(hashes) + hashes_by_name(sets, self.names)
        return vertex_hashes(hashes)

    @property
    def identity(self) -> str:
        """The same for the same questions and truth."""
        return digest(self.hashes)


def hashes_by_name(sets: Sets, names: Sequence[str]) -> np.ndarray:
    """[sets] as `Sets.hashes`, but whatever the vertices' numbers."""
    vertices, indices = np.unique(sets.members, return_inverse=True)
    return sets.with_members(text_hashes([names[v] for v in vertices.tolist()])[indices] >> 33).hashes()


def digest(hashes: np.ndarray) -> str:
    return hashlib.sha256(np.sort(hashes).astype("<u8").tobytes()).hexdigest()[:16]


@dataclass(frozen=True, eq=False)
class Answers:
    """A row for each question of an exam. None is what the answerer does not give."""

    scores: np.ndarray | None = None  # [questions] higher for a real set
    labels: np.ndarray | None = None  # [questions] bool: it is taken to be real
    classes: np.ndarray | None = None  # [questions] str
    added: Sets | None = None
    suggestions: Suggestions | None = None  # [questions, TOP]; the scores are NaN where none are given

    def take(self, rows: np.ndarray) -> Answers:
        scores, labels, classes = (None if a is None else a[rows] for a in self._arrays)
        added = None if self.added is None else self.added.take(rows)
        suggestions = self.suggestions and Suggestions(*(part[rows] for part in self.suggestions))
        return Answers(scores, labels, classes, added, suggestions)

    @classmethod
    def join(cls, parts: Sequence[Answers]) -> Answers:
        """They all give the same fields."""
        columns = zip(*(part._arrays for part in parts), strict=True)
        scores, labels, classes = (None if some[0] is None else np.concatenate(some) for some in columns)
        added = [part.added for part in parts if part.added is not None]
        suggested = [part.suggestions for part in parts if part.suggestions is not None]
        suggestions = Suggestions(*map(np.concatenate, zip(*suggested, strict=True))) if suggested else None
        return cls(scores, labels, classes, Sets.join(added) if added else None, suggestions)

    @property
    def _arrays(self) -> tuple[np.ndarray | None, ...]:
        return self.scores, self.labels, self.classes


def top_suggestions(vertices: np.ndarray, scores: np.ndarray | None = None) -> Suggestions:
    """[questions, any] cut or filled up to TOP."""
    padding = ((0, 0), (0, max(TOP - vertices.shape[1], 0)))
    scores = np.full(vertices.shape, np.nan) if scores is None else scores.astype(np.float64)
    return Suggestions(np.pad(vertices, padding, constant_values=-1), np.pad(scores, padding)).first(TOP)
