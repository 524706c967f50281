"""Let a bare family's known sets be answers too, as far as the data shows that sets recur.

The network answers "what would make this a new set?". Where sets repeat, the right answer is often an old
one. Absolute discounting (Ney, Essen and Kneser, 1994) joins the two: each known set that fits has a
probability of (count − d) / total, and the network shares out the rest.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hyperset.core.answers import Beliefs, Completions, Suggestions
from hyperset.core.sets import Sets
from hyperset.sources.overlap.source import Overlap

_ASKED_DISCOUNT = 0.5


def discount_for(counts: np.ndarray, novel: bool | None) -> float | None:
    """d, or None if only new sets are wanted. `novel=None` follows the data."""
    once, twice = int((counts == 1).sum()), int((counts == 2).sum())
    if novel or (novel is None and once == len(counts)):
        return None
    estimate = (once + 1) / (once + 2 * max(twice, 1) + 1)
    return estimate if novel is None else min(estimate, _ASKED_DISCOUNT)


class Familiar(NamedTuple):
    """Known completions of some questions."""

    added: Sets
    questions: np.ndarray  # [completions] which question each completes
    probabilities: np.ndarray  # [completions]
    novelty: np.ndarray  # [questions] the probability that the answer is a new set

    @classmethod
    def of(
        cls,
        overlap: Overlap,
        given: Sets,
        sizes: tuple[int, int],
        discount: float,
        allowed: np.ndarray | None,
    ) -> Familiar:
        graph = overlap.events.graph
        found, totals = overlap.supersets(given, *sizes)
        questions, edges = np.nonzero(found >= 0)[0], found[found >= 0]
        whole = graph.edges.take(edges)
        added = whole.keep(~whole.within(given.take(questions)))
        probabilities = (graph.counts[edges] - discount) / totals[questions, 1]
        novelty = np.where(totals[:, 1] > 0, discount * totals[:, 0] / totals[:, 1].clip(min=1), 1.0)
        kept = np.arange(len(added))
        if allowed is not None:
            kept = np.flatnonzero(np.bincount(added.set_index, ~allowed[added.members], len(added)) == 0)
        return cls(added.take(kept), questions[kept], probabilities[kept], novelty)

    def suggestions(self, novel: Suggestions) -> Suggestions:
        set_index, listed = self.added.set_index, novel.vertices >= 0
        questions = np.concatenate([np.nonzero(listed)[0], self.questions[set_index]])
        vertices = np.concatenate([novel.vertices[listed], self.added.members])
        shares = self.probabilities / self.added.sizes
        probabilities = np.concatenate([(novel.scores * self.novelty[:, None])[listed], shares[set_index]])
        best, scores = _best_of(questions, vertices, probabilities, novel.scores.shape)
        return Suggestions(np.append(vertices, -1)[best], scores)

    def completions(self, novel: Completions) -> Completions:
        if novel.beliefs is None:
            return novel
        members, counts, fewest = novel.beliefs
        counts = counts * self.novelty[:, None]
        np.add.at(counts, (self.questions, self.added.sizes - fewest), self.probabilities)
        beliefs = Beliefs(self.suggestions(members), counts / counts.sum(1, keepdims=True), fewest)

        rows, shown, width = novel.options.shape
        options = np.full((rows * shown + len(self.added) + 1, max(width, fewest + counts.shape[1])), -1)
        options[: rows * shown, :width] = novel.options.reshape(-1, width)
        options[rows * shown + self.added.set_index, self.added.positions] = self.added.members
        questions = np.concatenate([np.repeat(np.arange(rows), shown), self.questions])
        probabilities = np.concatenate([(novel.scores * self.novelty[:, None]).ravel(), self.probabilities])
        best, scores = _best_of(
            questions, Sets.from_padded(options[:-1]).hashes(), probabilities, (rows, shown)
        )
        return Completions(beliefs.least_expected_nsd(), options[best], scores, beliefs)


def _best_of(
    questions: np.ndarray, items: np.ndarray, probabilities: np.ndarray, shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """Sum over equal items. Gives [questions, best] indices into `items` (or -1), and the sums."""
    numbers = np.unique(items, return_inverse=True)[1]
    _, first, group = np.unique((questions << 32) | numbers, return_index=True, return_inverse=True)
    totals = np.bincount(group, probabilities, len(first))
    order = np.lexsort((-totals, questions[first]))
    rows = questions[first][order]
    ranks = np.arange(len(rows)) - np.searchsorted(rows, rows)
    top = ranks < shape[1]
    indices, best = np.full(shape, -1), np.zeros(shape)
    indices[rows[top], ranks[top]], best[rows[top], ranks[top]] = first[order][top], totals[order][top]
    return indices, best
