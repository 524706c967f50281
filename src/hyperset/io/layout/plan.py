"""A schema in the making: the rows that it is guessed from, the reasons so far, and any doubt."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from hyperset.core.errors import HypersetError
from hyperset.io.layout import column_names as names
from hyperset.io.layout.profile import Profile
from hyperset.io.schema import Schema
from hyperset.io.table import Row


class Choice(NamedTuple):
    options: dict[str, Any]
    meaning: str = ""  # ends the sentence "Set these options ..."


class DoubtError(HypersetError):
    """The choices, likeliest first, are tried on the first rows before the user is shown any."""

    def __init__(self, question: str, choices: Sequence[Choice], otherwise: str = "") -> None:
        super().__init__(question)
        self.choices = choices
        self.otherwise = otherwise  # the advice if none of them works


@dataclass(kw_only=True)
class Plan(Schema):
    """Only the guessers in this package change one."""

    sample: list[Row]  # the first rows of data, trimmed
    titles: int = 0
    reasons: dict[int, str] = field(default_factory=dict)

    @cached_property
    def profiles(self) -> list[Profile]:
        return [
            Profile(column, name, [row[column] if column < len(row) else "" for row in self.sample])
            for column, name in enumerate(self.columns)
        ]

    @property
    def free(self) -> list[Profile]:
        """The columns that have no role yet, row numbers aside."""
        taken = self.reserved | ({self.item} if self.has_item_column else set(self.items))
        return [p for p in self.profiles if p.position not in taken and not names.names_an_index(p.name)]


def lines_choice(plan: Plan) -> Choice:
    return Choice({"layout": "lines"}, f"if each {plan.table.row_word} is a set")
