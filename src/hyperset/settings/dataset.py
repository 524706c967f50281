"""Which data to read, and how. `None` means: work it out from the file."""

from dataclasses import dataclass

# The options that read a file as the first release did.
READINGS_OFF: dict[str, object] = {}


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


@dataclass(frozen=True)
class DatasetSettings(ReadSettings):
    """The data to learn from."""

    name: str = "python-imports"
    path: str | None = None
    time: str | None = None
    time_format: str | None = None
    owner: str | None = None
    text: str | None = None
    text_model: str | None = None
    label: str | None = None
    vertex_features: str | None = None
    edge_features: str | None = None
    repeats: bool = True  # a set that occurs many times is stronger evidence
