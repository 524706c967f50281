"""What is missing from each set?"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hyperset.core.answers import Completions
from hyperset.core.dataset import NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.core.query import ONE, SEVERAL, Query
from hyperset.inference.answers import (
    Answer,
    Entries,
    add_evidence,
    add_reasons,
    batched,
    begin,
    check_as_of,
    scored_vertices,
    with_titles,
)
from hyperset.inference.empty_sets import with_empty_sets
from hyperset.inference.filtering import Allowed
from hyperset.inference.prefetching import prefetched
from hyperset.inference.selectors import selector_of
from hyperset.inference.trained import Trained
from hyperset.settings.answer import CompleteSettings
from hyperset.sources.sources import Wanted

_CANDIDATES_A_BATCH = 24_576


class _Ranked(NamedTuple):
    query: Query
    wanted: Wanted
    one: Any  # the selector's ranking for sets that lack one member
    several: Any  # and for sets that lack several; the same, where the model is not told
    answers: list[Answer]


def complete_sets(
    trained: Trained, questions: Iterable[NamedQuestion], options: CompleteSettings
) -> Iterator[Answer]:
    if trained.settings.task.name != "expand":
        raise HypersetError("This model scores sets. To complete them, train one with task=expand.")
    check_as_of(trained, options.as_of)
    fewest, most = (options.exactly, options.exactly) if options.exactly else trained.dimensions.missing
    wanted = Wanted((fewest, most), options.exactly, options.novel, None)
    seats = max(trained.settings.constants.shortlist, options.top, options.exactly or 0)
    batches = batched(questions, max(1, _CANDIDATES_A_BATCH // seats))
    rank = partial(
        _rank_groups, trained, wanted, Allowed(trained, options.only, options.never), options.as_of
    )
    return (answer for groups in prefetched(batches, rank) for answer in _in_order(trained, groups, options))


def _rank_groups(
    trained: Trained, wanted: Wanted, allowed: Allowed, as_of: bool, batch: list[NamedQuestion]
) -> list[tuple[list[int], _Ranked]]:
    """Questions that allow the same vertices are ranked together. Each group comes with their places."""
    return [
        (places, _rank(trained, wanted._replace(allowed=mask), as_of, [batch[place] for place in places]))
        for places, mask in allowed.groups(batch)
    ]


def _in_order(
    trained: Trained, groups: list[tuple[list[int], _Ranked]], options: CompleteSettings
) -> list[Answer]:
    answers: dict[int, Answer] = {}
    for places, ranked in groups:
        answers |= dict(zip(places, _decode(trained, ranked, options), strict=True))
    return [answers[place] for place in range(len(answers))]


def _rank(trained: Trained, wanted: Wanted, as_of: bool, batch: list[NamedQuestion]) -> _Ranked:
    (query, answers), selector = begin(trained, batch, as_of), selector_of(trained.network, trained.sources)
    seats, is_told = wanted.exactly or 0, not trained.settings.open_ended  # how many are missing
    if wanted.novel:
        query = replace(query, novel=True)
    if is_told:
        query = replace(query, missing=np.full(len(query), ONE))
    one = several = selector.rank(query, 0, wanted.allowed)
    if is_told and wanted.sizes[1] > 1:
        several = selector.rank(
            replace(query, missing=np.full(len(query), SEVERAL), novel=False), seats, wanted.allowed
        )
    elif seats > trained.settings.constants.shortlist:
        several = selector.rank(query, seats, wanted.allowed)
    return _Ranked(query, wanted, one, several, answers)


def _decode(trained: Trained, ranked: _Ranked, options: CompleteSettings) -> list[Answer]:
    (query, wanted, one, several, answers), seats = ranked, trained.settings.constants.shortlist
    selector = selector_of(trained.network, trained.sources)
    decoded = selector.suggest(one, seats), selector.complete(several, wanted.exactly)
    suggestions, completions = trained.sources.with_known_sets(query, decoded, wanted)
    if options.top > seats:
        longer = selector.rank(query, options.top, wanted.allowed)
        suggestions = suggestions.followed_by(selector.suggest(longer, options.top))
    suggestions, completions = with_empty_sets(trained, one, (suggestions, completions), wanted)
    suggestions = suggestions.first(options.top).above(options.min_score)
    entries = scored_vertices(trained, suggestions)
    _write(trained.vocabulary, entries, completions, answers)
    if options.explain:
        add_evidence(trained, query, suggestions.vertices, entries, options.explain)
        add_reasons(trained, query, suggestions.vertices, entries, whole=False)
    return with_titles(trained, answers)


def _write(
    names: Sequence[str], suggestions: Entries, completions: Completions, answers: list[Answer]
) -> None:
    wholes = zip(completions.options.tolist(), completions.scores.tolist(), strict=True)
    columns = (completions.added.to_lists(), suggestions, wholes)
    for answer, added, entries, whole in zip(answers, *columns, strict=True):
        answer["added"], answer["suggestions"] = [names[v] for v in added], entries
        answer["completions"] = [
            {"added": [names[v] for v in members if v >= 0], "score": score}
            for members, score in zip(*whole, strict=True)
            if max(members) >= 0
        ]
