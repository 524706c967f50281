"""Strict JSON Lines, for files whose form is fixed. Nothing is guessed, and every error names its line."""

import json
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.core.names import clean_name
from hyperset.io.table import text_of
from hyperset.io.wording import shown


@dataclass(frozen=True)
class Line:
    path: Path
    number: int
    fields: dict[str, Any]

    def error(self, problem: str) -> HypersetError:
        key = self.fields.get("key")
        named = f", key {shown(key)}" if isinstance(key, str | int) else ""
        return HypersetError(f"{self.path}, line {self.number}{named}: {problem}")

    def text(self, field: str) -> str | None:
        """None where it is absent or empty."""
        return self.as_text(self.fields.get(field), field) or None

    def as_text(self, value: Any, field: str) -> str:
        if isinstance(value, list | dict):
            raise self.error(f"{field} holds {shown(value)}, which is no text or number.")
        return text_of(value)

    def key(self) -> str:
        if not (key := self.text("key")):
            raise self.error("it has no key.")
        return key

    def listed(self, field: str) -> list[Any]:
        if not isinstance(values := self.fields.get(field), list):
            raise self.error(f"{field} must be a list." if field in self.fields else f"it has no {field}.")
        return values

    def names(self, field: str) -> list[str]:
        """Each once."""
        names = [clean_name(self.as_text(value, field)) for value in self.listed(field)]
        if not all(names):
            raise self.error(f"{field} holds an empty name.")
        return list(dict.fromkeys(names))

    def as_number(self, value: Any, field: str) -> float:
        with suppress(OverflowError):
            if type(value) in (int, float) and math.isfinite(value):
                return float(value)
        raise self.error(f"{field} is {json.dumps(value)[:40]}, which is no number.")

    def flag(self, field: str) -> bool:
        if (value := self.fields.get(field)) not in (True, False):
            raise self.error(f"{field} must be true or false.")
        return bool(value)


def read_lines(path: Path) -> Iterator[Line]:
    if not path.is_file():
        raise HypersetError(f"There is no file {path}.")
    with path.open("rb") as file:
        for number, raw in enumerate(file, 1):
            try:
                text = raw.decode("utf-8-sig")
                if not text.strip():
                    continue
                fields = json.loads(text)
            except (ValueError, RecursionError):
                fields = None
            if not isinstance(fields, dict):
                raise HypersetError(f"{path}, line {number} is no JSON object. Write one a line, in UTF-8.")
            yield Line(path, number, fields)


def by_key(lines: Iterator[Line]) -> dict[str, Line]:
    found: dict[str, Line] = {}
    for line in lines:
        if (first := found.setdefault(line.key(), line)) is not line:
            raise line.error(f"the key is repeated from line {first.number}.")
    return found


def require_keys(found: dict[str, Line], wanted: list[str], path: Path) -> None:
    """`found` must have the keys of the questions, and no others."""
    if lacking := [key for key in wanted if key not in found]:
        others = f" and {len(lacking) - 1:,} more" if len(lacking) > 1 else ""
        raise HypersetError(
            f"{path} is missing the key {shown(lacking[0])}{others}. Every question needs a line."
        )
    if len(found) > len(wanted):
        asked = set(wanted)
        raise next(line for key, line in found.items() if key not in asked).error("no question has this key.")
