"""Build a settings dataclass from plain values, checking each against its annotation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from difflib import get_close_matches
from functools import cache, partial
from os import PathLike
from types import UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from hyperset.core.errors import HypersetError
from hyperset.settings.plugin import TARGET, PlugIn

T = TypeVar("T")
_WORDS = {int: "a whole number", float: "a number", bool: "true or false", str: "text"}
_hints_of: Callable[[type], dict[str, Any]] = cache(partial(get_type_hints, include_extras=True))


@dataclass(frozen=True)
class AtLeast:
    bound: float


def parse(kind: type[T], values: Mapping[str, Any], prefix: str = "") -> T:
    """Keys that `values` lacks keep their defaults. Errors name the key as `prefix` + key."""
    hints = _hints_of(kind)
    if TARGET in values and "plugin" in hints:
        # A plug-in's arguments stand beside the options of its group.
        own = {key: value for key, value in values.items() if key not in hints}
        values = {key: value for key, value in values.items() if key in hints} | {"plugin": own}
    for key in values:
        if key not in hints:
            close = get_close_matches(str(key), hints, n=1)
            advice = f"Did you mean {prefix}{close[0]}?" if close else f"Choose from {', '.join(hints)}."
            raise HypersetError(f"There is no option {prefix}{key}. {advice}")
    return kind(**{key: _convert(hints[key], value, prefix + key) for key, value in values.items()})


def plain(value: Any) -> Any:
    """The inverse of `parse`: mappings, lists and scalars, with each class as its import path."""
    if isinstance(value, type | partial | PlugIn):
        return plain(PlugIn.of(value, "a plug-in").plain())
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        items = PlugIn.of(value, "a plug-in").plain() if TARGET in value else value
        return {key: plain(item) for key, item in items.items()}
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


def _convert(hint: Any, value: Any, key: str) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if hint is Any:
        return value
    if origin in (Union, UnionType):  # `X | None`, or `X | tuple[X, ...] | None`
        is_several = len(arguments) > 2 and isinstance(value, list | tuple)
        return None if value is None else _convert(arguments[1 if is_several else 0], value, key)
    if hint is PlugIn:
        return PlugIn.of(value, key)
    if origin is Annotated:
        number = _convert(arguments[0], value, key)
        if not number >= arguments[1].bound:
            raise HypersetError(f"{key} is {value}: it must be at least {arguments[1].bound}.")
        return number
    if origin is Literal:
        if not any(value == choice and type(value) is type(choice) for choice in arguments):
            choices = ", ".join(str(choice).lower() for choice in arguments)
            raise HypersetError(f"{key} is {value!r}: choose from {choices}.")
        return value
    if origin is tuple:
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(_convert(arguments[0], item, key) for item in items)
    if origin is dict or is_dataclass(hint):
        if not isinstance(value, Mapping):
            raise HypersetError(f"{key} is {value!r}: it is a group, so set its options as {key}.NAME.")
        if origin is dict:
            return {name: _convert(arguments[1], item, f"{key}.{name}") for name, item in value.items()}
        return parse(hint, value, f"{key}.")
    accepted = {float: (int, float), str: (str, int, PathLike)}.get(hint, (hint,))
    if not isinstance(value, accepted) or (isinstance(value, bool) and hint is not bool):
        raise HypersetError(f"{key} is {value!r}: it must be {_WORDS[hint]}.")
    return value if type(value) is hint else hint(value)
