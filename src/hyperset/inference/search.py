"""Find sets that the data lacks, a step away from those that it has. Nothing is enumerated."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from hyperset.core.answers import Suggestions
from hyperset.core.query import ONE, UNSAID, Query
from hyperset.core.sets import Sets
from hyperset.inference.selectors import selector_of
from hyperset.sources.sources import Sources

_MOST_STARTS = 2_000_000  # members of the partial sets that one search considers
_QUESTIONS = 10_000  # at least; more when many sets are wanted
_SUGGESTIONS = 10
_LEFT_OVER_WEIGHT = 0.3
_LESS_ONE, _WHOLE = 0, 1  # a start's weights
_QUESTIONS_A_BATCH = 512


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
        weights[: len(less_one), _LESS_ONE], weights[len(less_one) :, _WHOLE] = (
            1 / edges.sizes[edges.set_index],
            1,
        )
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
