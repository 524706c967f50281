"""What a candidate shares with the given members or with the owner's past, in the catalogue's own words."""

from __future__ import annotations

import numpy as np

from hyperset.core.catalogue import CATEGORY, LIST, NO_ROW, VALUE_JOINT
from hyperset.core.events import Events
from hyperset.core.query import Query
from hyperset.core.sets import Sets

_COMMONEST = 0.25  # a value that a greater share of the rows have is no reason
_OWN_EVENTS, _LEAST_OWN = 30, 2


def kin_reasons(events: Events, query: Query, vertices: Sets, own: Sets | None) -> list[str | None]:
    """For each of `vertices.members`. `own` has each question's owner's events, newest first."""
    if query.whole:  # kinship never speaks against a member
        return [None] * len(vertices.members)
    reasons = []
    for question, candidates in enumerate(vertices.to_lists()):
        past = events.sets.take(np.zeros(0, int) if own is None else own.row(question)[:_OWN_EVENTS])
        reasons += [_reason(events, vertex, query.given.row(question), past) for vertex in candidates]
    return reasons


def _reason(events: Events, vertex: int, given: np.ndarray, past: Sets) -> str | None:
    """By the rarest value that gives one."""
    rows = events.catalogue_rows
    for name, value, kin in _telling_values(events, int(rows[vertex])):
        if len(alike := given[np.isin(rows.take(given, mode="clip"), kin)]):
            return f"shares {name} {value} with {events.readable(int(alike[0]))}"
        others = past.keep(np.isin(rows[past.members], kin) & (past.members != vertex))
        if (count := np.count_nonzero(others.sizes)) >= _LEAST_OWN:
            return f"others with {name} {value} are in {count} of this owner's last {len(past)} sets"
    return None


def _telling_values(events: Events, row: int) -> list[tuple[str, str, list[int]]]:
    """A row's columns and values, each with all its rows. The rarest come first."""
    catalogue = events.catalogue
    if catalogue is None or row == NO_ROW:
        return []
    found = [
        (attribute.name, value, attribute.rows_by_value[value])
        for attribute in catalogue.of_kind(CATEGORY, LIST)
        for value in filter(None, attribute.cells[row].split(VALUE_JOINT))
    ]
    most = max(_COMMONEST * len(catalogue.ids), 2)
    return sorted((entry for entry in found if 1 < len(entry[2]) <= most), key=lambda entry: len(entry[2]))
