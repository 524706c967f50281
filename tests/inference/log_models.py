"""Models of the planted log. Each is trained once, and every caller gets a `Model` of its own."""

from functools import cache

import hyperset
from tests.logs import CONTEXT, brief_forecaster, planted_log

LOG = planted_log()
HELD, LATER = LOG[:1100], LOG[1100:]  # `fad3` is in fashion at the cut, and `fad4` comes only later
LAST_TIME = int(HELD["time"].max())
_SHORT = {"trainer.max_epochs": 3, "optim.steps_per_epoch": 25, "optim.batch_size": 64}
SMALL = planted_log(150)


def fit(log, options=(), **arguments):
    """Too short a training to learn much."""
    short = {"trainer.max_epochs": 2, "optim.steps_per_epoch": 2, "optim.batch_size": 24}
    with brief_forecaster():
        return hyperset.fit(log, split="all", options=short | dict(options), **CONTEXT | arguments)


@cache
def _trained(task):
    return fit(HELD, _SHORT, task=task)._trained


def log_model(task="expand"):
    return hyperset.Model(_trained(task))


def suggested(answer):
    return [suggestion["vertex"] for suggestion in answer["suggestions"]]


def mentioned(answer):
    wholes = [name for completion in answer["completions"] for name in completion["added"]]
    return {*answer["added"], *wholes, *suggested(answer)}
