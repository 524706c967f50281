"""How to serve. `conf/serve.yaml` holds the same defaults."""

from dataclasses import dataclass
from typing import Annotated

from hyperset.core.errors import HypersetError
from hyperset.settings.parse import AtLeast

_MAX_PORT = 65_535


@dataclass(frozen=True)
class ServeSettings:
    checkpoint: str | None = None
    trust: tuple[str, ...] | None = None
    host: str = "127.0.0.1"
    port: Annotated[int, AtLeast(0)] = 8000
    allow_anonymous: bool = False
    allow_explain: bool | None = None  # None: only on loopback
    allow_updates: bool = False

    def __post_init__(self) -> None:
        if self.port > _MAX_PORT:
            raise HypersetError(f"port is {self.port}: it can be at most {_MAX_PORT}.")
