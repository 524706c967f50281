"""Other people's classes, named by `_target_` or given as they are, and who may import them."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pkgutil import resolve_name
from typing import Any

from hyperset.core.errors import HypersetError

TARGET = "_target_"
_OUR_PACKAGES = ("hyperset.nn.", "hyperset.paper.", "hyperset.sources.")

Trust = Iterable[type | str]


def path_of(kind: Any) -> str:
    return f"{kind.__module__}.{kind.__qualname__}"


def is_plugin(value: Any) -> bool:
    return isinstance(value, type | partial | PlugIn) or (isinstance(value, Mapping) and TARGET in value)


@dataclass(frozen=True)
class PlugIn:
    target: str  # an import path
    arguments: dict[str, Any] = field(default_factory=dict)
    kind: Any = field(default=None, compare=False)  # the class, where the caller gave it

    @classmethod
    def of(cls, value: Any, key: str) -> PlugIn:
        """From a class, a `functools.partial` of one with keywords, or a mapping with `_target_`."""
        if isinstance(value, PlugIn):
            return value
        if isinstance(value, partial) and not value.args:
            value = {TARGET: value.func, **value.keywords}
        arguments = dict(value) if isinstance(value, Mapping) else {TARGET: value}
        target = arguments.pop(TARGET, None)
        if isinstance(target, type):
            return cls(path_of(target), arguments, target)
        if isinstance(target, str) and isinstance(value, Mapping):
            return cls(target, arguments)
        raise HypersetError(f"{key} is {value!r}: give a class, or {key}.{TARGET}=package.Class.")

    def plain(self) -> dict[str, Any]:
        """As it is stored."""
        return {TARGET: self.target, **self.arguments}

    def load(self) -> Any:
        try:
            return self.kind or resolve_name(self.target)
        except (ImportError, AttributeError, ValueError) as error:
            raise HypersetError(
                f"Cannot import {self.target}: {error}. Install its package, or check the spelling."
            ) from error

    def build(self, *leading: Any) -> Any:
        """An instance: first the arguments that its interface fixes, then its own."""
        kind = self.load()
        try:
            return kind(*leading, **self.arguments)
        except TypeError as error:
            raise HypersetError(f"Cannot build {self.target}: {error}. Check its arguments.") from error


def trusted(stored: Any, trust: Trust | type | str | None, origin: object) -> Any:
    """Values read from a file, once each `_target_` in them is found to be ours or named in `trust`."""
    allowed = [trust] if isinstance(trust, type | str) else list(trust or ())
    refused: list[str] = []

    def checked(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [checked(item) for item in value]
        if not isinstance(value, Mapping):
            return value
        result = {key: checked(item) for key, item in value.items()}
        if TARGET in value:
            result[TARGET] = _allowed_as(str(value[TARGET]), allowed)
            if result[TARGET] is None:
                refused.append(str(value[TARGET]))
        return result

    result = checked(stored)
    if refused:
        names = list(dict.fromkeys(refused))
        raise HypersetError(
            f"{origin} needs code from outside hyperset. If you trust that code, add "
            f"'trust=[{','.join(names)}]' to the command, or trust={names!r} in Python."
        )
    return result


def _allowed_as(target: str, allowed: list[type | str]) -> type | str | None:
    module, _, name = target.rpartition(".")
    for entry in allowed:
        # A package may offer a class under another path than the one that it is defined at.
        offered = isinstance(entry, type) and vars(sys.modules.get(module, object)).get(name) is entry
        if offered or target == (entry if isinstance(entry, str) else path_of(entry)):
            return entry
    if target.startswith(_OUR_PACKAGES):
        # Only a class defined there: a path could also lead through our imports to any function.
        kind = PlugIn(target).load()
        return kind if isinstance(kind, type) and path_of(kind).startswith(_OUR_PACKAGES) else None
    return None
