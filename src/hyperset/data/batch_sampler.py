"""Training batches. Everything random in one comes from the generator that it is given."""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from hyperset.core.query import ONE, SEVERAL, UNSAID, Query
from hyperset.core.sets import Sets
from hyperset.data.batches import Batch, CheckBatch, ExpansionBatch, MaskedBatch, ScoringBatch
from hyperset.data.budget import Budget
from hyperset.data.masking import draw_counts, hide
from hyperset.data.negatives import NegativeSampler, draw_unseen, negative_sampler, with_negatives
from hyperset.data.regimes import regime_of
from hyperset.data.splits import Split
from hyperset.data.spoiling import MISPLACED, MISSING, UNTOUCHED
from hyperset.sources.sources import Sources

# Where nobody says how many are missing: the shares of a batch that lack one member, and all of them.
_ONE_SHARE, _ALL_SHARE = 0.35, 0.3
_CHECK_SHARE = 0.6  # a check has this many sets of each kind, for each question of a batch


class WeightedSampler:
    """Draws rows in proportion to fixed weights."""

    def __init__(self, weights: np.ndarray) -> None:
        self._running = np.cumsum(weights, dtype=np.float64)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        # One from each of `count` equal stretches: a row comes twice only if it outweighs one.
        points = (np.arange(count) + rng.random(count)) * (self._running[-1] / max(count, 1))
        return np.searchsorted(self._running, points, "right").clip(max=len(self._running) - 1)


