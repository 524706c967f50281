"""The evaluation sets of a split. Each is drawn from a random stream of its own."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.sets import Sets
from hyperset.data.batches import ONE_HIDDEN, SEVERAL_HIDDEN, ExpansionEvalSet, ScoringEvalSet
from hyperset.data.eval_sets import expansion_eval_set, sample, scoring_eval_set
from hyperset.data.false_sets import negative_sampler, with_negatives
from hyperset.data.negatives import SAMPLERS
from hyperset.data.splits import Split
from hyperset.sources.sources import Sources

_MAX_VALIDATION_QUESTIONS = 1000
_MAX_LOG_VALIDATION_QUESTIONS = 512  # of each of four kinds
_WATCHED_BATCHES = 2
_USUAL_SAMPLERS = ("uniform", "popular", "swap")
_TRIED_SETS = 200
_WATCHING, _VALIDATION, _TEST = range(3, 6)

EvalSet = ScoringEvalSet | ExpansionEvalSet


class HeldOut:
    def __init__(self, split: Split, sources: Sources, missing: tuple[int, int]) -> None:
        self.split, self.sources, self.settings, self.missing = split, sources, sources.settings, missing
        self.expands = self.settings.task.name == "expand"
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
            most = 1 if self.settings.log else _WATCHED_BATCHES
            kinds = (
                whole.batches.keys() & {SEVERAL_HIDDEN, ONE_HIDDEN} if self.settings.log else whole.batches
            )
            watched = {kind: whole.batches[kind][:most] for kind in whole.batches if kind in kinds}
            return ExpansionEvalSet(watched or whole.batches)
        return self._scoring(_WATCHING, self.settings.negatives.samplers, self.settings.negatives.in_training)

    @cached_property
    def validation(self) -> EvalSet:
        return self._eval_set(_VALIDATION, _USUAL_SAMPLERS)

    def test(self) -> EvalSet:
        return self._eval_set(_TEST, _USUAL_SAMPLERS if self.settings.log else SAMPLERS)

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
        return expansion_eval_set(sources, part.query, self.missing, self._most(stream), rng)

    def _most(self, stream: int) -> int:
        most = self.settings.task.most_questions
        if stream == _TEST or (stream == _VALIDATION and not self.expands and not self.settings.log):
            return most  # the threshold is set once, and from every validation set
        return min(most, _MAX_LOG_VALIDATION_QUESTIONS if self.settings.log else _MAX_VALIDATION_QUESTIONS)

    @cached_property
    def _before_test(self) -> Sets:
        """Validation negatives come from these, so that test sets cannot sway stopping or a threshold."""
        split = self.split
        return split.kept.sets if self.settings.log else Sets.join([split.train.edges, split.validation.sets])

    def _scoring(self, stream: int, samplers: tuple[str, ...], each: int) -> ScoringEvalSet:
        rng, split = np.random.default_rng([self.settings.seed, stream]), self.split
        part, sources, known = split.validation, self.sources, self._before_test
        if stream == _TEST:
            part, sources, known = split.test, self.kept_sources, Sets.join([known, split.test.sets])
        # The literature builds its test negatives from the sets that are not tested.
        source = self._before_test if self.settings.split.name == "cover" else known
        sampler = negative_sampler(source, known, split.names, self.settings)
        real = sample(part.query, self._most(stream), rng)
        return scoring_eval_set(sources, with_negatives(real, sampler, samplers, each, rng), samplers)

    def _check_negatives(self) -> None:
        rng, split = np.random.default_rng(0), self.split
        sets = split.events.sets if self.settings.log else split.train.edges
        sampler = negative_sampler(sets, self._before_test, split.names, self.settings)
        like = sets.take(rng.permutation(len(sets))[:_TRIED_SETS])
        for name in ("uniform", *self.settings.negatives.samplers):
            negatives, origins = sampler.draw(name, like, 1, rng)
            if not (negatives.hashes() != like.hashes()[origins]).any():
                raise HypersetError(
                    f"No {name} negative is left to draw: the sampler found no set that the data lacks.\n"
                    "Choose other negatives, give data with more vertices, or use task=expand."
                )
