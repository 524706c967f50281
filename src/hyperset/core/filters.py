"""What `only` or `never` names: vertices, or values in the columns of a catalogue."""

from __future__ import annotations

from typing import NamedTuple


class Filter(NamedTuple):
    names: tuple[str, ...] = ()
    values: tuple[tuple[str, tuple[str, ...]], ...] = ()  # each column, with the values that fit