class BatchSampler:
    def __init__(self, split: Split, sources: Sources, budget: Budget, missing: tuple[int, int]) -> None:
        self.split, self.sources, self.budget, self.missing = split, sources, budget, missing
        self.settings = sources.settings
        self.regime = regime_of(self.settings)
        self.targets = self.regime.targets(split.events, self.settings)
        self._by_size: dict[int, WeightedSampler] = {}
        self._learned = WeightedSampler(~self.targets.unlearned)
        self._labelled = WeightedSampler(np.ones(len(split.labelled[1])))

    @cached_property
    def negatives(self) -> NegativeSampler:
        sets = self.regime.example_sets(self.split.events)
        return negative_sampler(self.sources, self.settings.negatives, sets, sets, self.split.names)

    def _draw(self, count: int, rng: np.random.Generator, larger_than: int = 0) -> np.ndarray:
        """Any rows, where none is that large."""
        if larger_than not in self._by_size:
            weights = np.where(self.targets.sets.sizes > larger_than, self.targets.weights, 0)
            self._by_size[larger_than] = WeightedSampler(weights if weights.any() else self.targets.weights)
        return self._by_size[larger_than].draw(count, rng)

    def batch(self, rng: np.random.Generator) -> Batch:
        batch: Batch
        batch, rows = self._expansion(rng) if self.settings.task.name == "expand" else self._scoring(rng)
        batch.targets, batch.held_back = self.targets.hyperedges[rows], self.targets.held_back[rows]
        return self._renewed(batch, rng)

    def check(self, rng: np.random.Generator) -> CheckBatch:
        """As many sound sets as sets that have lost a member, and as sets that have gained one."""
        each, (any_size, larger) = max(int(self.budget.batch_size * _CHECK_SHARE), 1), self._sound
        rows = np.concatenate([sampler.draw(each, rng) for sampler in (any_size, larger, any_size)])
        kinds = np.repeat([UNTOUCHED, MISSING, MISPLACED], each)
        return CheckBatch(self.sources, self.targets.spoiled(self.split.sound, rows, kinds, rng))

    @cached_property
    def _sound(self) -> tuple[WeightedSampler, WeightedSampler]:
        """Of any size, and large enough to lose a member."""
        weights = self.targets.check_weights(self.split.sound)
        larger = np.where(self.split.sound.sets.sizes > 1, weights, 0)
        return WeightedSampler(weights), WeightedSampler(larger if larger.any() else weights)

    def replay(self, batch: Batch, rng: np.random.Generator) -> Batch:
        """The same questions and features, with everything that is cheap drawn afresh."""
        return self._renewed(copy(batch), rng)

    def _renewed(self, batch: Batch, rng: np.random.Generator) -> Batch:
        batch.seed = int(rng.integers(2**31))
        if self.settings.model.embeddings:
            batch.masked = self._masked(rng)
        if isinstance(batch, ScoringBatch) and self.split.num_classes:
            (sets, labels), rows = self.split.labelled, self._labelled.draw(self.budget.masked_size, rng)
            batch.labelled = (sets.take(rows), labels[rows])
        return batch

    def _expansion(self, rng: np.random.Generator) -> tuple[ExpansionBatch, np.ndarray]:
        rows, counts, said = self._open_ended(rng) if self.settings.open_ended else self._one_or_several(rng)
        whole = self.targets.ask(rows, rng)
        given, missing = hide(whole.given, counts, rng)
        order = np.argsort(whole.horizons, kind="stable")
        query = replace(whole, given=given, missing=said).take(order)
        if self.settings.model.catalogue:
            query = replace(query, noise=int(rng.integers(2**31)))
        seats = self.settings.constants.training_shortlist
        return ExpansionBatch(self.sources, query, missing.take(order), seats), rows[order]

    def _one_or_several(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Rows, how many members each hides, and what its question says of that."""
        size = self.budget.batch_size
        ones = size // 2 if self.settings.proposes else 0
        large = self._draw(size - ones, rng, self.missing[0])
        singles = int(ones * self.regime.bare_question_share)
        rows = np.concatenate([large, self._draw(ones - singles, rng, 1), self._draw(singles, rng)])
        counts = np.append(
            draw_counts(self.targets.sets.take(large), self.missing, rng), np.ones(ones, np.int64)
        )
        return rows, counts, np.where((np.arange(size) >= len(large)) | (self.missing[1] == 1), ONE, SEVERAL)

    def _open_ended(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        size, sizes = self.budget.batch_size, self.targets.sets.sizes
        one, every = self._draw(int(_ONE_SHARE * size), rng, 1), self._draw(int(_ALL_SHARE * size), rng)
        some = self._draw(size - len(one) - len(every), rng, 2)
        counts = (np.ones_like(one), sizes[every], rng.integers(1, sizes[some].clip(min=2)))
        return np.concatenate([one, every, some]), np.concatenate(counts), np.full(size, UNSAID)

    def _scoring(self, rng: np.random.Generator) -> tuple[ScoringBatch, np.ndarray]:
        negatives, rows = self.settings.negatives, self._draw(self.budget.batch_size, rng)
        real = self.targets.ask(rows, rng)
        query, kinds, origins = with_negatives(
            real, self.negatives, negatives.samplers, negatives.in_training, rng
        )
        if self._targets_have_unseen_members:
            query = self._with_unknown_vertices(query, real.given.take(origins), rng)
        return ScoringBatch(self.sources, query, kinds), rows[origins]

    @property
    def _targets_have_unseen_members(self) -> bool:
        """They have where the model does not see them. A log's negatives keep such members anyway."""
        model = self.settings.model
        is_hidden = model.evidence or model.hide_targets is True
        return is_hidden and not self.sources.sets_recur and self.settings.split.name != "cover"

    def _with_unknown_vertices(self, query: Query, originals: Sets, rng: np.random.Generator) -> Query:
        """Training may not know the held-out vertices, so rare ones play them, under their own names."""
        graph, sets, names = self.split.train, query.given, self.split.names
        rare = draw_unseen(sets, originals, graph.degrees, rng)
        members = sets.members.copy()
        describes_vertices = self.split.vertex_features is not None or self.settings.model.catalogue
        if describes_vertices and not graph.degrees[:-1].all():
            members[rare] = rng.choice(np.flatnonzero(graph.degrees[:-1] == 0), rare.sum())
        else:
            members[rare] = graph.num_vertices + np.arange(rare.sum())
        return replace(
            query, given=sets.with_members(members), unknown_names=[names[v] for v in sets.members[rare]]
        )

    def _masked(self, rng: np.random.Generator) -> MaskedBatch:
        sets = self.split.train.edges.take(self._learned.draw(self.budget.masked_size, rng))
        counts = np.ones(len(sets), np.int64)
        several = (sets.sizes > self.missing[0]) & (rng.random(len(sets)) < 0.5)
        several &= self.settings.task.name == "expand" and self.missing[1] > 1
        counts[several] = draw_counts(sets.take(np.flatnonzero(several)), self.missing, rng)
        return MaskedBatch(*hide(sets, counts, rng), one_missing=~several)
