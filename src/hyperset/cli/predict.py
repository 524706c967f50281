"""`hyperset-predict`: answer with a trained model."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf

from hyperset.cli.answering import Answer, Asking, refuse_unused, run_answering, section
from hyperset.cli.failure import reported
from hyperset.settings.answer import CompleteSettings, DiscoverSettings


def main() -> None:
    run_answering("predict", predict)


@reported("predict")
def predict(config: DictConfig) -> None:
    values: Any = OmegaConf.to_container(config, resolve=True)
    asks_nothing = all(values[key] is None for key in ("input", "set", "discover"))
    if asks_nothing and (values["owner"], values["text"]) != (None, None):
        values["set"] = []
    asking = Asking(values, instead="discover")
    asking.deliver(_answers(asking))


def _answers(asking: Asking) -> Iterable[Answer]:
    from hyperset.io import read_names
    from hyperset.io.exam import fields_of_questions

    values = asking.values
    for key in ("only", "never"):
        if isinstance(values[key], str):
            values[key] = read_names(Path(values[key]).expanduser())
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
