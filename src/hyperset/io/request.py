"""What the caller wants from a file, and how to name its options in a message."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from hyperset.core.names import clean_name
from hyperset.settings.dataset import DatasetSettings, ReadSettings

CONTEXT = ("owner", "time", "text")


def _columns_of(settings: ReadSettings) -> list[str]:
    names = (*(settings.key or ()), settings.item, settings.owner, settings.time, settings.text)
    return [name for name in names if name]


@dataclass(frozen=True)
class Request:
    settings: ReadSettings = field(default_factory=ReadSettings)
    prefix: str | None = "dataset."  # None: a side file, such as labels, that no option applies to
    label: str | None = None  # column
    # Prediction alone knows these two.
    is_known: Callable[[str], bool] | None = None
    hints: ReadSettings | None = None

    @classmethod
    def of_model(
        cls, settings: ReadSettings, is_known: Callable[[str], bool], hints: ReadSettings | None
    ) -> "Request":
        """For questions and updates. `is_known` is given cleaned names."""
        return cls(settings, "", is_known=lambda name: is_known(clean_name(name)), hints=hints)

    @property
    def is_training(self) -> bool:
        return self.is_known is None

    @property
    def needs_hinted_time(self) -> bool:
        """A model of format 1 never read a question's time, so an unreadable one must not stop it."""
        hints = self.hints
        is_old = isinstance(hints, DatasetSettings) and hints.has_readings_off
        return hints is not None and hints.time is not None and not is_old

    @property
    def asked(self) -> list[str]:
        """The columns that options name."""
        return _columns_of(self.settings) + ([self.label] if self.label else [])

    @property
    def hinted(self) -> list[str]:
        """The columns of the training file."""
        return _columns_of(self.hints) if self.hints else []

    def knows(self, name: str) -> bool:
        return self.is_known is not None and self.is_known(name)

    def option(self, name: str, value: str | Sequence[str]) -> str:
        """The option as it is typed in a shell, with the quoting that Hydra needs."""
        values = [value] if isinstance(value, str) else value
        quoted = [text if re.fullmatch(r"[\w.-]+", text, re.ASCII) else f'"{text}"' for text in values]
        typed = quoted[0] if len(quoted) == 1 else f"[{','.join(quoted)}]"
        option = f"{self.prefix or ''}{name}={typed}"
        return f"'{option}'" if typed[0] in '["' else option

    def advice(self, name: str, value: str, otherwise: str) -> str:
        """The way out: an option where one applies, and `otherwise` for a side file."""
        return otherwise if self.prefix is None else f"Name it as in {self.option(name, value)}."
