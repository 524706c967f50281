"""A schema in the making, with the rows that it is guessed from and the reason for each column's role."""

from dataclasses import dataclass, field
from functools import cached_property

from hyperset.io.layout import column_names as names
from hyperset.io.layout.doubt import Choice
from hyperset.io.layout.profile import Profile
from hyperset.io.schema import Schema
from hyperset.io.table import Row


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
