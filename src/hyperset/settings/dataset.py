"""Which data to read, and how. `None` means: work it out from the file."""

from dataclasses import dataclass
from typing import Annotated

from hyperset.settings.parse import AtLeast

# The options that read a file as the first release did.
READINGS_OFF: dict[str, object] = {
    "drop_returns": False,
    "strip_amounts": False,
    "drop_padding": False,
    "plain_spaces": False,
    "checks": False,
}


@dataclass(frozen=True)
class ReadSettings:
    """How to read one file or DataFrame of sets."""

    layout: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    header: bool | None = None
    sheet: str | None = None
    key: tuple[str, ...] | None = None
    item: str | None = None
    owner: str | None = None  # a column, like the next two
    time: str | None = None
    text: str | None = None
    time_format: str | None = None


@dataclass(frozen=True)
class DatasetSettings(ReadSettings):
    """The data to learn from."""

    name: str = "python-imports"
    path: str | None = None
    separator: str | None = None  # between the members in one cell
    quantity: str | None = None  # a column
    drop_returns: bool = True  # a row with a quantity of zero or less is no purchase
    strip_amounts: bool | None = None  # `2 x Latte` is `Latte`
    drop_padding: bool | None = None  # `NA` that fills out a short row is no member
    plain_spaces: bool = True  # a no-break space in a name is a space
    checks: bool = True  # refuse a result that leaves little doubt of a misread
    text_model: str | None = None
    context: tuple[str, ...] | None = None  # columns of categories that belong to a set
    catalogue: str | None = None  # a table with a row for each vertex
    title: str | None = None  # a column of the catalogue, like the next
    available: str | None = None
    categories: tuple[str, ...] | None = None  # columns of the catalogue, whatever they look like
    ignored: tuple[str, ...] | None = None  # likewise
    label: str | None = None
    vertex_features: str | None = None
    edge_features: str | None = None
    repeats: bool = True  # a set that occurs many times is stronger evidence
    min_size: Annotated[int, AtLeast(1)] = 1  # smaller sets are dropped

    @property
    def has_readings_off(self) -> bool:
        return all(getattr(self, option) == value for option, value in READINGS_OFF.items())
