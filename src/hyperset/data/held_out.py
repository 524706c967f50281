"""The evaluation sets of a split. Each is drawn from a random stream of its own."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.sets import Sets
from hyperset.data.batches import CheckBatch, ExpansionBatch, ExpansionEvalSet, ScoringEvalSet
from hyperset.data.eval_sets import (
    QUESTIONS_A_BATCH,
    expansion_eval_set,
    kept_up_to_date,
    sample,
    scoring_eval_set,
    spans,
)
from hyperset.data.false_sets import negative_sampler, with_negatives
from hyperset.data.masking import ALL_HIDDEN, ONE_HIDDEN, SEVERAL_HIDDEN
from hyperset.data.regimes import regime_of
from hyperset.data.splits import Split
from hyperset.data.spoiling import MISPLACED, MISSING, UNTOUCHED, spoil
from hyperset.sources.sources import NOT_HELD, Sources

_USUAL_SAMPLERS = ("uniform", "popular", "swap")
_TRIED_SETS, _CALIBRATING_SETS = 200, 1500
_CHECKED_SETS, _LEAST_SIZES = 1000, {UNTOUCHED: 1, MISSING: 2, MISPLACED: 1}  # of each kind
_WATCHING, _VALIDATION, _TEST, _CHECKS = range(3, 7)

EvalSet = ScoringEvalSet | ExpansionEvalSet


class HeldOut:
    def __init__(self, split: Split, sources: Sources, missing: tuple[int, int]) -> None:
        self.split, self.sources, self.settings, self.missing = split, sources, sources.settings, missing
        self.regime, self.expands = regime_of(self.settings), self.settings.task.name == "expand"
        if not self.expands:
            self._check_negatives()

    @cached_property
    def kept_sources(self) -> Sources:
        """The finished model's, which the test asks."""
        return self.sources.over(self.split.kept)

    @cached_property
    def watched(self) -> EvalSet:
        """The smaller part of validation that ends each epoch."""
        if isinstance(whole := self.validation, ExpansionEvalSet):
            most, kinds = self.regime.watched_batches, (SEVERAL_HIDDEN, ONE_HIDDEN)
            watched = {kind: batches[:most] for kind, batches in whole.batches.items() if kind in kinds}
            return ExpansionEvalSet(watched or whole.batches)
        return self._scoring(_WATCHING, self.settings.negatives.samplers, self.settings.negatives.in_training)

    @cached_property
    def validation(self) -> EvalSet:
        return self._eval_set(_VALIDATION, _USUAL_SAMPLERS)

    def test(self) -> EvalSet:
        return self._eval_set(_TEST, self.regime.tested_samplers)

    def live(self, test: ExpansionEvalSet) -> ExpansionEvalSet:
        """The test's questions, as a model would meet them that is told of each event in its turn."""
        return kept_up_to_date(test, self.kept_sources.over(self.split.everything, len(self.split.kept)))

    def newest_sets(self) -> ExpansionEvalSet:
        """A log's newest events before the test, each to be named from nothing but its context and past."""
        kept, trained = self.split.kept, len(self.split.events)
        sources = self.sources.extended(kept, trained)  # as in use, and with nothing to build again
        whole = sources.held_query(
            np.arange(max(len(kept) - _CALIBRATING_SETS, 2 * len(kept) // 3), len(kept))
        )
        nothing = whole.emptied()
        batches = [
            ExpansionBatch(sources, nothing.take(rows), whole.given.take(rows))
            for rows in spans(len(whole), QUESTIONS_A_BATCH)
        ]
        return ExpansionEvalSet({ALL_HIDDEN: batches})

    def checks(self, part: str) -> list[CheckBatch]:
        """The part's sets three times over: untouched, with a member lost, and with one gained."""
        held_out, sources = getattr(self.split, part), self.kept_sources if part == "test" else self.sources
        rng = np.random.default_rng([self.settings.seed, _CHECKS])
        most = min(self.settings.task.most_questions, _CHECKED_SETS)
        rows = {kind: sample(held_out.query, most, rng, least) for kind, least in _LEAST_SIZES.items()}
        whole = held_out.query.take(np.concatenate([*rows.values()]))
        kinds = np.repeat([*rows], [len(some) for some in rows.values()])
        spoiled = spoil(whole, kinds, sources.events, rng, lately=sources.sets_recur)
        judged, _ = sources.to_judge(spoiled.query, np.full(len(whole), NOT_HELD))
        return [CheckBatch(sources, spoiled._replace(query=judged).take(s)) for s in spans(len(whole), most)]

    def _eval_set(self, stream: int, samplers: tuple[str, ...]) -> EvalSet:
        if not self.expands:
            negatives = self.settings.negatives
            return self._scoring(
                stream, tuple(dict.fromkeys(samplers + negatives.samplers)), negatives.per_positive
            )
        part, sources = (
            (self.split.test, self.kept_sources) if stream == _TEST else (self.split.validation, self.sources)
        )
        rng = np.random.default_rng([self.settings.seed, stream])
        return expansion_eval_set(sources, part, self.missing, self._most(stream), rng)

    def _most(self, stream: int) -> int:
        most = self.settings.task.most_questions
        if stream == _TEST:
            return most
        if stream == _WATCHING:
            return min(most, *self.regime.most_validated.values())
        return min(most, self.regime.most_validated.get(self.settings.task.name, most))

    @cached_property
    def _before_test(self) -> Sets:
        """Validation negatives come from these, so that test sets cannot sway stopping or a threshold."""
        return Sets.join([self.regime.example_sets(self.split.events), self.split.validation.sets])

    def _scoring(self, stream: int, samplers: tuple[str, ...], each: int) -> ScoringEvalSet:
        rng, split = np.random.default_rng([self.settings.seed, stream]), self.split
        part, sources, known = split.validation, self.sources, self._before_test
        if stream == _TEST:
            part, sources, known = split.test, self.kept_sources, Sets.join([known, split.test.sets])
        # The literature builds its test negatives from the sets that are not tested.
        source = self._before_test if self.settings.split.name == "cover" else known
        sampler = negative_sampler(sources, source, known, split.names)
        real = part.query.take(sample(part.query, self._most(stream), rng))
        return scoring_eval_set(sources, with_negatives(real, sampler, samplers, each, rng), samplers)

    def _check_negatives(self) -> None:
        rng, split = np.random.default_rng(0), self.split
        sets = self.regime.example_sets(split.events)
        sampler = negative_sampler(self.sources, sets, self._before_test, split.names)
        like = sets.take(rng.permutation(len(sets))[:_TRIED_SETS])
        for name in ("uniform", *self.settings.negatives.samplers):
            negatives, origins = sampler.draw(name, like, 1, rng)
            if not (negatives.hashes() != like.hashes()[origins]).any():
                raise HypersetError(
                    f"No {name} negative is left to draw: the sampler found no set that the data lacks.\n"
                    "Choose other negatives, give data with more vertices, or use task=expand."
                )
