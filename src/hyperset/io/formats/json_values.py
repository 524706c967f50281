"""Parse JSON, keeping numbers as they were written: 1e3 and 1.10 are names."""

import json
import re
from typing import Any

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.io import limits

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?')
_VALUE_START = re.compile(r"\S")


class Number(str):
    """The text of a JSON number."""


_DECODER = json.JSONDecoder(parse_int=Number, parse_float=Number, parse_constant=lambda _: None)


def parse_json(text: str, place: str) -> Any:
    """Raises `json.JSONDecodeError`, which knows the line and column."""
    _check_depth(text, place)
    return _DECODER.decode(text)


def parse_json_values(text: str, place: str) -> list[Any]:
    """One value after another, as `jq` prints them."""
    _check_depth(text, place)
    values, end = [], 0
    while start := _VALUE_START.search(text, end):
        value, end = _DECODER.raw_decode(text, start.start())
        values.append(value)
    return values


def _check_depth(text: str, place: str) -> None:
    if text.count("[") + text.count("{") > limits.MAX_NESTING and _depth(text) > limits.MAX_NESTING:
        raise HypersetError(
            f"{place} nests deeper than the limit of {limits.MAX_NESTING} levels. "
            "Give a list of lists of names."
        )


def _depth(text: str) -> int:
    characters = np.frombuffer(_STRING.sub("", text).encode(), np.uint8)
    steps = np.zeros(256, np.int8)
    steps[list(b"[{")], steps[list(b"]}")] = 1, -1
    moves = steps[characters]
    return int(moves[moves != 0].cumsum().max(initial=0))
