"""How the plain rules answer an exam."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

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
        rules = _LogRules(sources) if sources.reads_context else _FamilyRules(sources, fewest)
        return joined([rules(query.take(rows)) for rows in spans(len(query), QUESTIONS_A_BATCH)])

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


class _FamilyRules:
    def __init__(self, sources: Sources, fewest: int) -> None:
        self.busiest, self.fewest = np.argsort(-sources.events.graph.degrees[:-1], kind="stable"), fewest

    def __call__(self, query: Query) -> ByRule:
        given, count = query.given, max(TOP, self.fewest)
        busiest = Sets.from_rows(np.tile(self.busiest[: count + given.sizes.max()], (len(given), 1)))
        popular, nothing = _others(busiest, given), np.full((len(given), 1), -1)
        return {
            "trivial": Answers(added=Sets.from_padded(nothing), suggestions=top_suggestions(nothing)),
            "popularity": Answers(
                added=Sets.from_padded(popular[:, : self.fewest]), suggestions=top_suggestions(popular)
            ),
        }


class _LogRules:
    def __init__(self, sources: Sources) -> None:
        self.events = events = sources.events
        self.history, self.recency = History(events, sources.timeline), Recency(events, sources.timeline)

    def __call__(self, query: Query) -> ByRule:
        """An owner with too few vertices of their own gets the popular ones after them."""
        count, anything = TOP + int(query.given.sizes.max()), np.ones(len(self.events.names) + 1, bool)
        ranked = {"popular_lately": Sets.from_padded(self.recency.popular(query, 2 * count, anything))}
        if self.events.owners is not None:
            own, popular = (
                Sets.from_padded(self.history.most_frequent(query, count, anything)),
                *ranked.values(),
            )
            both = np.column_stack([own.padded(), popular.keep(~popular.within(own)).padded()])
            ranked["owner_frequent"] = Sets.from_padded(both)
        return {
            rule: Answers(suggestions=top_suggestions(_others(sets, query.given)))
            for rule, sets in ranked.items()
        }


def _others(ranked: Sets, given: Sets) -> np.ndarray:
    return ranked.keep(~ranked.within(given)).padded()
