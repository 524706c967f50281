"""Find sets that the data lacks, a step away from those that it has. Nothing is enumerated."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hyperset.core.sets import Sets
from hyperset.nn.expander import Expander
from hyperset.sources.overlap.evidence import Evidence
from hyperset.sources.overlap.queries import Questions

_MOST_STARTS = 2_000_000  # members of the partial sets that one search considers
_QUESTIONS = 10_000  # at least; more when many sets are wanted
_SUGGESTIONS = 10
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
        return self.support[:, 0] + self.support[:, 1] + 0.3 * self.support[:, 4] + 1e-6


def _merged(sets: Sets, values: np.ndarray) -> tuple[Sets, np.ndarray, np.ndarray]:
    """The distinct sets, the sums of their [sets, columns] `values`, and the place of each original."""
    _, first, group = np.unique(sets.hashes(), return_index=True, return_inverse=True)
    sums = np.stack([np.bincount(group, column, len(first)) for column in values.T], 1)
    return sets.take(first), sums, group


class Search:
    def __init__(self, network: Expander, evidence: Evidence, rng: np.random.Generator) -> None:
        self.network, self.evidence, self.rng = network, evidence, rng

    def run(self, wanted: int = 0, size: int | None = None, containing: np.ndarray | None = None) -> Finds:
        containing = np.empty(0, np.int32) if containing is None else containing
        starts, weights = self._starts(size, containing)
        found, support = [starts], [np.pad(weights[:, :1], ((0, 0), (4, 0)))]

        asked = np.flatnonzero(starts.sizes == size - 1) if size else np.arange(len(starts))
        # Of starts with equal weight, a random few are asked.
        order = np.argsort(-weights[asked].sum(1) * self.rng.uniform(1, 1.01, len(asked)))
        asked = asked[order[: max(_QUESTIONS, 2 * wanted)]]
        count = int(np.clip(3 * wanted // max(len(asked), 1), _SUGGESTIONS, 1000))
        for start in range(0, len(asked), _QUESTIONS_A_BATCH):
            rows = asked[start : start + _QUESTIONS_A_BATCH]
            vertices, probabilities = self.network.suggest(
                Questions.new(self.evidence, starts.take(rows), True), count
            )
            rows, probabilities = rows[np.nonzero(vertices >= 0)[0]], probabilities[vertices >= 0][:, None]
            found.append(starts.take(rows).union(Sets.from_padded(vertices[vertices >= 0][:, None])))
            support.append(
                np.hstack(
                    [
                        weights[rows] * probabilities,
                        probabilities,
                        np.ones_like(probabilities),
                        0 * probabilities,
                    ]
                )
            )

        values = np.concatenate(support)
        sets, sums, group = _merged(Sets.join(found), values)
        sums[:, 2] = 0
        np.maximum.at(sums[:, 2], group, values[:, 2])
        fits = (sets.sizes == size if size else sets.sizes > 1) & (self.evidence.graph.find(sets) < 0)
        fits &= np.bincount(sets.set_index, np.isin(sets.members, containing), len(sets)) == len(containing)
        return Finds(sets.take(np.flatnonzero(fits)), sums[fits])

    def _starts(self, size: int | None, containing: np.ndarray) -> tuple[Sets, np.ndarray]:
        """Distinct partial sets, and [starts, 2] their weights as a known set less one, and as a whole."""
        edges = self.evidence.graph.edges
        if len(containing):
            # Known sets that hold any of the wanted vertices, made to hold them all.
            edges = edges.take(np.unique(self.evidence.graph.stars.take(containing).members))
            edges = Sets.join([edges.keep(~np.isin(edges.members, containing)), Sets.from_lists([[]])])
        free = None if size is None else size - len(containing)
        if free is not None:
            edges = self._near_size(edges, free, containing)
        order = self.rng.permutation(len(edges))
        edges = edges.take(order[: np.searchsorted(np.cumsum(edges.sizes[order] ** 2), _MOST_STARTS) + 1])
        copies = edges.take(edges.set_index)
        less_one = copies.keep(copies.positions != edges.positions[copies.set_index])
        weights = np.zeros((len(less_one) + len(edges), 2))
        weights[: len(less_one), 0], weights[len(less_one) :, 1] = 1 / edges.sizes[edges.set_index], 1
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
        for _ in range(min(size, self.evidence.graph.num_vertices)):
            short = edges.sizes < size - 1
            if not short.any():
                break
            best = self.network.suggest(
                Questions.new(self.evidence, _with(edges, containing), True), 1
            ).vertices
            edges = edges.union(Sets.from_padded(np.where(short[:, None], best, -1)))
        return edges


def _with(sets: Sets, vertices: np.ndarray) -> Sets:
    return sets.union(Sets.from_padded(np.tile(vertices, (len(sets), 1))))
