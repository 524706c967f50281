"""How the plain rules answer an exam."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from hyperset.core.exam import TOP, Answers, Exam, top_suggestions
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.data.eval_sets import QUESTIONS_A_BATCH, spans
from hyperset.data.held_out import HeldOut
from hyperset.measure.pair_rules import rule_scores
from hyperset.measure.threshold import uniform_cut
from hyperset.sources.history import History
from hyperset.sources.recency import Recency
from hyperset.sources.sources import Sources

ByRule = dict[str, Answers]
Rules = Callable[[Sources, Query], ByRule]  # they know what those sources let each question see


def plain_rules(held_out: HeldOut) -> Rules:
    if not held_out.expands:
        return _ScoringRules(held_out)
    fewest = held_out.missing[0]

    def answer(sources: Sources, query: Query) -> ByRule:
        batches = (query.take(rows) for rows in spans(len(query), QUESTIONS_A_BATCH))
        parts = _of_log(sources, batches) if sources.reads_context else _of_family(sources, batches, fewest)
        return joined(list(parts))

    return answer


def joined(parts: list[ByRule]) -> ByRule:
    return {rule: Answers.join([part[rule] for part in parts]) for rule in parts[0]}


class _ScoringRules:
    def __init__(self, held_out: HeldOut) -> None:
        """Each rule gets the threshold that is best on validation, as a model does."""
        validation: Exam = held_out.validation.exam
        scores = rule_scores(held_out.sources.snapshots, validation.query)
        self.cuts = {rule: uniform_cut(some, validation) for rule, some in scores.items()}
        split = held_out.split
        labels = Counter(split.classes[label] for label in split.labelled[1].tolist())
        self.commonest_class = max(sorted(labels), key=labels.__getitem__, default=None)

    def __call__(self, sources: Sources, query: Query) -> ByRule:
        classes = None if self.commonest_class is None else np.full(len(query), self.commonest_class, object)
        answers = {"trivial": Answers(np.ones(len(query)), np.ones(len(query), bool), classes)}
        for rule, scores in rule_scores(sources.snapshots, query).items():
            answers[rule] = Answers(scores, scores > self.cuts[rule])
        return answers


def _of_family(sources: Sources, batches: Iterable[Query], fewest: int) -> Iterator[ByRule]:
    by_degree = np.argsort(-sources.events.graph.degrees[:-1], kind="stable")
    for query in batches:
        given, count = query.given, max(TOP, fewest)
        busiest = Sets.from_rows(np.tile(by_degree[: count + given.sizes.max()], (len(given), 1)))
        popular, nothing = _others(busiest, given), np.full((len(given), 1), -1)
        yield {
            "trivial": Answers(added=Sets.from_padded(nothing), suggestions=top_suggestions(nothing)),
            "popularity": Answers(
                added=Sets.from_padded(popular[:, :fewest]), suggestions=top_suggestions(popular)
            ),
        }


def _of_log(sources: Sources, batches: Iterable[Query]) -> Iterator[ByRule]:
    """An owner with too few vertices of their own gets the popular ones after them."""
    events = sources.events
    history, recency = History(events, sources.timeline), Recency(events, sources.timeline)
    for query in batches:
        count, anything = TOP + int(query.given.sizes.max()), np.ones(len(events.names) + 1, bool)
        popular = Sets.from_padded(recency.popular(query, 2 * count, anything))
        ranked = {"popular_lately": popular}
        if events.owners is not None:
            own = Sets.from_padded(history.most_frequent(query, count, anything))
            both = np.column_stack([own.padded(), _others(popular, own)])
            ranked["owner_frequent"] = Sets.from_padded(both)
        yield {
            rule: Answers(suggestions=top_suggestions(_others(sets, query.given)))
            for rule, sets in ranked.items()
        }


def _others(ranked: Sets, given: Sets) -> np.ndarray:
    return ranked.keep(~ranked.within(given)).padded()
