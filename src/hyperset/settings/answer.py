"""How to answer. `conf/predict.yaml` and `conf/check.yaml` hold the same defaults."""

from dataclasses import dataclass
from typing import Annotated, Literal

from hyperset.core.errors import HypersetError
from hyperset.core.filters import Filter
from hyperset.settings.parse import AtLeast
from hyperset.settings.run import Count

MAX_SUGGESTIONS = 10_000
MEASURED_FALSE_ALARMS = (0.01, 0.02, 0.05)  # each run says what is caught at these
Fault = Literal["missing", "misplaced"]


def _at_most(settings: object, **limits: int) -> None:
    for name, most in limits.items():
        if (getattr(settings, name) or 0) > most:
            raise HypersetError(f"{name} is {getattr(settings, name)}: it can be at most {most}.")


@dataclass(frozen=True)
class CompleteSettings:
    top: Count = 10  # suggestions for a set
    exactly: Count | None = None  # members in `added`; None: as many as is best
    only: Filter | None = None  # answer from these vertices alone
    never: Filter | None = None
    explain: Annotated[int, AtLeast(0)] = 0  # known sets to show in support of each suggestion
    novel: bool | None = None  # whether an answer must make a new set; None: unless sets repeat in the data
    as_of: bool = False  # each question sees only the events before its own time
    min_score: Annotated[float, AtLeast(0)] = 0.0  # leave out the suggestions below it

    def __post_init__(self) -> None:
        _at_most(self, top=MAX_SUGGESTIONS, exactly=1000, explain=100, min_score=1)


@dataclass(frozen=True)
class ForecastSettings:
    within: str  # as `io.durations` reads it
    new: bool = False  # only vertices that the owner has never had
    top: Count = 10
    only: Filter | None = None
    never: Filter | None = None
    min_score: Annotated[float, AtLeast(0)] = 0.0

    def __post_init__(self) -> None:
        _at_most(self, top=MAX_SUGGESTIONS, min_score=1)


@dataclass(frozen=True)
class CheckSettings:
    false_alarms: float = 0.02  # the share of sound sets that get an alert
    top: Count = 3  # vertices of each kind of fault
    explain: Annotated[int, AtLeast(0)] = 0  # give reasons, and this many known sets for a missing vertex
    as_of: bool = False

    def __post_init__(self) -> None:
        _at_most(self, top=MAX_SUGGESTIONS, explain=100)
        if not 0 < self.false_alarms < 1:
            raise HypersetError(
                f"false_alarms is {self.false_alarms:g}: give a share between 0 and 1, such as 0.02 for 2%."
            )


@dataclass(frozen=True)
class AuditSettings:
    top: Count = 100  # sets to list
    find: Fault | None = None  # None: either kind


@dataclass(frozen=True)
class DiscoverSettings:
    discover: Count = 100
    size: Annotated[int, AtLeast(2)] | None = None
    containing: tuple[str, ...] | None = None
