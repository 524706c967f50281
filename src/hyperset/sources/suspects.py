"""The evidence for checking sets: about each member, and about the vertices that each set may lack."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.features import Features, Layout
from hyperset.sources.sources import Sources


class Suspects(NamedTuple):
    members: Sets  # the sets as they are
    of_members: Features
    candidates: np.ndarray  # [sets, seats] for a missing member; EMPTY_SEAT where there are too few
    of_candidates: Features


def suspect_columns(sources: Sources) -> tuple[int, ...]:
    """How many columns there are for a member and its set, then for a candidate and its set."""
    of_members, of_candidates = sources.for_checks()
    return (*Layout(of_members).widths, *Layout(of_candidates).widths)


def describe_members(sources: Sources, query: Query) -> Features:
    named = sources.for_checks()[0]
    return Layout(named).features(named, replace(query, whole=True), sources.visible_members(query))


def find_suspects(sources: Sources, query: Query) -> Suspects:
    named, query = sources.for_checks()[1], replace(query, whole=False)
    candidates = sources.propose_for_checks(query, named)
    of_candidates = Layout(named).features(named, query, sources.known(Sets.from_rows(candidates)))
    return Suspects(query.given, describe_members(sources, query), candidates, of_candidates)
