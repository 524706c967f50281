"""The LightningDataModule: it owns the split, the training batches and the evaluation sets."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pytorch_lightning as pl

from hyperset.core.errors import HypersetError
from hyperset.core.family import Family
from hyperset.core.hypergraph import Hypergraph
from hyperset.data.batch_sampler import BatchSampler
from hyperset.data.batches import Batch, ExpansionBatch, ExpansionEvalSet, ScoringBatch, ScoringEvalSet
from hyperset.data.budget import Budget
from hyperset.data.eval_sets import expansion_eval_set, sample, scoring_eval_set
from hyperset.data.masking import missing_range
from hyperset.data.negatives import SAMPLERS, NegativeSampler
from hyperset.data.prefetcher import Prefetcher
from hyperset.data.splits import split_family
from hyperset.settings.run import Settings
from hyperset.sources.overlap.evidence import Evidence

_MAX_VALIDATION_QUESTIONS = 1000
_REPLAY_LAG = 32
_TRAINING, _WATCHING, _VALIDATION, _TEST = range(2, 6)  # separate random streams

EvalSet = ScoringEvalSet | ExpansionEvalSet


class SetDataModule(pl.LightningDataModule):
    def __init__(self, family: Family, settings: Settings, fold: int) -> None:
        super().__init__()
        self.settings = settings
        self.split = split = split_family(family, settings, fold)
        self.evidence = Evidence(split.train, settings.model.max_near, split.vertex_features)
        self.budget = Budget.of(split.train, settings)
        self.missing = missing_range(split.train.edges, settings.task.missing)
        self.batch_sampler = BatchSampler(split, self.evidence, settings, self.budget, self.missing)
        self.prefetcher = Prefetcher(self.batches, self.budget.steps_per_epoch, self._describe)
        if settings.task.name == "classify":
            self._check_negatives()

    def _check_negatives(self) -> None:
        rng, sampler = np.random.default_rng(0), NegativeSampler(self.split.train, self.before_test)
        like = sample(self.split.train.edges, 200, rng)
        for name in ("uniform", *self.settings.negatives.samplers):
            if not len(sampler.draw(name, like, 1, rng)[0]):
                raise HypersetError(
                    f"No {name} negative is left to draw: the sampler found no set that the data lacks.\n"
                    "Choose other negatives, give data with more vertices, or use task=expand."
                )

    def batches(self, epoch: int, rank: int) -> Iterator[Batch]:
        """An epoch depends on the seed, its number and the rank alone, so a resumed run repeats it."""
        rng = np.random.default_rng([self.settings.seed, _TRAINING, epoch, rank])
        fresh: deque[Batch] = deque(maxlen=_REPLAY_LAG)
        for step in range(self.budget.steps_per_epoch):
            if self.budget.replays and step % 2:
                yield self.batch_sampler.replay(fresh[rng.integers(len(fresh))], rng)
            else:
                fresh.append(self.batch_sampler.batch(rng))
                yield fresh[-1]

    def _describe(self, batch: Batch) -> object:
        """Compute the evidence that the step will read."""
        if isinstance(batch, ExpansionBatch) and self.settings.task.selector == "proposal":
            return batch.questions.shortlist
        if isinstance(batch, ScoringBatch) and self.settings.model.evidence:
            return batch.candidates.described
        return None

    def train_dataloader(self) -> _Epochs:
        return _Epochs(self)

    def val_dataloader(self) -> _Once:
        return _Once(self.watched_eval_set)

    def transfer_batch_to_device(self, batch: Any, device: Any, dataloader_idx: int) -> Any:
        return batch

    @cached_property
    def watched_eval_set(self) -> EvalSet:
        """The smaller validation evaluation set that ends each epoch."""
        if self.settings.task.name == "expand":
            eval_set = self.validation_eval_set
            assert isinstance(eval_set, ExpansionEvalSet)
            return ExpansionEvalSet(eval_set.several[:2], eval_set.one[:2])
        samplers = self.settings.negatives.samplers
        return self._scoring_eval_set(_WATCHING, samplers, 1 if len(samplers) > 1 else 5)

    @cached_property
    def validation_eval_set(self) -> EvalSet:
        if self.settings.task.name == "expand":
            return self._expansion_eval_set(_VALIDATION)
        samplers = tuple(dict.fromkeys(SAMPLERS[:3] + self.settings.negatives.samplers))
        return self._scoring_eval_set(_VALIDATION, samplers, self.settings.negatives.per_positive)

    def test_eval_set(self) -> EvalSet:
        if self.settings.task.name == "expand":
            return self._expansion_eval_set(_TEST)
        return self._scoring_eval_set(_TEST, SAMPLERS, self.settings.negatives.per_positive)

    def _most(self, stream: int) -> int:
        most = self.settings.task.most_questions
        if stream == _TEST or (stream == _VALIDATION and self.settings.task.name == "classify"):
            return most  # the threshold is set once, and from every validation set
        return min(most, _MAX_VALIDATION_QUESTIONS)

    def _expansion_eval_set(self, stream: int) -> ExpansionEvalSet:
        rng = np.random.default_rng([self.settings.seed, stream])
        part = self.split.test if stream == _TEST else self.split.validation
        return expansion_eval_set(self.evidence, part.sets, self.missing, self._most(stream), rng)

    @cached_property
    def before_test(self) -> Hypergraph:
        """Validation negatives come from this, so that test sets cannot sway stopping or a threshold."""
        return self.split.with_validation()

    def _scoring_eval_set(self, stream: int, samplers: tuple[str, ...], each: int) -> ScoringEvalSet:
        rng = np.random.default_rng([self.settings.seed, stream])
        part, known = self.split.validation, self.before_test
        if stream == _TEST:
            part, known = self.split.test, self.split.whole()
        # The literature builds its test negatives from the sets that are not tested.
        source = self.before_test if self.settings.split.name == "cover" else known
        sampler = NegativeSampler(source, known, self.settings.negatives.match_sizes)
        return scoring_eval_set(
            self.evidence, sample(part.sets, self._most(stream), rng), sampler, samplers, each, rng
        )


class _Epochs:
    def __init__(self, data: SetDataModule) -> None:
        self.data = data

    def __len__(self) -> int:
        return self.data.budget.steps_per_epoch

    def __iter__(self) -> Iterator[Batch]:
        trainer = self.data.trainer
        assert trainer is not None
        yield from self.data.prefetcher.epoch(trainer.current_epoch, trainer.global_rank)


class _Once:
    """Every rank sits the whole evaluation set, which is small, so each set counts once and ranks agree."""

    def __init__(self, eval_set: EvalSet) -> None:
        self.eval_set = eval_set

    def __len__(self) -> int:
        return 1

    def __iter__(self) -> Iterator[EvalSet]:
        yield self.eval_set
