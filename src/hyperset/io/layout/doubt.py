"""A table that can be read in several ways."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from hyperset.core.errors import HypersetError


class Choice(NamedTuple):
    options: dict[str, Any]
    meaning: str = ""  # ends the sentence "Set these options ..."


class DoubtError(HypersetError):
    """The choices, likeliest first, are tried on the first rows before the user is shown any."""

    def __init__(self, question: str, choices: Sequence[Choice], otherwise: str = "") -> None:
        super().__init__(question)
        self.choices = choices
        self.otherwise = otherwise  # the advice if none of them works
