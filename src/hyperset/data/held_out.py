"""The exams of a split, as evaluation sets. Each is drawn from a random stream of its own."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.exam import ALL_HIDDEN, HALF_HIDDEN, ONE_HIDDEN, REAL, SEVERAL_HIDDEN, Exam
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.data.batches import CheckBatch, ExpansionEvalSet, ScoringEvalSet
from hyperset.data.eval_sets import QUESTIONS_A_BATCH, expansion_eval_set, scoring_eval_set, spans
from hyperset.data.masking import draw_counts, hide
from hyperset.data.negatives import negative_sampler, with_negatives
from hyperset.data.regimes import regime_of
from hyperset.data.splits import Part, Split
from hyperset.data.spoiling import MISPLACED, MISSING, UNTOUCHED, spoil
from hyperset.data.written_exam import numbered_exam
from hyperset.settings.run import Settings
from hyperset.sources.sources import NOT_HELD, Sources

_USUAL_SAMPLERS = ("uniform", "popular", "swap")
_TRIED_SETS, _CALIBRATING_SETS = 200, 1500
_CHECKED_SETS, _LEAST_SIZES = 1000, {UNTOUCHED: 1, MISSING: 2, MISPLACED: 1}  # of each kind
_WATCHING, _VALIDATION, _TEST, _CHECKS = range(3, 7)

EvalSet = ScoringEvalSet | ExpansionEvalSet


class HeldOut:
    def __init__(
        self, split: Split, sources: Sources, missing: tuple[int, int], settings: Settings | None = None
    ) -> None:
        """`sources` are those of the training events. By default their settings set the exams."""
        self.split, self.sources, self.missing = split, sources, missing
        self.settings = settings or sources.settings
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
        if not self.expands:
            samplers, each = self.settings.negatives.samplers, self.settings.negatives.in_training
            return scoring_eval_set(self.sources, self._scoring(_WATCHING, samplers, each), samplers)
        whole, most, kinds = self.validation, self.regime.watched_batches, (SEVERAL_HIDDEN, ONE_HIDDEN)
        assert isinstance(whole, ExpansionEvalSet)
        # The very same batches, so that their shortlists are built once.
        batches = {kind: some[:most] for kind, some in whole.batches.items() if kind in kinds}
        rows = np.concatenate([whole.exam.rows_of(kind)[: most * QUESTIONS_A_BATCH] for kind in kinds])
        return ExpansionEvalSet(whole.exam.take(rows), batches) if batches else whole

    @cached_property
    def validation(self) -> EvalSet:
        return self._batched(self.sources, self._exam(_VALIDATION, _USUAL_SAMPLERS))

    def test(self) -> EvalSet:
        return self._batched(self.kept_sources, self.test_exam())

    def of_part(self, part: str) -> EvalSet:
        return self.test() if part == "test" else self.validation

    def test_exam(self) -> Exam:
        if self.split.written is not None:
            return numbered_exam(
                self.split.written, self.whole(self.split.test), self.split.kept, self.settings.log
            )
        return self._exam(_TEST, self.regime.tested_samplers)

    def live(self, test: Exam) -> ExpansionEvalSet:
        """The test's questions for suggestions, as a model would meet them that is told of each event."""
        sources = self.kept_sources.over(self.split.everything, len(self.split.kept))
        exam = test.take(np.flatnonzero(test.kinds != SEVERAL_HIDDEN))
        query = replace(exam.query, horizons=sources.events.horizons_of(exam.origins), unknown_names=())
        return expansion_eval_set(sources, replace(exam, query=query), self.missing)

    def newest_sets(self) -> ExpansionEvalSet:
        """A log's newest events before the test, each to be named from nothing but its context and past."""
        kept, trained = self.split.kept, len(self.split.events)
        sources = self.sources.extended(kept, trained)  # as in use, and with nothing to build again
        newest = np.arange(max(len(kept) - _CALIBRATING_SETS, 2 * len(kept) // 3), len(kept))
        whole = self.whole(Part(sources.held_query(newest), np.full(len(newest), -1), newest))
        exam = replace(
            whole,
            query=whole.query.emptied(),
            kinds=np.full(len(whole), ALL_HIDDEN),
            missing=whole.query.given,
        )
        return expansion_eval_set(sources, exam, self.missing)

    def checks(self, part: str) -> list[CheckBatch]:
        """The part's sets three times over: untouched, with a member lost, and with one gained."""
        held_out, sources = getattr(self.split, part), self.kept_sources if part == "test" else self.sources
        rng = np.random.default_rng([self.settings.split_seed, _CHECKS])
        most = min(self.settings.most_questions, _CHECKED_SETS)
        rows = {kind: _sample(held_out.query, most, rng, least) for kind, least in _LEAST_SIZES.items()}
        whole = held_out.query.take(np.concatenate([*rows.values()]))
        kinds = np.repeat([*rows], [len(some) for some in rows.values()])
        spoiled = spoil(whole, kinds, sources.events, rng, lately=sources.sets_recur)
        judged, _ = sources.to_judge(spoiled.query, np.full(len(whole), NOT_HELD))
        return [CheckBatch(sources, spoiled._replace(query=judged).take(s)) for s in spans(len(whole), most)]

    def _batched(self, sources: Sources, exam: Exam) -> EvalSet:
        if self.expands:
            return expansion_eval_set(sources, exam, self.missing)
        return scoring_eval_set(sources, exam, tuple(kind for kind in exam.kind_names if kind != REAL))

    def whole(self, part: Part) -> Exam:
        """The part's sets, with nothing hidden and no negative."""
        split, negatives, count = self.split, self.settings.negatives, len(part.events)
        return Exam(
            task=self.settings.task.name,
            names=split.names,
            owner_names=split.everything.owner_names,
            query=part.query,
            kinds=np.full(count, REAL),
            missing=part.query.emptied().given,
            origins=part.events,
            classes=np.array([*split.classes, ""], object)[part.labels],
            popularity=np.bincount(self.before_test.members, minlength=len(split.names)),
            prior={} if self.expands else dict(zip(negatives.samplers, negatives.prior, strict=True)),
        )

    def _exam(self, stream: int, samplers: tuple[str, ...]) -> Exam:
        if self.expands:
            return self._expansion(stream)
        negatives = self.settings.negatives
        samplers = tuple(dict.fromkeys(samplers + negatives.samplers))
        return self._scoring(stream, samplers, negatives.per_positive)

    def _expansion(self, stream: int) -> Exam:
        """Questions of each kind, from those of the part's sets that have its least size."""
        whole = self.whole(self.split.test if stream == _TEST else self.split.validation)
        least_sizes = {SEVERAL_HIDDEN: self.missing[0] + 1, **self.regime.ranked_kinds}
        rng = np.random.default_rng([self.settings.split_seed, stream])
        rows, kinds, given, absent = [], list[str](), [], []
        for kind, least_size in least_sizes.items():
            rows.append(chosen := _sample(whole.query, self._most(stream), rng, least_size))
            kinds += [kind] * len(chosen)
            for span in spans(len(chosen), QUESTIONS_A_BATCH):
                sets = whole.query.given.take(chosen[span])
                sizes = sets.sizes
                fixed = {ONE_HIDDEN: np.ones_like(sizes), HALF_HIDDEN: sizes // 2, ALL_HIDDEN: sizes}
                counts = fixed[kind] if kind in fixed else draw_counts(sets, self.missing, rng)
                kept, hidden = hide(sets, counts, rng)
                given.append(kept)
                absent.append(hidden)
        exam = whole.take(np.concatenate(rows))
        query = replace(exam.query, given=Sets.join(given).sorted())
        return replace(exam, query=query, kinds=np.array(kinds, str), missing=Sets.join(absent).sorted())

    def _most(self, stream: int) -> int:
        most = self.settings.most_questions
        if stream == _TEST:
            return most
        if stream == _WATCHING:
            return min(most, *self.regime.most_validated.values())
        return min(most, self.regime.most_validated.get(self.settings.task.name, most))

    @cached_property
    def before_test(self) -> Sets:
        """Validation refuses only these as negatives, so test sets sway neither stopping nor a threshold."""
        return Sets.join([self.regime.example_sets(self.split.events), self.split.validation.sets])

    def _scoring(self, stream: int, samplers: tuple[str, ...], each: int) -> Exam:
        """The real sets, with `each` negatives from each of the samplers for every one."""
        rng, split = np.random.default_rng([self.settings.split_seed, stream]), self.split
        part, sources, known = split.validation, self.sources, self.before_test
        if stream == _TEST:
            part, sources, known = split.test, self.kept_sources, Sets.join([known, split.test.sets])
        # One pool serves training, validation and the test, or what is learned on one fails on the next.
        source = self.regime.example_sets(sources.events)
        unseen = np.setdiff1d(part.sets.members, source.members)
        if self.settings.split.name == "cover":  # the literature takes all the sets that are not tested
            source, unseen = self.before_test, unseen[:0]
        sampler = negative_sampler(sources, self.settings.negatives, source, known, split.names, unseen)
        real = self.whole(part).take(_sample(part.query, self._most(stream), rng))
        query, kinds, origins = with_negatives(real.query, sampler, samplers, each, rng)
        exam = real.take(origins)
        classes = np.where(kinds == 0, exam.classes, "")
        return replace(exam, query=query, kinds=np.array([REAL, *samplers])[kinds], classes=classes)

    def _check_negatives(self) -> None:
        rng, split, negatives = np.random.default_rng(0), self.split, self.settings.negatives
        sets = self.regime.example_sets(split.events)
        sampler = negative_sampler(self.sources, negatives, sets, self.before_test, split.names)
        like = sets.take(rng.permutation(len(sets))[:_TRIED_SETS])
        for name in ("uniform", *negatives.samplers):
            drawn, origins = sampler.draw(name, like, 1, rng)
            if not (drawn.hashes() != like.hashes()[origins]).any():
                raise HypersetError(
                    f"No {name} negative is left to draw: the sampler found no set that the data lacks.\n"
                    "Choose other negatives, give data with more vertices, or use task=expand."
                )


def _sample(whole: Query, most: int, rng: np.random.Generator, least_size: int = 1) -> np.ndarray:
    """Rows, in the order of their horizons."""
    rows = rng.permutation(np.flatnonzero(whole.given.sizes >= least_size))[:most]
    return rows[np.argsort(whole.horizons[rows], kind="stable")]
