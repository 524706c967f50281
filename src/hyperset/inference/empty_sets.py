"""An empty set asks for a whole set: its likeliest members, and as many as such a set usually has."""

from __future__ import annotations

from functools import partial

import numpy as np

from hyperset.core.answers import Beliefs, Completions, Suggestions
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.inference.selectors import ProposalSelector
from hyperset.inference.trained import Trained
from hyperset.nn.proposal import Ranking
from hyperset.settings.run import Settings
from hyperset.sources.novelty import only_new
from hyperset.sources.sources import Sources, Wanted

_LATELY = 2048  # events of a log


def with_empty_sets(
    trained: Trained, ranking: Ranking, answers: tuple[Suggestions, Completions], wanted: Wanted
) -> tuple[Suggestions, Completions]:
    """The answers, with those to empty sets replaced."""
    settings, (suggestions, completions) = trained.settings, answers
    if not answers_empty_sets(settings) or ranking.query.given.sizes.all():
        return answers
    query, sources, is_empty = ranking.query, trained.sources, ranking.query.given.sizes == 0
    if settings.open_ended:
        selector = ProposalSelector(trained.network, sources)
        suggestions = trained.track_record.correct(selector, query, suggestions)
        sizes = selector.usual_sizes(ranking)
    else:
        suggestions, sizes = counted_for_empty_sets(sources, query, suggestions, wanted.allowed)
    if wanted.exactly or not settings.constants.whole_baskets:
        sizes = sizes.clip(*wanted.sizes)
    basket = np.where(np.arange(suggestions.vertices.shape[1]) < sizes[:, None], suggestions.vertices, -1)
    baskets = completions._replace(added=Sets.from_padded(basket), beliefs=Beliefs(suggestions, sizes, 1))
    if wanted.novel:
        baskets = only_new(partial(sources.holds, query), query.given, baskets, wanted.exactly)
    is_empty &= (wanted.exactly or 0) <= basket.shape[1]
    rows = np.arange(len(query)) + np.where(is_empty, len(query), 0)
    return suggestions, completions._replace(added=Sets.join([completions.added, baskets.added]).take(rows))


def answers_empty_sets(settings: Settings) -> bool:
    """Whether the model has a way of its own for them."""
    return settings.proposes and settings.constants.answers_empty_sets


def counted_for_empty_sets(
    sources: Sources, query: Query, suggestions: Suggestions, allowed: np.ndarray | None
) -> tuple[Suggestions, np.ndarray]:
    """Also [questions] their usual sizes. With no member and no context, counts are the whole truth."""
    suggestions, sizes = Suggestions(*map(np.copy, suggestions)), np.ones(len(query))
    is_empty, allowed = query.given.sizes == 0, sources.usable if allowed is None else allowed
    for horizon in np.unique(query.horizons[is_empty]).tolist():
        rows = is_empty & (query.horizons == horizon)
        offered = allowed & sources.events.is_available(np.arange(len(allowed)), query.times[rows].min())
        commonest, sizes[rows] = _by_counts(sources, horizon, suggestions.scores.shape[1], offered)
        suggestions.vertices[rows], suggestions.scores[rows] = commonest
    return suggestions, sizes


def _by_counts(sources: Sources, horizon: int, count: int, allowed: np.ndarray) -> tuple[Suggestions, float]:
    """The commonest vertices with the share of the sets that hold each, and the median size of a set."""
    vertices, index = Sets.from_rows(np.flatnonzero(allowed[:-1])[None]), sources.timeline.indexes.by_vertex
    start = max(horizon - _LATELY, 0) if sources.sets_recur else 0
    ever, earlier = (index.counts(vertices, np.array([end])) for end in (horizon, start))
    shares = ((ever - earlier) / max(horizon - start, 1))[ever > 0]
    best, spare = Suggestions.best_of(vertices.keep(ever > 0), shares, count), max(count - len(shares), 0)
    padded = np.append(best.vertices, [-1] * spare)[:count], np.append(best.scores, [0] * spare)[:count]
    sizes = sources.events.sets.sizes_of(np.linspace(start, max(horizon - 1, 0), _LATELY).astype(np.int64))
    return Suggestions(*padded), float(np.rint(np.median(sizes)))
