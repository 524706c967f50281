"""The evidence for checking sets: about each member, and about the vertices that each set may lack."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.sources.features import Features, Layout
from hyperset.sources.sources import Sources

_LEAST_COMPLEMENT = 0.03


class Suspects(NamedTuple):
    members: Sets  # the sets as they are
    of_members: Features
    candidates: np.ndarray  # [sets, seats] for a missing member; EMPTY_SEAT where there are too few
    of_candidates: Features


def suspect_columns(sources: Sources) -> tuple[int, ...]:
    """How many columns there are for a member and its set, then for a candidate and its set."""
    of_members, of_candidates = sources.for_checks()
    candidate, question = Layout(of_candidates).widths
    return (*Layout(of_members).widths, 2 * candidate, question)


def describe_members(sources: Sources, query: Query) -> Features:
    named = sources.for_checks()[0]
    return Layout(named).features(named, replace(query, whole=True), sources.visible_members(query))


def find_suspects(sources: Sources, query: Query) -> Suspects:
    named, query = sources.for_checks()[1], replace(query, whole=False)
    candidates = sources.propose_for_checks(query, named)
    of_candidates = Layout(named).features(named, query, sources.known(Sets.from_rows(candidates)))
    return Suspects(
        query.given, describe_members(sources, query), candidates, _with_complements(of_candidates)
    )


def _with_complements(features: Features) -> Features:
    """Each column again, as −log(1 − share).

    On the usual log scale, a vertex that came in 95% of like sets hardly differs from one that came in 80%.
    But one is absent four times as often as the other, and that decides whether its absence is a fault.
    """
    columns = features.of_vertices
    complements = -np.log(1 + _LEAST_COMPLEMENT - np.exp(np.minimum(columns, 0)))
    return features._replace(of_vertices=np.concatenate([columns, complements]))
