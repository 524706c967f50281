"""What the caller wants from a file, and how to name its options in a message."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from hyperset.core.names import clean_name
from hyperset.core.shell import shell_line
from hyperset.settings.dataset import DatasetSettings, ReadSettings, columns_of

CONTEXT = ("owner", "time", "text")


@dataclass(frozen=True)
class Request:
    settings: ReadSettings = field(default_factory=ReadSettings)
    prefix: str | None = "dataset."  # None: a side file, such as labels, that no option applies to
    label: str | None = None  # column
    # Only a model's questions and updates have these.
    is_known: Callable[[str], bool] | None = None  # is given cleaned names
    hints: ReadSettings | None = None
    is_update: bool = False

    @property
    def is_training(self) -> bool:
        return self.is_known is None

    @cached_property
    def readings(self) -> DatasetSettings:
        """The options that only training takes: given in training, and stored in a model."""
        stored = (options for options in (self.hints, self.settings) if isinstance(options, DatasetSettings))
        return next(stored, DatasetSettings())

    @property
    def is_question(self) -> bool:
        return not self.is_training and not self.is_update

    @property
    def reads_plainly(self) -> bool:
        """Whether any text file is plain delimited text. So a side file is, and all were to format 1."""
        return self.prefix is None or self.readings.has_readings_off

    @property
    def may_doubt(self) -> bool:
        """Whether to stop at a reading that is possible, but unlikely to be meant."""
        return self.is_training and self.readings.checks

    @property
    def needs_time(self) -> bool:
        """Whether an unreadable time is an error. A model of format 1 never read a question's."""
        is_hinted = self.hints is not None and self.hints.time and not self.reads_plainly
        return bool(self.settings.time or self.settings.time_format or is_hinted)

    @property
    def asked(self) -> list[str]:
        """The columns that options name."""
        return _columns_of(self.settings) + ([self.label] if self.label else [])

    @property
    def hinted(self) -> list[str]:
        """The columns of the training file."""
        return _columns_of(self.hints) if self.hints else []

    @property
    def context(self) -> list[str]:
        """The columns of owner, time, text and further context, as options or the training file name them."""
        names = (getattr(self.settings, role) or getattr(self.hints, role, None) for role in CONTEXT)
        return [*(name for found in names for name in columns_of(found)), *(self.readings.context or ())]

    def knows(self, name: str) -> bool:
        return self.is_known is not None and self.is_known(clean_name(name))

    def option(self, name: str, value: bool | str | Sequence[str]) -> str:
        """The option as it is typed in a shell, with the quoting that Hydra needs."""
        values = (
            [str(value).lower()] if isinstance(value, bool) else [value] if isinstance(value, str) else value
        )
        quoted = [text if re.fullmatch(r"[\w.-]+", text, re.ASCII) else _in_quotes(text) for text in values]
        typed = quoted[0] if len(quoted) == 1 else f"[{','.join(quoted)}]"
        return shell_line([f"{self.prefix or ''}{name}={typed}"])

    def options(self, values: Mapping[str, Any]) -> str:
        return " ".join(self.option(name, value) for name, value in values.items())

    def advice(self, name: str, value: str, otherwise: str) -> str:
        """The way out: an option where one applies, and `otherwise` for a side file."""
        return otherwise if self.prefix is None else f"Name it as in {self.option(name, value)}."

    def undo(self, reading: str) -> str:
        """For the end of a note on a reading that can be turned off."""
        return f" ({self.option(reading, False)} turns this off)" if self.is_training else ""

    @cached_property
    def returned(self) -> str:
        """The note on a return."""
        return f"with a quantity of zero or less dropped{self.undo('drop_returns')}"


SIDE_FILE = Request(prefix=None)


def _columns_of(settings: ReadSettings) -> list[str]:
    names: tuple[str | None, ...]
    names = (*columns_of(settings.key), *columns_of(settings.item), *columns_of(settings.time))
    names += (settings.owner, settings.text)
    if isinstance(settings, DatasetSettings):
        names += settings.context or ()
    return [name for name in names if name and "*" not in name]


def _in_quotes(text: str) -> str:
    return '"' + text.replace('"', '\\"') + '"'
