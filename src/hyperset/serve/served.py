"""One loaded model, ready to answer."""

from __future__ import annotations

from datetime import UTC, datetime

import numpy as np

from hyperset.core.dataset import NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.core.events import NO_OWNER
from hyperset.inference.answers import Answer
from hyperset.inference.completion import complete_sets
from hyperset.inference.context import context_read, questions_from, refuse_unread
from hyperset.inference.scoring import score_sets
from hyperset.inference.trained import Trained
from hyperset.io import read_time
from hyperset.io.request import CONTEXT
from hyperset.nn.scorer import Scorer
from hyperset.serve import limits
from hyperset.serve.schema import QuestionBody
from hyperset.serve.search import NameSearch
from hyperset.settings.answer import CompleteSettings
from hyperset.settings.dataset import ReadSettings

_EXAMPLES = 100
_EXAMPLE_SIZES = (3, 8)


class Served:
    def __init__(self, trained: Trained) -> None:
        self.trained, events = trained, trained.events
        self.task = trained.settings.task.name
        owners = np.zeros(0, int) if events.owners is None else events.owners[events.owners != NO_OWNER]
        self.vertices = NameSearch(
            events.names, np.bincount(events.sets.members, minlength=len(events.names))
        )
        self.owners = NameSearch(events.owner_names, np.bincount(owners, minlength=len(events.owner_names)))
        self.threshold = trained.network.threshold if isinstance(trained.network, Scorer) else None
        self.context = context_read(trained)
        self._examples = self._example_events()
        self.can_explain = self._warm_up()
        self.loaded_at = datetime.now(UTC).isoformat(timespec="milliseconds")

    def _warm_up(self) -> bool:
        """Sources build their indexes at the first question. Gives whether the model can explain."""
        example = self.example(0, from_events=True)
        example.members.append("no such member")
        questions = self.read([example])
        self.answer(questions, CompleteSettings())
        try:
            self.answer(questions, CompleteSettings(explain=1))
        except HypersetError:
            return False
        return True

    def read(self, bodies: list[QuestionBody]) -> list[NamedQuestion]:
        """They are read as `hyperset-predict` reads them."""
        if not bodies:
            return []
        refuse_unread(self.trained, (role for role in CONTEXT if any(getattr(body, role) for body in bodies)))
        sets = questions_from(self.trained, [body.members for body in bodies], ReadSettings())
        return [
            NamedQuestion(given.members, None, body.owner, self._time(body.time, number), body.text)
            for number, (body, given) in enumerate(zip(bodies, sets, strict=True))
        ]

    def _time(self, text: str | None, number: int) -> float | None:
        try:
            return None if text is None else read_time(text, self.trained.settings.dataset)
        except HypersetError as error:
            raise HypersetError(f"questions[{number}].time: {error}") from error

    def answer(self, questions: list[NamedQuestion], options: CompleteSettings) -> list[Answer]:
        """Scoring takes only `explain` from the options."""
        if self.task == "expand":
            return list(complete_sets(self.trained, questions, options))
        return list(score_sets(self.trained, questions, options.explain))

    def _example_events(self) -> np.ndarray:
        """The newest events that are of a size to read at a glance, and have the context that others have."""
        events = self.trained.events
        sizes = events.sets.sizes
        merits = 1 + (sizes >= _EXAMPLE_SIZES[0]) * (sizes <= _EXAMPLE_SIZES[1]) * 2
        if events.owners is not None:
            merits += events.owners != NO_OWNER
        if events.texts is not None:
            merits += events.texts != ""
        best = np.flatnonzero(merits == merits.max())[::-1]
        # Spread over the newer half, since neighbours are often alike.
        return best[:: max(1, len(best) // (2 * _EXAMPLES))][:_EXAMPLES]

    def example(self, number: int, from_events: bool) -> QuestionBody:
        """A known event, with half of its members if the task is to complete it. Otherwise a common name."""
        if not from_events:
            common = self.vertices.names[:_EXAMPLES]
            return QuestionBody.model_construct(members=[common[number % len(common)]])
        events, event = self.trained.events, self._examples[number % len(self._examples)]
        members = [events.names[vertex] for vertex in events.sets.row(event)][: _EXAMPLE_SIZES[1]]
        owner = NO_OWNER if events.owners is None or "owner" not in self.context else events.owners[event]
        text = "" if events.texts is None or "text" not in self.context else events.texts[event]
        return QuestionBody.model_construct(
            members=members[: (len(members) + 1) // 2] if self.task == "expand" else members,
            owner=None if owner == NO_OWNER else events.owner_names[owner],
            text=text[: limits.TEXT_CHARACTERS] or None,
        )
