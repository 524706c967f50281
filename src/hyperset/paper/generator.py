"""The paper's generator, with its selectors `joint`, `recursive` and `simple`.

Given the part ē of a set: `count` says how many vertices are missing, `pools` finds those within two hops,
and `scores` gives ⟨Γ(X), Γ(ē)⟩ for subsets X of the pool. [vertices + 1] `allowed` marks what X may hold.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from hyperset.core.answers import Completions, Suggestions
from hyperset.core.hypergraph import Hypergraph
from hyperset.core.sets import Sets
from hyperset.nn import torch_ops
from hyperset.nn.discriminator import Discriminator
from hyperset.nn.ops import IMPOSSIBLE
from hyperset.nn.torch_ops import integers, mlp
from hyperset.paper.encoder import States
from hyperset.paper.subsets import Randomness, draw_subsets
from hyperset.settings.dimensions import Dimensions
from hyperset.settings.run import Settings

SELECTORS = ("simple", "recursive", "joint")
_SHOWN = 5  # completions that `joint` reports
_QUESTIONS_AT_ONCE = 256
_MAX_SUBSETS, _IN_CACHE = 200_000, 8192  # drawn at once, and scored at once
_MAX_CELLS = 1 << 24  # of a questions × vertices block
_TOP_VERTICES = 16  # whose subsets `task.search=top` tries


class TorchDiscriminator(Discriminator, nn.Module):
    ops = torch_ops


class PublishedNetwork(nn.Module):
    """The selectors share Γ, the size head and the discriminator, and each has its own last layer of Γ.

    All three train together, so runs that differ in `task.selector` differ in the choice alone.
    """

    def __init__(self, settings: Settings, dimensions: Dimensions, learned: Any) -> None:
        """`learned` gives Γ of any sets: it is a `Representation`."""
        super().__init__()
        self.selector, self.search, self.seed = settings.task.selector, settings.task.search, settings.seed
        self.samples, self.training_samples = settings.task.test_samples, settings.task.samples
        self.num_vertices, (self.fewest, self.most) = dimensions.vertices, dimensions.missing
        self.learned = learned
        width = self.learned.width
        self.project = nn.Linear(width, width * len(SELECTORS))
        self.size_head = mlp(width, width, 1)
        self.discriminator = TorchDiscriminator(width, width)

    def count(self, gamma: Tensor) -> Tensor:
        """[questions] how many members are missing, as a real number."""
        return self.size_head(gamma)[:, 0] + self.fewest

    def _last_layer(self, selector: str) -> tuple[Tensor, Tensor]:
        index, width = SELECTORS.index(selector), self.learned.width
        return self.project.weight.split(width)[index], self.project.bias.split(width)[index]

    def scores(self, selector: str, given: Tensor, added: Tensor) -> Tensor:
        """[questions, options] ⟨Γ(X), Γ(ē)⟩, from Γ before its last layer.

        `given` is [questions, width]. `added` is [options, width], or [questions, options, width].
        """
        weight, bias = self._last_layer(selector)
        asks = nn.functional.linear(given, weight, bias)
        if added.ndim == 2:
            return asks @ nn.functional.linear(added, weight, bias).T
        # The last layer moves to the question's side of the product, which has far fewer rows.
        return (added @ (asks @ weight)[..., None])[..., 0] + (asks @ bias)[:, None]

    def of_vertices(self, vertices: np.ndarray, states: States | None = None) -> Tensor:
        """[vertices, width] Γ({v})"""
        return self.learned(Sets.from_padded(vertices[:, None]), states)

    def of_subsets(self, subsets: np.ndarray, states: States | None = None) -> Tensor:
        """[questions, subsets, width] Γ(X) for [questions, subsets, size] padded subsets."""
        flat = Sets.from_padded(subsets.reshape(-1, subsets.shape[2]))
        return self.learned(flat, states).unflatten(0, subsets.shape[:2])

    def pools(self, graph: Hypergraph, given: Sets, least: int, allowed: np.ndarray | None = None) -> Sets:
        """The two-hop pools. A set with fewer than `least` vertices that near may take any vertex."""
        usable = np.ones(graph.num_vertices, bool) if allowed is None else allowed[:-1]
        pools = graph.two_hop_pools(given)
        pools = pools.keep(usable[pools.members])
        short = np.flatnonzero(pools.sizes < least)
        if not len(short):
            return pools
        anywhere = np.tile(usable, (len(short), 1))
        own = given.take(short)
        own = own.keep(own.members < graph.num_vertices)
        anywhere[own.set_index, own.members] = False
        sizes = np.zeros(len(given), np.int64)
        sizes[short] = anywhere.sum(1)
        return pools.keep(pools.sizes[pools.set_index] >= least).union(
            Sets.from_sizes(anywhere.nonzero()[1], sizes)
        )

    def _single_scores(self, given: Sets, pools: Sets, singles: Tensor) -> Tensor:
        """[questions, vertices] ⟨Γ({v}), Γ(ē)⟩ within the pools."""
        selector = "simple" if self.selector == "joint" else self.selector
        scores = self.scores(selector, self.learned(given), singles)
        outside = torch.ones_like(scores, dtype=torch.bool)
        outside[integers(pools.set_index, scores), integers(pools.members, scores)] = False
        return scores.masked_fill_(outside, -torch.inf)

    @torch.no_grad()
    def suggest(
        self, graph: Hypergraph, given: Sets, count: int, allowed: np.ndarray | None = None
    ) -> Suggestions:
        singles, vertices, scores = self.of_vertices(np.arange(graph.num_vertices)), [], []
        for span in _spans(graph, given, _QUESTIONS_AT_ONCE):
            single = self._single_scores(span, self.pools(graph, span, count, allowed), singles)
            best, indices = single.topk(min(count, len(singles)))
            vertices.append(torch.where(best.isfinite(), indices, -1))
            scores.append((best - single.logsumexp(1, keepdim=True)).exp().nan_to_num())
        return Suggestions(torch.cat(vertices).cpu().numpy(), torch.cat(scores).cpu().double().numpy())

    @torch.no_grad()
    def complete(
        self, graph: Hypergraph, given: Sets, exactly: int | None = None, allowed: np.ndarray | None = None
    ) -> Completions:
        joint, longest = self.selector == "joint", exactly or self.most
        singles, options, scores = self.of_vertices(np.arange(graph.num_vertices)), [], []
        at_once = _MAX_SUBSETS // self._most_subsets(longest) if joint else _QUESTIONS_AT_ONCE
        for span in _spans(graph, given, at_once):
            pools = self.pools(graph, span, longest, allowed)
            counts = self.count(self.learned(span)).round().clamp(self.fewest, self.most)
            sizes = np.minimum(exactly or counts.long().cpu().numpy(), pools.sizes)
            choose = self._best_subsets if joint else self._one_by_one
            subsets, probabilities = choose(span, pools, sizes, singles)
            padding = ((0, 0), (0, 0), (0, longest - subsets.shape[2]))
            options.append(np.pad(subsets, padding, constant_values=-1))
            scores.append(probabilities.cpu().double().numpy())
        every = np.concatenate(options)
        return Completions(Sets.from_padded(every[:, 0]), every, np.concatenate(scores))

    def _most_subsets(self, longest: int) -> int:
        """For one question. `top` tries them all."""
        if self.search == "uniform":
            return self.samples
        return math.comb(_TOP_VERTICES, min(max(longest, 1), _TOP_VERTICES // 2))

    def _randomness(self, given: Sets) -> Randomness:
        """Each question has its own, so that its answer does not depend on the others."""
        known = given.keep(given.members < self.num_vertices)  # unknown ones are numbered by the batch
        keys = known.hashes().tolist()
        return lambda count, use: np.stack(
            [np.random.default_rng([self.seed, key, use]).random(count) for key in keys]
        )

    def _best_subsets(
        self, given: Sets, pools: Sets, sizes: np.ndarray, singles: Tensor
    ) -> tuple[np.ndarray, Tensor]:
        if self.search == "top":
            counts = np.minimum(sizes.clip(min=_TOP_VERTICES), pools.sizes)
            best = self._single_scores(given, pools, singles).topk(int(counts.max())).indices.cpu().numpy()
            pools = Sets.from_padded(np.where(np.arange(best.shape[1]) < counts[:, None], best, -1))
        samples = self._most_subsets(int(sizes.max()))
        subsets, gamma = draw_subsets(pools, sizes, samples, self._randomness(given)), self.learned(given)
        most = max(int((subsets[..., 0] >= 0).sum(1).max()), 1)  # small pools leave the rest as padding
        pieces = np.array_split(subsets[:, :most], min(1 + len(given) * most // _IN_CACHE, most), 1)
        scores = gamma.new_full(subsets.shape[:2], IMPOSSIBLE)
        scores[:, :most] = torch.cat(
            [self.scores("joint", gamma, self.of_subsets(piece)) for piece in pieces], 1
        )
        scores.masked_fill_(integers(subsets[..., 0], scores) < 0, IMPOSSIBLE)
        best, indices = scores.topk(min(_SHOWN, samples))
        probabilities = (best - scores.logsumexp(1, keepdim=True)).exp()
        return np.take_along_axis(subsets, indices.cpu().numpy()[..., None], 1), probabilities

    def _one_by_one(
        self, given: Sets, pools: Sets, sizes: np.ndarray, singles: Tensor
    ) -> tuple[np.ndarray, Tensor]:
        chosen = np.full((len(given), max(sizes.max(), 1)), -1)
        scores, probability = self._single_scores(given, pools, singles), singles.new_ones(len(given))
        for turn in range(sizes.max()):
            if turn and self.selector == "recursive":
                so_far = given.union(Sets.from_padded(chosen))
                scores = self._single_scores(so_far, pools, singles).masked_fill_(scores.isinf(), -torch.inf)
            best, vertices = scores.max(1)
            wanted = turn < sizes
            chosen[wanted, turn] = vertices.cpu().numpy()[wanted]
            probability *= torch.where(integers(wanted, best) > 0, (best - scores.logsumexp(1)).exp(), 1)
            scores.scatter_(1, vertices[:, None], -torch.inf)
        return chosen[:, None], probability[:, None]


def _spans(graph: Hypergraph, given: Sets, most: int) -> Iterator[Sets]:
    step = max(1, min(most, _MAX_CELLS // graph.num_vertices))
    return (given.span(start, start + step) for start in range(0, len(given), step))
