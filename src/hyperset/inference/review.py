"""How a model does on an update's sets before it is given them, beside how it did before."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from hyperset.core.dataset import NamedEvent
from hyperset.inference.completion import complete_sets
from hyperset.inference.scoring import score_sets
from hyperset.inference.trained import Trained
from hyperset.io.wording import counted
from hyperset.settings.answer import CompleteSettings
from hyperset.store.stored import Update

_QUESTIONS = 500  # the oldest: a long update's later sets would show only that its earlier ones are lacking
_NEWEST_SHARE = 0.2  # of a log. A question from before that would need counts of its own moment
_EARLIEST, _LATEST = 3, 7  # updates that are kept. The earliest show what the model could do when it was new
_HELD_OUT_QUESTIONS = 300  # what the figure from training counts for, beside those
# Sets of one day are alike, so chance moves a figure further than its standard error says.
_LEAST_ERRORS, _LEAST_FALL = 3.0, 0.15
_MEANINGS = {"hits@10": "named a hidden member among its first ten for", "accepted": "took for real"}


def reviewed(trained: Trained, entry: Sequence[NamedEvent]) -> tuple[tuple[Update, ...], list[str]]:
    """The model's history with this update, and what to tell the user. The same, if nothing can be asked."""
    metric = "hits@10" if trained.settings.task.name == "expand" else "accepted"
    if not (outcomes := _outcomes(trained, entry)):
        return trained.updates, []
    figure, count = float(np.mean(outcomes)), len(outcomes)
    standards = [(u.figure, u.questions) for u in trained.updates[:_EARLIEST] if not u.fallen]
    standards += [(trained.metrics[metric], _HELD_OUT_QUESTIONS)] if metric in trained.metrics else []
    usual, total = _pooled(standards)
    recent = [
        (u.figure, u.questions) for u in trained.updates[_EARLIEST:]
    ]  # small ones can tell only together
    fallen = figure < usual and any(
        usual - value > _least_fall(usual, total, questions)
        for value, questions in ((figure, count), _pooled([*recent, (figure, count)]))
    )

    before = [f"{update.figure:.0%}" for update in trained.updates[-_LATEST:]]
    share = f"{figure:.0%} of {counted(count, 'new set')}"
    line = f"Before it was given them, the model {_MEANINGS[metric]} {share}."
    if before:
        line += f" Its recent updates had {', '.join(before)}."
    elif standards:
        line += f" Its held-out figure is {usual:.0%}."
    advice = f"That is well below the {usual:.0%} that it began with. Add retrain=true to train it again."
    now = Update(datetime.now(UTC).isoformat(timespec="seconds"), metric, figure, count, fallen)
    history = (*trained.updates, now)
    return history[:_EARLIEST] + history[_EARLIEST:][-_LATEST:], [line, *[advice] * fallen]


def _pooled(figures: list[tuple[float, int]]) -> tuple[float, int]:
    """Each figure comes with its number of questions, and so does their mean."""
    total = sum(questions for _, questions in figures) or 1
    return sum(value * questions for value, questions in figures) / total, total


def _least_fall(usual: float, its_questions: int, questions: int) -> float:
    error = math.sqrt(max(usual * (1 - usual), 0.01) * (1 / questions + 1 / its_questions))
    return max(_LEAST_ERRORS * error, _LEAST_FALL * usual)


def _outcomes(trained: Trained, entry: Sequence[NamedEvent]) -> list[bool]:
    events, rng = trained.events, np.random.default_rng(0)
    as_of = trained.sources.reads_context and events.times is not None
    since = events.clock[int((1 - _NEWEST_SHARE) * (len(events) - 1))] if as_of else -math.inf
    fit = [event for event in entry if len(event.members) > 1 and (event.time or math.inf) >= since]
    questions = [event.question() for event in fit[:_QUESTIONS]]
    if trained.settings.task.name != "expand":
        return [answer["label"] for answer in score_sets(trained, questions, as_of=as_of)]
    hidden = [question.members[rng.integers(len(question.members))] for question in questions]
    asked = (
        question._replace(members=[member for member in question.members if member != name])
        for question, name in zip(questions, hidden, strict=True)
    )
    answers = complete_sets(trained, asked, CompleteSettings(as_of=as_of))
    return [
        any(suggestion["vertex"] == name for suggestion in answer["suggestions"])
        for answer, name in zip(answers, hidden, strict=True)
    ]
