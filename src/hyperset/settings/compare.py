"""Find where two sets of options disagree."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from hyperset.settings.parse import plain
from hyperset.settings.resolve import AUTO


def _given(options: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in options.items():
        if isinstance(value, Mapping):
            yield from _given(value, f"{prefix}{key}.")
        elif value is not None and value != AUTO:
            yield prefix + key, value


def disagreement(first: Any, second: Any, ignored: Collection[str] = ()) -> tuple[str, Any, Any] | None:
    """A key to which both give a value, but not the same one, and the two values.

    Each is nested options or `Settings`. `ignored` names whole groups.
    """
    theirs = dict(_given(plain(second)))
    for key, value in _given(plain(first)):
        if key.partition(".")[0] not in ignored and theirs.get(key, value) != value:
            return key, value, theirs[key]
    return None
