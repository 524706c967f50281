"""One loaded model, ready to answer. Events may join it, but its weights stay."""

from __future__ import annotations

import json
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any
from uuid import uuid4

import numpy as np

from hyperset.core.dataset import NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.core.events import NO_OWNER, Events
from hyperset.core.growing import Lookup
from hyperset.core.sets import Sets
from hyperset.inference.checking import check_sets
from hyperset.inference.completion import complete_sets
from hyperset.inference.context import context_read
from hyperset.inference.forecasting import forecast_owners
from hyperset.inference.scoring import score_sets
from hyperset.inference.trained import Trained
from hyperset.serve.examples import EXAMPLES, examples_of
from hyperset.serve.reading import read_questions
from hyperset.serve.schema import QuestionBody
from hyperset.serve.search import NameSearch
from hyperset.settings.answer import CheckSettings, CompleteSettings, ForecastSettings
from hyperset.updates.putting import Change

Options = CompleteSettings | CheckSettings | ForecastSettings


def _plain(value: Any) -> Any:
    return value.tolist()


_as_json = json.JSONEncoder(allow_nan=False, separators=(",", ":"), default=_plain).encode


class Served:
    def __init__(self, trained: Trained) -> None:
        self.trained = trained
        self.task = trained.settings.task.name
        self.threshold = trained.threshold
        self.context = context_read(trained)
        self.vertices, self.owners = searches_of(trained.events)
        self.distinct = _with_distinct(Lookup(), trained.events.sets)
        self._examples = examples_of(trained.events, self.task, self.context)
        self.can_explain = self._warm_up()
        self.loaded_at = datetime.now(UTC).isoformat(timespec="milliseconds")

    def _warm_up(self) -> bool:
        """Sources build their indexes at the first question. Gives whether the model can explain."""
        example = self._examples[0]
        unknown: dict[str, Any] = {"members": [*example.members, "no such member"]}
        if "text" in self.context:  # a text model is loaded only for a text that the model does not hold
            unknown["text"] = f"{uuid4()} {example.text or ''}"
        questions = read_questions(self.trained, [example.model_copy(update=unknown)])
        self.answer(questions, CompleteSettings())
        if self.trained.settings.checks:
            self.answer(questions, CheckSettings())
        try:
            self.answer(questions, CompleteSettings(explain=1))
        except HypersetError:
            return False
        return True

    def answer(self, questions: list[NamedQuestion], options: Options) -> list[str]:
        """Each answer as JSON. Scoring takes only `explain` and `as_of` from the options."""
        answers: Iterable[dict[str, Any]]
        if isinstance(options, ForecastSettings):
            answers = forecast_owners(self.trained, questions, options)
        elif isinstance(options, CheckSettings):
            answers = check_sets(self.trained, questions, options)
        elif self.task == "expand":
            answers = complete_sets(self.trained, questions, options)
        else:
            answers = score_sets(self.trained, questions, options.explain, options.as_of)
        return [_as_json(answer) for answer in answers]

    def advance(self, trained: Trained, changes: list[Change]) -> None:
        """Go on to the state that these additions led to. Only one thread may, at a time."""
        if trained is self.trained:
            return
        events = trained.events
        unmoved = min(change.unmoved or 0 for change in changes if change.entry)
        if any(change.counts["extended"] for change in changes):  # a set may have ceased to be
            self.distinct, unmoved = Lookup(), 0
        self.distinct = _with_distinct(self.distinct, events.sets.span(unmoved, len(events)))
        self.use_searches(self.vertices, self.owners, events)
        self.trained = trained

    def use_searches(self, vertices: NameSearch, owners: NameSearch, events: Events) -> None:
        """They may have been made before the last of these events came."""
        vertices.catch_up(events.names)
        owners.catch_up(events.owner_names)
        self.vertices, self.owners = vertices, owners

    def example(self, number: int, from_events: bool) -> QuestionBody:
        """A known event, or else a common name."""
        if from_events:
            return self._examples[number % len(self._examples)]
        common = self.vertices.names[:EXAMPLES]
        return QuestionBody.model_construct(members=[common[number % len(common)]])


def _with_distinct(known: Lookup, sets: Sets) -> Lookup:
    """With the hashes of the sets of two or more. Only their number is read."""
    hashes = sets.hashes()[sets.sizes > 1]
    return known.with_firsts(hashes, np.zeros(len(hashes), np.int64))[0]


def searches_of(events: Events) -> tuple[NameSearch, NameSearch]:
    """For vertices, and for owners."""
    owners = np.zeros(0, int) if events.owners is None else events.owners[events.owners != NO_OWNER]
    return (
        NameSearch(
            events.names, np.bincount(events.sets.members, minlength=len(events.names)), events.titles
        ),
        NameSearch(events.owner_names, np.bincount(owners, minlength=len(events.owner_names))),
    )
