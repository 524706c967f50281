"""Which sets is the data missing?

The generator varies known sets by one member. To rank what it finds, the search is first rehearsed on a part
of the data, and a small network learns which of its finds turned out to be in the rest.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
import torch
from torch import nn

from hyperset.core.answers import Suggestions
from hyperset.core.errors import HypersetError
from hyperset.core.query import ONE, UNSAID, Query
from hyperset.core.sets import Sets
from hyperset.inference.answers import Answer, known_vertices, with_titles
from hyperset.inference.selectors import selector_of
from hyperset.inference.trained import Trained
from hyperset.learned.build import own_random_state
from hyperset.nn.numpy_ops import pool
from hyperset.nn.torch_ops import Standardiser, mlp
from hyperset.settings.answer import DiscoverSettings
from hyperset.sources.overlap import columns
from hyperset.sources.overlap.source import SetOverlap
from hyperset.sources.sources import Sources

_MOST_STARTS = 2_000_000  # members of the partial sets that one search considers
_QUESTIONS = 10_000  # at least; more when many sets are wanted
_SUGGESTIONS = 10
_LEFT_OVER_WEIGHT = 0.3
_LESS_ONE, _WHOLE = 0, 1  # a start's weights
_QUESTIONS_A_BATCH = 512
_HIDDEN_SHARE = 0.1  # of the known sets, in a rehearsal
_MOST_REHEARSALS, _ENOUGH_HIDDEN = 10, 2000
_LEAST_HITS = 10
_MOST_MISSES = 40_000  # wrong finds that the ranker learns from
_STEPS, _BATCH = 400, 512
_PENALTY = 4.0
_SETS_A_BATCH = 8192


@dataclass(frozen=True)
class Finds:
    sets: Sets
    support: np.ndarray  # [finds, COLUMNS]

    COLUMNS: ClassVar[dict[str, float]] = {
        "swapped_in": 1e-3,  # the generator's probabilities, summed over the known sets that it varied
        "added_to": 1e-3,  # the same, over the known sets that it added a member to
        "best_probability": 1e-3,
        "routes": 0.5,
        "left_over": 0.03,  # how often the set is what remains of a known set less one member
    }

    @property
    def strength(self) -> np.ndarray:
        """[finds] a rough order, before any ranking is learned."""
        columns = dict(zip(self.COLUMNS, self.support.T, strict=True))
        return columns["swapped_in"] + columns["added_to"] + _LEFT_OVER_WEIGHT * columns["left_over"] + 1e-6


_BEST = list(Finds.COLUMNS).index("best_probability")
_COLUMNS = {
    **Finds.COLUMNS,
    **columns.WHOLE,
    **{f"{how}_{name}": floor for how in ("least", "mean", "most") for name, floor in columns.MEMBER.items()},
}


def _support(count: int, **columns: np.ndarray | int) -> np.ndarray:
    """[count, Finds.COLUMNS], with zeros in those that are not given."""
    return np.stack(
        [np.broadcast_to(columns.get(name, 0), count) for name in Finds.COLUMNS], 1, dtype=np.float64
    )


def _merged(sets: Sets, values: np.ndarray) -> tuple[Sets, np.ndarray, np.ndarray]:
    """The distinct sets, the sums of their [sets, columns] `values`, and the place of each original."""
    _, first, group = np.unique(sets.hashes(), return_index=True, return_inverse=True)
    sums = np.stack([np.bincount(group, column, len(first)) for column in values.T], 1)
    return sets.take(first), sums, group


class Search:
    """Finds sets that the data lacks, a step away from those that it has. Nothing is enumerated."""

    def __init__(self, network: Any, sources: Sources, rng: np.random.Generator) -> None:
        self.selector, self.sources = selector_of(network, sources), sources
        self.graph, self.rng = sources.events.graph, rng

    def _suggest(self, given: Sets, count: int) -> Suggestions:
        missing = UNSAID if self.sources.settings.open_ended else ONE
        query = Query.now(self.sources.events, given, missing, novel=True)
        return self.selector.suggest(self.selector.rank(query, count), count)

    def run(self, wanted: int = 0, size: int | None = None, containing: np.ndarray | None = None) -> Finds:
        containing = np.empty(0, np.int32) if containing is None else containing
        starts, weights = self._starts(size, containing)
        found, support = [starts], [_support(len(starts), left_over=weights[:, _LESS_ONE])]

        asked = np.flatnonzero(starts.sizes == size - 1) if size else np.arange(len(starts))
        # Of starts with equal weight, a random few are asked.
        order = np.argsort(-weights[asked].sum(1) * self.rng.uniform(1, 1.01, len(asked)))
        asked = asked[order[: max(_QUESTIONS, 2 * wanted)]]
        count = int(np.clip(3 * wanted // max(len(asked), 1), _SUGGESTIONS, 1000))
        for start in range(0, len(asked), _QUESTIONS_A_BATCH):
            rows = asked[start : start + _QUESTIONS_A_BATCH]
            vertices, scores = self._suggest(starts.take(rows), count)
            rows, scores = rows[np.nonzero(vertices >= 0)[0]], scores[vertices >= 0]
            found.append(starts.take(rows).union(Sets.from_padded(vertices[vertices >= 0][:, None])))
            swapped, added = (weights[rows, column] * scores for column in (_LESS_ONE, _WHOLE))
            support.append(
                _support(len(rows), swapped_in=swapped, added_to=added, best_probability=scores, routes=1)
            )

        values = np.concatenate(support)
        sets, sums, group = _merged(Sets.join(found), values)
        sums[:, _BEST] = 0
        np.maximum.at(sums[:, _BEST], group, values[:, _BEST])
        fits = (sets.sizes == size if size else sets.sizes > 1) & (self.graph.find(sets) < 0)
        fits &= np.bincount(sets.set_index, np.isin(sets.members, containing), len(sets)) == len(containing)
        return Finds(sets.take(np.flatnonzero(fits)), sums[fits])

    def _starts(self, size: int | None, containing: np.ndarray) -> tuple[Sets, np.ndarray]:
        """Distinct partial sets, and [starts, 2] their weights as a known set less one, and as a whole."""
        edges = self.graph.edges
        if len(containing):
            # Known sets that hold any of the wanted vertices, made to hold them all.
            edges = edges.take(np.unique(self.graph.stars.take(containing).members))
            edges = Sets.join([edges.keep(~np.isin(edges.members, containing)), Sets.from_lists([[]])])
        free = None if size is None else size - len(containing)
        if free is not None:
            edges = self._near_size(edges, free, containing)
        order = self.rng.permutation(len(edges))
        edges = edges.take(order[: np.searchsorted(np.cumsum(edges.sizes[order] ** 2), _MOST_STARTS) + 1])
        copies = edges.take(edges.set_index)
        less_one = copies.keep(copies.positions != edges.positions[copies.set_index])
        weights = np.zeros((len(less_one) + len(edges), 2))
        weights[: len(less_one), _LESS_ONE] = 1 / edges.sizes[edges.set_index]
        weights[len(less_one) :, _WHOLE] = 1
        starts = _with(Sets.join([less_one, edges]), containing)
        starts, weights, _ = _merged(starts, weights)
        filled = np.flatnonzero(starts.sizes)
        return starts.take(filled), weights[filled]

    def _near_size(self, edges: Sets, size: int, containing: np.ndarray) -> Sets:
        """Those within one member of `size`. If there are few, others are cut or grown to fit."""
        near = np.abs(edges.sizes - size) <= 1
        if near.sum() >= _QUESTIONS_A_BATCH // 8:
            return edges.take(np.flatnonzero(near))
        edges = edges.take(np.argsort(np.abs(edges.sizes - size), kind="stable")[:_QUESTIONS_A_BATCH])
        shuffled = edges.with_members(
            edges.members[np.argsort(edges.set_index + self.rng.random(len(edges.members)) / 2)]
        )
        edges = shuffled.keep(shuffled.positions <= size).sorted()
        for _ in range(min(size, self.graph.num_vertices)):
            short = edges.sizes < size - 1
            if not short.any():
                break
            best = self._suggest(_with(edges, containing), 1).vertices
            edges = edges.union(Sets.from_padded(np.where(short[:, None], best, -1)))
        return edges


def _with(sets: Sets, vertices: np.ndarray) -> Sets:
    return sets.union(Sets.from_padded(np.tile(vertices, (len(sets), 1))))


class _Examples(NamedTuple):
    inputs: np.ndarray  # [finds, columns]
    real: np.ndarray  # [finds] bool
    weights: np.ndarray  # [finds] how many finds each stands for


def discover_sets(trained: Trained, options: DiscoverSettings) -> list[Answer]:
    """A score is the probability that a set would turn up if the data grew by a tenth."""
    if trained.settings.task.name != "expand":
        raise HypersetError("Discovery searches with the generator: train a model with task=expand.")
    containing = sorted(set(known_vertices(trained.vocabulary, options.containing or (), "containing")))
    if options.size is not None and len(containing) > options.size:
        raise HypersetError(
            f"containing names {len(containing)} vertices, and size is {options.size}: raise it."
        )
    if not len(trained.graph.edges):
        return []
    rng = np.random.default_rng(trained.settings.seed)
    search = Search(trained.network, trained.sources, rng)
    finds = search.run(options.discover, options.size, np.array(containing, np.int32))
    unnamed = finds.sets.keep(~_may_be_named(trained)[finds.sets.members]).sizes > 0
    finds = Finds(finds.sets.take(np.flatnonzero(~unnamed)), finds.support[~unnamed])
    if not len(finds.sets):
        return []
    scores = _rank(trained, finds, rng)
    best = np.argsort(-scores, kind="stable")[: options.discover]
    named = trained.vocabulary.decode(finds.sets.take(best))
    found = zip(named, scores[best].tolist(), strict=True)
    return with_titles(trained, [{"set": names, "score": score} for names, score in found])


def _may_be_named(trained: Trained) -> np.ndarray:
    """[vertices + 1] neither forgotten, nor before its first day."""
    events, usable = trained.events, trained.sources.usable
    return usable & events.is_available(np.arange(len(usable)), events.clock[-1])


def _describe(sources: Sources, sets: Sets, support: np.ndarray) -> np.ndarray:
    parts = [np.zeros((0, len(_COLUMNS)), np.float32)]
    overlap = SetOverlap(sources.snapshots, sources.max_near)
    for start in range(0, len(sets), _SETS_A_BATCH):
        span = sets.span(start, start + _SETS_A_BATCH)
        query = Query.now(sources.events, span, whole=True)
        of_members, of_sets = overlap.describe(query, span), overlap.summarise(query)
        members = np.stack([of_members[name] for name in columns.MEMBER], 1)
        whole = np.stack([of_sets[name] for name in columns.WHOLE], 1)
        pooled = (-pool(-members, span, "max"), pool(members, span, "mean"), pool(members, span, "max"))
        parts.append(np.hstack([support[start : start + _SETS_A_BATCH], whole, *pooled], dtype=np.float32))
    return np.log(np.concatenate(parts) + np.array(list(_COLUMNS.values()), np.float32))


def _rehearse(trained: Trained, rng: np.random.Generator) -> _Examples:
    graph, examples = trained.graph, []
    rounds = int(np.clip(_ENOUGH_HIDDEN / (_HIDDEN_SHARE * len(graph.edges)), 1, _MOST_REHEARSALS))
    shares = rng.permutation(len(graph.edges)) % round(1 / _HIDDEN_SHARE)
    for share in range(rounds):
        shown = np.append(shares != share, True)[trained.events.hyperedges]
        sources = trained.sources.over(trained.events.take(np.flatnonzero(shown)))
        finds = Search(trained.network, sources, rng).run()
        real = graph.find(finds.sets) >= 0
        # A wrong find with strong support teaches the most, so it is likelier to be kept.
        strength = np.sqrt(finds.strength)
        probabilities = np.where(
            real, 1, (strength * _MOST_MISSES / rounds / max(strength.sum(), 1e-9)).clip(max=1)
        )
        kept = np.flatnonzero(rng.random(len(real)) < probabilities)
        inputs = _describe(sources, finds.sets.take(kept), finds.support[kept])
        examples.append((inputs, real[kept], 1 / probabilities[kept]))
    return _Examples(*(np.concatenate(column) for column in zip(*examples, strict=True)))


def _rank(trained: Trained, finds: Finds, rng: np.random.Generator) -> np.ndarray:
    examples = _rehearse(trained, rng)
    if examples.real.sum() < _LEAST_HITS:
        # Too little to learn from: keep the generator's order, at the rate of hits that was seen.
        rate = (examples.real.sum() + 0.5) / (examples.weights.sum() + 1)
        return 1 - np.exp(-rate * finds.strength / finds.strength.mean())
    with own_random_state(), torch.enable_grad():
        torch.default_generator.manual_seed(trained.settings.seed)  # `torch.manual_seed` seeds GPUs too
        ranker = _fit_ranker(examples)
    with torch.no_grad():
        return ranker(_describe(trained.sources, finds.sets, finds.support))[:, 0].double().sigmoid().numpy()


def _fit_ranker(examples: _Examples) -> nn.Module:
    standardise, network = Standardiser(len(_COLUMNS)), mlp(len(_COLUMNS), 32, 1)
    inputs, real = standardise(examples.inputs), torch.from_numpy(examples.real).float()
    weights = torch.from_numpy(examples.weights / examples.weights.mean()).float()
    with torch.no_grad():
        network.get_parameter("2.bias").fill_(float((real * weights).mean().logit(1e-6)))
    optimiser = torch.optim.AdamW(network.parameters(), 1e-2, weight_decay=0.0)
    hits, misses = real.nonzero()[:, 0], (1 - real).nonzero()[:, 0]
    for step in range(_STEPS):
        loss = inputs.new_zeros(())
        for rows in (hits, misses):  # hits are rare, so each kind gets half of every batch
            if len(rows):
                drawn = rows[torch.randint(len(rows), (_BATCH // 2,))]
                losses = nn.functional.binary_cross_entropy_with_logits(
                    network(inputs[drawn])[:, 0], real[drawn], weights[drawn]
                )
                loss = loss + losses * len(rows) / (real * weights).sum()
        # The fewer the hits, the more the weights are held back.
        penalty = sum(weight.square().sum() for weight in network.parameters() if weight.ndim == 2)
        (loss + _PENALTY * penalty / len(hits)).backward()
        optimiser.param_groups[0]["lr"] = 1e-2 * (1 - step / _STEPS)
        optimiser.step()
        optimiser.zero_grad()
    return nn.Sequential(standardise, network).eval()
