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
from hyperset.inference.answers import Answer, batched, begin, check_as_of, known_vertices
from hyperset.inference.empty_sets import with_empty_sets
from hyperset.inference.prefetching import prefetched
from hyperset.inference.selectors import selector_of
from hyperset.inference.trained import Trained
from hyperset.inference.wording import Entries, add_evidence, add_reasons, scored_vertices
from hyperset.settings.answer import CompleteSettings
from hyperset.sources.sources import Wanted

_CANDIDATES_A_BATCH = 24_576
_MAX_TYPED = 20


class _Ranked(NamedTuple):
    query: Query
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
    wanted = Wanted((fewest, most), options.exactly, options.novel, _allowed(trained, options))
    seats = max(trained.settings.constants.shortlist, options.top, options.exactly or 0)
    batches = batched(questions, max(1, _CANDIDATES_A_BATCH // seats))
    rankings = prefetched(batches, partial(_rank, trained, wanted, options.as_of))
    return (answer for ranked in rankings for answer in _decode(trained, ranked, wanted, options))


def _allowed(trained: Trained, options: CompleteSettings) -> np.ndarray | None:
    if options.only is None and options.never is None:
        return None
    vocabulary = trained.vocabulary
    allowed = np.full(len(vocabulary) + 1, options.only is None)
    for option, names in (("only", options.only or ()), ("never", options.never or ())):
        # A catalogue may hold items that the data never saw. In a list short enough to type, they are slips.
        if len(names) > _MAX_TYPED:
            names = tuple(name for name in names if vocabulary.find(name) is not None)
        allowed[known_vertices(vocabulary, names, option)] = option == "only"
    allowed[-1] = allowed[trained.events.forgotten] = False
    if not allowed.any():
        raise HypersetError("only and never leave no known vertex to suggest. Check the names in them.")
    return allowed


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
    return _Ranked(query, one, several, answers)


def _decode(trained: Trained, ranked: _Ranked, wanted: Wanted, options: CompleteSettings) -> list[Answer]:
    (query, one, several, answers), seats = ranked, trained.settings.constants.shortlist
    selector = selector_of(trained.network, trained.sources)
    decoded = selector.suggest(one, seats), selector.complete(several, wanted.exactly)
    suggestions, completions = trained.sources.with_known_sets(query, decoded, wanted)
    if options.top > seats:
        longer = selector.rank(query, options.top, wanted.allowed)
        suggestions = suggestions.followed_by(selector.suggest(longer, options.top))
    suggestions, completions = with_empty_sets(trained, one, (suggestions, completions), wanted)
    suggestions = suggestions.first(options.top).above(options.min_score)
    entries = scored_vertices(trained, query, suggestions)
    _write(trained.vocabulary, entries, completions, answers)
    if options.explain:
        add_evidence(trained, query, suggestions.vertices, entries, options.explain)
        add_reasons(trained, query, suggestions.vertices, entries, whole=False)
    return answers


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
