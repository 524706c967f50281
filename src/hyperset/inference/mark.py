"""How far into a server's journal a model reaches. With it, no entry is applied twice."""

from __future__ import annotations

import json
from typing import NamedTuple

import numpy as np

from hyperset.inference.checks import require


class Mark(NamedTuple):
    journal: str  # the journal's random identity
    number: int  # of the last entry that the model holds; 0 for none

    def to_array(self) -> np.ndarray:
        return np.frombuffer(json.dumps(self).encode(), np.uint8)

    @classmethod
    def from_array(cls, array: np.ndarray) -> Mark:
        journal, number = json.loads(array.tobytes())
        is_sound = isinstance(journal, str) and type(number) is int and 0 <= number < 1 << 62
        require(is_sound, "its place in the journal is unreadable")
        return cls(journal, number)
