"""What the caller wants from a file, and how to name its options in a message."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from hyperset.settings.dataset import ReadSettings


@dataclass(frozen=True)
class Request:
    settings: ReadSettings = field(default_factory=ReadSettings)
    prefix: str | None = "dataset."  # None: a side file, such as labels, that no option applies to
    time: str | None = None  # column
    label: str | None = None  # column
    # Prediction alone knows these two.
    is_known: Callable[[str], bool] | None = None
    hints: ReadSettings | None = None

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
