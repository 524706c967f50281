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
Columns = str | tuple[str, ...]


def columns_of(option: Columns | None) -> tuple[str, ...]:
    return (option,) if isinstance(option, str) else option or ()


@dataclass(frozen=True)
class ReadSettings:
    """How to read one file or DataFrame of sets."""

    layout: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    header: bool | None = None
    sheet: str | None = None
    key: tuple[str, ...] | None = None
    item: Columns | None = None
    owner: str | None = None  # a column, like `text`
    time: Columns | None = None
    text: str | None = None
    time_format: str | None = None
    time_zone: str | None = None
    query: str | None = None  # SQL, or a file of it. One that was stored is never run

    def __post_init__(self) -> None:
        if self.time in ("none", "false"):  # as opposed to None, which leaves it to be found
            object.__setattr__(self, "time", ())

    @property
    def has_dates(self) -> bool:
        return self.time_format not in (None, "numbers")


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
    # Training settles the next four. In a model, None means that the reading does not apply.
    plain_ids: bool | None = None  # `17.0` is `17`
    plain_addresses: bool | None = None  # `Ann <Ann@example.org>` is `ann@example.org`
    drop_placeholders: bool | None = None  # `(not set)` is nothing, and the owner `guest` is nobody
    anonymous: tuple[str, ...] | None = None  # further owners that stand for nobody
    session: str | None = None  # the pause that ends a set, or `day`
    follow_renames: bool = True  # of files, in git
    max_files: Annotated[int, AtLeast(1)] = 30  # a commit with more is a sweeping one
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
