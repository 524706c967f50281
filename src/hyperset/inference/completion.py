"""What is missing from each set?"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from hyperset.core.dataset import NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.core.query import ONE, SEVERAL, Query
from hyperset.core.sets import Sets
from hyperset.inference.answers import Answer, batched, begin, known_vertices, prefetched
from hyperset.inference.novelty import only_new
from hyperset.inference.recurrence import Familiar, discount_for
from hyperset.inference.trained import Trained
from hyperset.nn.expander import Completions, Expander, Suggestions
from hyperset.settings.answer import CompleteSettings
from hyperset.sources.questions import Questions

_CANDIDATES_A_BATCH = 24_576
_MAX_TYPED = 20


class _Asked(NamedTuple):
    one: Questions  # as lacking one member
    several: Questions  # and as lacking several; the same, where the model is not told
    answers: list[Answer]


def complete_sets(
    trained: Trained, questions: Iterable[NamedQuestion], options: CompleteSettings
) -> Iterator[Answer]:
    network = trained.network
    if not isinstance(network, Expander):
        raise HypersetError("This model scores sets. To complete them, train one with task=expand.")
    allowed = _allowed(trained, options)
    size = max(
        1, _CANDIDATES_A_BATCH // max(trained.settings.constants.shortlist, options.top, options.exactly or 0)
    )
    batches = prefetched(batched(questions, size), partial(_prepare, trained, options))
    return (answer for asked in batches for answer in _complete(trained, network, asked, options, allowed))


def _allowed(trained: Trained, options: CompleteSettings) -> np.ndarray | None:
    if options.only is None and options.never is None and not len(trained.forgotten):
        return None
    vocabulary = trained.vocabulary
    allowed = np.full(len(vocabulary) + 1, options.only is None)
    for option, names in (("only", options.only or ()), ("never", options.never or ())):
        # A catalogue may hold items that the data never saw. In a list short enough to type, they are slips.
        if len(names) > _MAX_TYPED:
            names = tuple(name for name in names if vocabulary.find(name) is not None)
        allowed[known_vertices(vocabulary, names, option)] = option == "only"
    allowed[-1] = allowed[trained.forgotten] = False
    if not allowed.any():
        raise HypersetError("only and never leave no known vertex to suggest. Check the names in them.")
    return allowed


def _sizes(trained: Trained, options: CompleteSettings) -> tuple[int, int]:
    fewest, most = (options.exactly,) * 2 if options.exactly else trained.dimensions.missing
    return fewest, most


def _prepare(trained: Trained, options: CompleteSettings, batch: list[NamedQuestion]) -> _Asked:
    (query, answers), settings = begin(trained, batch), trained.settings
    query = replace(query, novel=settings.log and bool(options.novel))
    one = several = Questions(trained.sources, query)
    if not settings.open_ended:
        one = several = Questions(trained.sources, replace(query, missing=np.full(len(query), ONE)))
        if _sizes(trained, options)[1] > 1:
            several = Questions(
                trained.sources, replace(query, missing=np.full(len(query), SEVERAL), novel=False)
            )
    if settings.task.selector == "proposal":
        _ = one.shortlist, several.shortlist
    return _Asked(one, several, answers)


def _complete(
    trained: Trained, network: Expander, asked: _Asked, options: CompleteSettings, allowed: np.ndarray | None
) -> list[Answer]:
    (one, several, answers), settings = asked, trained.settings
    count = max(options.top, settings.constants.shortlist)
    suggestions, completions = network.answer(one, several, count, options.exactly, allowed)
    if settings.log:
        completions = (
            only_new(trained.events, one.given, completions, options.exactly)
            if options.novel
            else completions
        )
    elif settings.task.selector == "proposal" and (
        discount := discount_for(trained.graph.counts, options.novel)
    ):
        suggestions = Familiar.of(one, (1, 1), discount, allowed).suggestions(suggestions)
        completions = Familiar.of(one, _sizes(trained, options), discount, allowed).completions(completions)
    suggestions = Suggestions(*(column[:, : options.top] for column in suggestions))
    _write(trained.vocabulary.names, suggestions, completions, answers)
    if options.explain:
        _explain(trained, one.query, suggestions.vertices, options.explain, answers)
    return answers


def _write(
    names: list[str], suggestions: Suggestions, completions: Completions, answers: list[Answer]
) -> None:
    columns = (completions.added.to_lists(), suggestions.vertices.tolist(), suggestions.scores.tolist())
    wholes = zip(completions.options.tolist(), completions.scores.tolist(), strict=True)
    for answer, added, ranked, scores, whole in zip(answers, *columns, wholes, strict=True):
        answer["added"] = [names[v] for v in added]
        answer["suggestions"] = [
            {"vertex": names[v], "score": s} for v, s in zip(ranked, scores, strict=True) if v >= 0
        ]
        answer["completions"] = [
            {"added": [names[v] for v in members if v >= 0], "score": score}
            for members, score in zip(*whole, strict=True)
            if max(members) >= 0
        ]


def _explain(trained: Trained, query: Query, vertices: np.ndarray, count: int, answers: list[Answer]) -> None:
    sets, counts = trained.sources.overlap.support(query.given, vertices, count)
    support, reasons = (
        iter(trained.vocabulary.decode(sets)),
        trained.sources.reasons(query, Sets.from_padded(vertices)),
    )
    suggestions = (suggestion for answer in answers for suggestion in answer["suggestions"])
    for suggestion, found, why in zip(suggestions, counts[vertices >= 0].tolist(), reasons, strict=True):
        suggestion["evidence"], suggestion["reasons"] = [next(support) for _ in range(found)], why
