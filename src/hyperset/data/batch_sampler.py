"""Training batches. Everything random in one comes from the generator that it is given."""

from __future__ import annotations

from copy import copy

import numpy as np

from hyperset.core.hypergraph import Hypergraph
from hyperset.core.sets import Sets
from hyperset.data.batches import Batch, ExpansionBatch, MaskedBatch, ScoringBatch
from hyperset.data.budget import Budget
from hyperset.data.masking import draw_counts, hide
from hyperset.data.negatives import NegativeSampler
from hyperset.data.splits import Split
from hyperset.settings.run import Settings
from hyperset.sources.overlap.evidence import Evidence
from hyperset.sources.overlap.queries import Candidates, Questions

_MAX_HELD_BACK = 12_000
# Of the vertices seen once in all the data, a random fifth held out takes about this share with it.
_UNSEEN_SHARE = 0.2


def negatives_each(samplers: tuple[str, ...]) -> int:
    """Training negatives of each sampler for a positive: the paper's five, or one each of a mix."""
    return 5 if len(samplers) == 1 else 1


def _without_loners(graph: Hypergraph, weights: np.ndarray) -> tuple[Sets, np.ndarray]:
    """The sets without the members that no other set has, and next to no weight where that spoils one.

    Where training covers every vertex, no tested set has an unseen member. A target that is left out of the
    counts would have such members, and they would give it away.
    """
    edges = graph.edges
    shared = graph.degrees[edges.members] > 1
    trimmed = edges.keep(shared)
    usable = (trimmed.sizes > 1) & ((trimmed.sizes == edges.sizes) | (graph.find(trimmed) < 0))
    return edges.keep(shared | ~usable[edges.set_index]), np.where(usable, weights, 1e-3)


class WeightedSampler:
    """Draws training sets in proportion to fixed weights."""

    def __init__(self, weights: np.ndarray) -> None:
        self._running = np.cumsum(weights, dtype=np.float64)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        # One ticket from each of `count` equal stretches: a set comes twice only if it outweighs one.
        tickets = (np.arange(count) + rng.random(count)) * (self._running[-1] / count)
        return np.searchsorted(self._running, tickets, "right").clip(max=len(self._running) - 1)


class BatchSampler:
    def __init__(
        self, split: Split, evidence: Evidence, settings: Settings, budget: Budget, missing: tuple[int, int]
    ) -> None:
        self.split, self.evidence, self.settings, self.budget = split, evidence, settings, budget
        self.missing = missing
        self.edges = edges = split.train.edges
        self.sampler = NegativeSampler(split.train, match_sizes=settings.negatives.match_sizes)

        weights = np.ones(len(edges))
        if split.train.in_time_order:
            weights += 8 * np.linspace(0, 1, len(edges)) ** 4
        self.positives = edges
        if settings.split.name == "cover" and settings.task.name == "classify":
            self.positives, weights = _without_loners(split.train, weights)
        self.held_back = np.zeros(len(edges), bool)
        if settings.stacks:
            count = int(np.clip(len(edges) // 10, 1, _MAX_HELD_BACK))
            rng = np.random.default_rng([settings.seed, 1])
            self.held_back[rng.choice(len(edges), count, replace=False, p=weights / weights.sum())] = True
            # Where there are many, they fill up to half of a batch without being learned by heart.
            share = np.clip(count / _MAX_HELD_BACK, 0.15, 0.5)
            weights[self.held_back] = share / (1 - share) * weights[~self.held_back].sum() / count
        self._any = WeightedSampler(weights)
        self._large = WeightedSampler(weights * (edges.sizes > missing[0]))
        self._learned = WeightedSampler(~self.held_back)
        self._labelled = WeightedSampler(split.train_labels >= 0)

    def batch(self, rng: np.random.Generator) -> Batch:
        batch: Batch = self._expansion(rng) if self.settings.task.name == "expand" else self._scoring(rng)
        batch.held_back = self.held_back[batch.targets]
        return self._renewed(batch, rng)

    def replay(self, batch: Batch, rng: np.random.Generator) -> Batch:
        """The same sets and evidence, with everything that is cheap drawn afresh."""
        return self._renewed(copy(batch), rng)

    def _renewed(self, batch: Batch, rng: np.random.Generator) -> Batch:
        batch.seed = int(rng.integers(2**31))
        if self.settings.model.embeddings:
            batch.masked = self._masked(rng)
        if isinstance(batch, ScoringBatch) and self.split.num_classes:
            labelled = self._labelled.draw(self.budget.masked_size, rng)
            batch.labelled = (self.edges.take(labelled), self.split.train_labels[labelled])
        return batch

    def _expansion(self, rng: np.random.Generator) -> ExpansionBatch:
        size = self.budget.batch_size
        ones = size // 2 if self.settings.task.selector == "proposal" else 0
        large = self._large.draw(size - ones, rng)
        targets = np.concatenate([large, self._any.draw(ones, rng)]) if ones else large
        counts = np.append(draw_counts(self.edges.take(large), self.missing, rng), np.ones(ones, np.int64))
        given, missing = hide(self.edges.take(targets), counts, rng)
        one_missing = (np.arange(size) >= len(large)) | (self.missing[1] == 1)
        batch = ExpansionBatch(Questions(self.evidence, given, targets, one_missing), missing)
        batch.targets = targets
        return batch

    def _scoring(self, rng: np.random.Generator) -> ScoringBatch:
        samplers = self.settings.negatives.samplers
        chosen = self._any.draw(self.budget.batch_size, rng)
        parts, targets = [self.positives.take(chosen)], [chosen]
        for name in samplers:
            negatives, origins = self.sampler.draw(name, parts[0], negatives_each(samplers), rng)
            drawn = ~negatives.within(parts[0].take(origins))
            parts.append(self._with_strangers(negatives, drawn, rng))
            targets.append(chosen[origins])
        kinds = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        batch = ScoringBatch(Candidates(self.evidence, Sets.join(parts), np.concatenate(targets)), kinds)
        batch.targets = batch.candidates.targets
        return batch

    def _with_strangers(self, negatives: Sets, drawn: np.ndarray, rng: np.random.Generator) -> Sets:
        """Make some of the rarest drawn vertices unseen ones.

        A positive that is left out of the counts has such members. If no negative had, the network would
        learn that a set of strangers must be real.
        """
        graph = self.split.train
        rare = drawn & (graph.degrees[negatives.members] == 1) & (rng.random(len(drawn)) < _UNSEEN_SHARE)
        if not self.settings.model.evidence or self.settings.split.name == "cover" or not rare.any():
            return negatives
        spares = np.array([graph.num_vertices])
        if self.split.vertex_features is not None and not graph.degrees[:-1].all():
            spares = np.flatnonzero(graph.degrees[:-1] == 0)
        members = negatives.members.copy()
        members[rare] = rng.choice(spares, rare.sum())
        return negatives.with_members(members)

    def _masked(self, rng: np.random.Generator) -> MaskedBatch:
        sets = self.edges.take(self._learned.draw(self.budget.masked_size, rng))
        counts = np.ones(len(sets), np.int64)
        several = (sets.sizes > self.missing[0]) & (rng.random(len(sets)) < 0.5)
        several &= self.settings.task.name == "expand" and self.missing[1] > 1
        counts[several] = draw_counts(sets.take(np.flatnonzero(several)), self.missing, rng)
        return MaskedBatch(*hide(sets, counts, rng), one_missing=~several)
