"""How to answer. `conf/predict.yaml` holds the same defaults."""

from dataclasses import dataclass
from typing import Annotated

from hyperset.core.errors import HypersetError
from hyperset.settings.parse import AtLeast
from hyperset.settings.run import Count

MAX_SUGGESTIONS = 10_000


@dataclass(frozen=True)
class CompleteSettings:
    top: Count = 10  # suggestions for a set
    exactly: Count | None = None  # members in `added`; None: as many as is best
    only: tuple[str, ...] | None = None  # answer from these vertices alone
    never: tuple[str, ...] | None = None
    explain: Annotated[int, AtLeast(0)] = 0  # known sets to show in support of each suggestion
    novel: bool | None = None  # whether an answer must make a new set; None: unless sets repeat in the data
    as_of: bool = False  # each question sees only the events before its own time

    def __post_init__(self) -> None:
        for name, most in (("top", MAX_SUGGESTIONS), ("exactly", 1000), ("explain", 100)):
            if (getattr(self, name) or 0) > most:
                raise HypersetError(f"{name} is {getattr(self, name)}: it can be at most {most}.")


@dataclass(frozen=True)
class DiscoverSettings:
    discover: Count = 100
    size: Annotated[int, AtLeast(2)] | None = None
    containing: tuple[str, ...] | None = None
