"""What will each owner have within some time?"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from hyperset.core.dataset import NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.core.events import NO_OWNER
from hyperset.inference.answers import Answer, batched, owner_number, scored_vertices
from hyperset.inference.filtering import Allowed
from hyperset.inference.foresight import Foresight
from hyperset.inference.trained import Trained
from hyperset.io.times.durations import read_duration, written_duration
from hyperset.settings.answer import ForecastSettings
from hyperset.sources.prospects import SEATS

_CANDIDATES_A_BATCH = 256 * SEATS


def require_foresight(trained: Trained) -> Foresight:
    settings, events = trained.settings, trained.events
    if trained.foresight is not None:
        if events.owners is None or (events.owners == NO_OWNER).all():
            raise HypersetError("This model holds no owner's sets any more, so it cannot forecast.")
        return trained.foresight
    if events.owners is None or events.times is None:
        advice = "Train one with dataset.owner=COLUMN and dataset.time=COLUMN."
    elif not settings.forecasts:
        advice = "Train it again with task=expand and any split but folds, and leave task.forecast on."
    else:
        advice = "Its log was too short to learn from. Train it again, on a longer one."
    raise HypersetError(f"This model was not trained to forecast. {advice}")


def longest_within(trained: Trained) -> str | None:
    """As it is written. None if the model does not forecast."""
    foresight = trained.foresight
    return None if foresight is None else written_duration(foresight.longest, trained.settings.dataset)


def horizon_of(trained: Trained, within: str) -> float:
    longest = require_foresight(trained).longest
    length = read_duration(within, trained.settings.dataset, "within")
    if length > longest * (1 + 1e-9):
        raise HypersetError(
            f"within is {within}, but this model's log supports at most {longest_within(trained)}. "
            "Ask for less, or train on a longer log."
        )
    return length


def forecast_owners(
    trained: Trained, questions: Iterable[NamedQuestion] | None, options: ForecastSettings
) -> Iterable[Answer]:
    """Each question has an owner and no members. None is every owner; with `only`, likeliest first."""
    within, allowed = horizon_of(trained, options.within), Allowed(trained, options.only, options.never)
    everybody = (NamedQuestion([], owner=name) for name in trained.events.owner_names)
    batches = batched(
        everybody if questions is None else questions, _CANDIDATES_A_BATCH // max(SEATS, options.top)
    )
    answers = (answer for batch in batches for answer in _forecast(trained, batch, within, allowed, options))
    if questions is None and options.only is not None:
        return sorted(
            answers, key=lambda answer: -max((s["score"] for s in answer["suggestions"]), default=-1)
        )
    return answers


def _forecast(
    trained: Trained, batch: list[NamedQuestion], within: float, allowed: Allowed, options: ForecastSettings
) -> Iterator[Answer]:
    assert trained.foresight is not None
    owners = np.array([owner_number(trained.events, question) for question in batch])
    suggestions: dict[int, list[Answer]] = {}
    for places, mask in allowed.groups(batch):
        mask = trained.sources.usable if mask is None else mask
        found = trained.foresight.forecast(
            trained.outlook, owners[places], within, mask[:-1], options.new, options.top
        )
        suggestions |= dict(
            zip(places, scored_vertices(trained, found.above(options.min_score)), strict=True)
        )
    for place, (question, row) in enumerate(zip(batch, trained.outlook.pairs.rows_of(owners), strict=True)):
        yield {"owner": question.owner, "suggestions": suggestions[place], "unknown_owner": bool(row < 0)}
