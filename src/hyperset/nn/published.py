"""The paper's selectors: `joint`, `recursive` and `simple`."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor, nn

from hyperset.core.sets import Sets
from hyperset.nn.blocks import mlp
from hyperset.nn.dimensions import Dimensions
from hyperset.nn.discriminator import Discriminator
from hyperset.nn.encoder import States
from hyperset.nn.expander import Completions, Expander, Suggestions
from hyperset.nn.generator import IMPOSSIBLE
from hyperset.nn.ragged import floats, integers
from hyperset.nn.representation import Representation
from hyperset.nn.subsets import draw_subsets
from hyperset.settings.run import Settings
from hyperset.sources.overlap.queries import Questions

_SHOWN = 5
_MAX_SUBSETS, _IN_CACHE = 200_000, 8192  # drawn at once, and scored at once
_MAX_CELLS = 1 << 24  # of a questions × vertices block


class PublishedNetwork(Expander):
    discriminator: Discriminator

    def __init__(self, settings: Settings, dimensions: Dimensions) -> None:
        super().__init__()
        self.selector, self.seed = settings.task.selector, settings.seed
        self.samples = settings.task.test_samples
        self.fewest, self.most = dimensions.missing
        self.learned = Representation(settings, dimensions)
        width = self.learned.width
        # The generator's own last layer of Γ; the discriminator's is the first layer of g.
        self.project = nn.Linear(width, width)
        self.size_head = mlp(width, width, 1)
        self.discriminator = Discriminator(width, width)

    def count(self, gamma: Tensor) -> Tensor:
        """[questions] how many members are missing, as a real number."""
        return self.size_head(gamma)[:, 0] + self.fewest

    def _vectors(self, sets: Sets, states: States | None = None) -> Tensor:
        return self.project(self.learned(sets, states))

    def subset_scores(self, given: Sets, subsets: np.ndarray, states: States | None = None) -> Tensor:
        """[questions, subsets] what the selector maximises, for [questions, subsets, size] padded subsets."""
        questions, count, size = subsets.shape
        flat = subsets.reshape(-1, size)
        if self.selector == "joint":
            # The projection moves to the question's side of the product, which has far fewer rows.
            offers = self.learned(Sets.from_padded(flat), states).unflatten(0, (questions, count))
            asks = self._vectors(given, states)
            scores = (offers @ (asks @ self.project.weight)[..., None])[..., 0]
            scores = scores + (asks @ self.project.bias)[:, None]
        else:
            scores = self._member_sums(given, flat, count, states).unflatten(0, (questions, count))
        return scores + floats(subsets[..., 0] < 0, scores) * IMPOSSIBLE

    def _member_sums(self, given: Sets, subsets: np.ndarray, each: int, states: States | None) -> Tensor:
        """[subsets] Σ ⟨Γ({v}), Γ(ē)⟩ over the members; for `recursive`, ē takes in the earlier ones."""
        rows, places = np.nonzero(subsets >= 0)
        vertices, slots = np.unique(subsets[rows, places], return_inverse=True)
        offers = self._vectors(Sets.from_padded(vertices[:, None]), states)
        asked, askers = given, rows // each
        if self.selector == "recursive":
            later = np.flatnonzero(places)
            earlier = np.where(np.arange(subsets.shape[1]) < places[later, None], subsets[rows[later]], -1)
            asked = Sets.join([given, given.take(askers[later]).union(Sets.from_padded(earlier))])
            askers[later] = len(given) + np.arange(len(later))
        asks = self._vectors(asked, states).index_select(0, integers(askers, offers))
        products = (asks * offers.index_select(0, integers(slots, offers))).sum(1)
        return products.new_zeros(len(subsets)).index_add(0, integers(rows, offers), products)

    def pools(self, questions: Questions, least: int, allowed: np.ndarray | None = None) -> Sets:
        """The two-hop pools. A set with fewer than `least` vertices that near may take any vertex."""
        graph, given = questions.evidence.graph, questions.given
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

    def _single_scores(self, given: Sets, pools: Sets, offers: Tensor) -> Tensor:
        """[questions, vertices] ⟨Γ({v}), Γ(ē)⟩ within the pools."""
        scores = self._vectors(given) @ offers.T
        outside = torch.ones_like(scores, dtype=torch.bool)
        outside[integers(pools.set_index, scores), integers(pools.members, scores)] = False
        return scores.masked_fill_(outside, -torch.inf)

    def _spans(self, questions: Questions, step: int) -> list[Questions]:
        evidence, given = questions.evidence, questions.given
        step = max(1, min(step, _MAX_CELLS // evidence.graph.num_vertices))
        return [Questions.new(evidence, given.span(a, a + step), False) for a in range(0, len(given), step)]

    def _offers(self, questions: Questions) -> Tensor:
        return self._vectors(Sets.from_padded(np.arange(questions.evidence.graph.num_vertices)[:, None]))

    @torch.no_grad()
    def suggest(self, questions: Questions, count: int, allowed: np.ndarray | None = None) -> Suggestions:
        offers, vertices, scores = self._offers(questions), [], []
        for span in self._spans(questions, 256):
            single = self._single_scores(span.given, self.pools(span, count, allowed), offers)
            best, places = single.topk(min(count, len(offers)))
            vertices.append(torch.where(best.isfinite(), places, -1))
            scores.append((best - single.logsumexp(1, keepdim=True)).exp().nan_to_num())
        return Suggestions(torch.cat(vertices).cpu().numpy(), torch.cat(scores).cpu().double().numpy())

    @torch.no_grad()
    def complete(
        self, questions: Questions, exactly: int | None = None, allowed: np.ndarray | None = None
    ) -> Completions:
        joint, longest = self.selector == "joint", exactly or self.most
        offers = None if joint else self._offers(questions)
        options, scores = [], []
        for span in self._spans(questions, _MAX_SUBSETS // self.samples if joint else 256):
            pools = self.pools(span, longest, allowed)
            counts = (
                self.count(self.learned(span.given))
                .round()
                .clamp(self.fewest, self.most)
                .long()
                .cpu()
                .numpy()
            )
            counts = np.minimum(exactly or counts, pools.sizes)
            if offers is None:
                subsets, probabilities = self._best_subsets(span.given, pools, counts)
            else:
                subsets, probabilities = self._one_by_one(span.given, pools, counts, offers)
            options.append(
                np.pad(subsets, ((0, 0), (0, 0), (0, longest - subsets.shape[2])), constant_values=-1)
            )
            scores.append(probabilities.cpu().double().numpy())
        every = np.concatenate(options)
        return Completions(Sets.from_padded(every[:, 0]), every, np.concatenate(scores))

    def _best_subsets(self, given: Sets, pools: Sets, counts: np.ndarray) -> tuple[np.ndarray, Tensor]:
        subsets = draw_subsets(
            pools, counts, self.samples, np.random.default_rng([self.seed, *given.members[:8]])
        )
        pieces = np.array_split(subsets, min(1 + len(given) * self.samples // _IN_CACHE, self.samples), 1)
        scores = torch.cat([self.subset_scores(given, piece) for piece in pieces], 1)
        best, places = scores.topk(min(_SHOWN, self.samples))
        probabilities = (best - scores.logsumexp(1, keepdim=True)).exp()
        return np.take_along_axis(subsets, places.cpu().numpy()[..., None], 1), probabilities

    def _one_by_one(
        self, given: Sets, pools: Sets, counts: np.ndarray, offers: Tensor
    ) -> tuple[np.ndarray, Tensor]:
        chosen = np.full((len(given), max(counts.max(), 1)), -1)
        scores, probability = self._single_scores(given, pools, offers), offers.new_ones(len(given))
        for place in range(counts.max()):
            if place and self.selector == "recursive":
                so_far = given.union(Sets.from_padded(chosen))
                scores = self._single_scores(so_far, pools, offers).masked_fill_(scores.isinf(), -torch.inf)
            best, vertices = scores.max(1)
            wanted = place < counts
            chosen[wanted, place] = vertices.cpu().numpy()[wanted]
            probability *= torch.where(integers(wanted, best) > 0, (best - scores.logsumexp(1)).exp(), 1)
            scores.scatter_(1, vertices[:, None], -torch.inf)
        return chosen[:, None], probability[:, None]
