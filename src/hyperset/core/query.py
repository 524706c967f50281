"""A batch of numbered questions: the members given, their context, and what each may see."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from hyperset.core.events import CONTEXT_COLUMNS, Events
from hyperset.core.sets import Sets

T = TypeVar("T")
ONE, SEVERAL, UNSAID = 1, -1, 0  # what a question says of how many members are missing
NO_HYPEREDGE = -1  # in `Query.left_out`, for a question that may see every hyperedge
_NO_CONTEXT = {
    name: np.array(blank, object) if isinstance(blank, str) else blank
    for name, blank in CONTEXT_COLUMNS.items()
}


@dataclass(frozen=True, eq=False)
class Query:
    """Training, validation and answering all ask with this."""

    given: Sets  # perhaps empty
    horizons: np.ndarray  # [questions] each sees the events before this one
    left_out: np.ndarray  # [questions] but not this hyperedge, nor any event of it; or NO_HYPEREDGE
    missing: np.ndarray  # [questions] ONE, SEVERAL or UNSAID
    owners: np.ndarray  # [questions] NO_OWNER, or a number, which is past the known ones for a new owner
    times: np.ndarray  # [questions]
    texts: np.ndarray  # [questions] str objects; "" for none
    contexts: np.ndarray  # [questions] str objects, as `core.context` packs them
    unknown_names: Sequence[str] = ()  # of the vertices that are numbered past the known ones
    novel: bool = False  # in a log: the set sought is no known one, as it always is in a bare family
    whole: bool = False  # `given` is to be judged as it is, not completed
    noise: int | None = None  # in training: the seed for a source that hides some of what it knows
    _kept: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def now(cls, events: Events, given: Sets, missing: int = UNSAID, /, **fields: Any) -> Query:
        """Asked just after the last event, with no context and nothing left out but what `fields` say."""
        usual: dict[str, Any] = {
            "horizons": len(events),
            "left_out": NO_HYPEREDGE,
            "missing": missing,
            "times": events.clock[-1],
            **_NO_CONTEXT,
        }
        fields = {name: value for name, value in fields.items() if value is not None}
        filled: dict[str, Any] = {
            n: np.full(len(given), value) for n, value in usual.items() if n not in fields
        }
        return cls(given, **filled, **fields)

    def __len__(self) -> int:
        return len(self.horizons)

    @property
    def own_members(self) -> int:
        """How many of the given members a described vertex is itself."""
        return 1 if self.whole else 0

    def take(self, indices: np.ndarray) -> Query:
        columns = ("horizons", "left_out", "missing", "times", *CONTEXT_COLUMNS)
        taken = {name: getattr(self, name)[indices] for name in columns}
        return replace(self, given=self.given.take(indices), **taken)

    def emptied(self) -> Query:
        """The same context with no member given."""
        return replace(self, given=self.given.keep(np.zeros(len(self.given.members), bool)), whole=False)

    def once(self, compute: Callable[..., T], *arguments: Hashable) -> T:
        """`compute(self, *arguments)`, kept so that proposing and describing, or two sources, share it."""
        key = (compute, arguments)
        if (result := self._kept.get(key)) is None:
            result = self._kept[key] = compute(self, *arguments)
        return result

    def release(self) -> None:
        """Free what `once` has kept."""
        self._kept.clear()
