"""`hyperset-predict`: answer with a trained model."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hyperset.cli.answering import (
    Answer,
    Asking,
    Values,
    deliver,
    load,
    model_of,
    refuse_unused,
    run_answering,
    section,
)
from hyperset.cli.arguments import as_mapping, input_file
from hyperset.core.errors import HypersetError
from hyperset.core.filters import Filter
from hyperset.settings.answer import CompleteSettings, DiscoverSettings, ForecastSettings

_BESIDE_WITHIN = ("checkpoint", "trust", "input", "owner", "output")  # and the ForecastSettings


def main() -> None:
    run_answering("predict", predict)


def predict(values: Values) -> None:
    for option in ("only", "never"):
        values[option] = _filter(values[option], option)
    if values["within"] is not None:
        _forecast(values)
        return
    if values["new"] is not False:
        raise HypersetError("new= goes with within=: add a horizon such as within=30d, or drop it.")
    asks_nothing = all(values[key] is None for key in ("input", "set", "discover"))
    if asks_nothing and any(values[key] is not None for key in ("owner", "text", "context")):
        values["set"] = []
    asking = Asking(values, instead="discover")
    asking.deliver(_answers(asking))


def _filter(given: Any, option: str) -> Filter | None:
    """Names, a catalogue's values, or a file of names."""
    from hyperset.io.name_list import filter_of, read_names

    given = as_mapping(given, option)
    return filter_of(read_names(Path(given).expanduser()) if isinstance(given, str) else given, option)


def _forecast(values: Values) -> None:
    """For the `owner`, for those of `input`, or for everybody."""
    from hyperset.io.name_list import read_owners

    model, options = model_of(values), section(ForecastSettings, values)
    for option, value in values.items():
        if option not in (*_BESIDE_WITHIN, *vars(options)) and value not in (None, False):
            raise HypersetError(f"{option}= does not go with within=: drop it.")
    source = None if values["input"] is None else input_file(values["input"])
    trained, owners = load(model, values), None if values["owner"] is None else [values["owner"]]

    from hyperset.core.dataset import NamedQuestion
    from hyperset.inference.forecasting import forecast_owners

    if source is not None:
        owners = read_owners(source, values["owner"], trained.settings.dataset.owner)
    questions = None if owners is None else [NamedQuestion([], owner=owner) for owner in owners]
    deliver(forecast_owners(trained, questions, options), values["output"], source)


def _answers(asking: Asking) -> Iterable[Answer]:
    from hyperset.io.exam import fields_of_questions

    values = asking.values
    rules = fields_of_questions(asking.source)  # an exam says how it is to be answered
    if values["novel"] is None and rules.get("novel") is True:
        values["novel"] = True
    values["as_of"] = values["as_of"] or rules.get("as_of") is True
    completing, discovering = section(CompleteSettings, values), section(DiscoverSettings, values)
    if values["discover"] is None:
        refuse_unused(DiscoverSettings, values, "goes with discover=")
    else:
        refuse_unused(CompleteSettings, values, "does not go with discover=")

    trained = asking.load()
    if values["discover"] is not None:
        from hyperset.inference.discovery import discover_sets  # it trains a ranker, and so needs torch

        return discover_sets(trained, discovering)
    from hyperset.inference.completion import complete_sets
    from hyperset.inference.scoring import score_sets

    questions = asking.questions(trained)
    if trained.settings.task.name == "expand":
        return complete_sets(trained, questions, completing)
    for_both_tasks = {"explain": None, "as_of": None}
    refuse_unused(CompleteSettings, values | for_both_tasks, "is for a model trained with task=expand")
    return score_sets(trained, questions, completing.explain, completing.as_of)
