"""Answers in numbers, before they get their names."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hyperset.core.sets import Sets


class Suggestions(NamedTuple):
    vertices: np.ndarray  # [questions, count] best first; -1 where there are too few
    scores: np.ndarray  # [questions, count]

    @classmethod
    def best_of(cls, vertices: Sets, scores: np.ndarray, count: int) -> Suggestions:
        """Each row's best by its [len(vertices.members)] scores. There is at least one column."""
        places = vertices.with_members(np.arange(len(scores))).best(scores, count).padded()
        places = places if places.size else np.full((len(vertices), 1), -1)
        return cls(np.append(vertices.members, -1)[places], np.append(scores, 0)[places])

    def above(self, least: float) -> Suggestions:
        """Only those whose score is at least that."""
        return self._replace(vertices=np.where(self.scores >= least, self.vertices, -1))

    def first(self, count: int) -> Suggestions:
        return Suggestions(self.vertices[:, :count], self.scores[:, :count])

    def followed_by(self, more: Suggestions) -> Suggestions:
        """These as they are, then the other vertices of `more`, none with a higher score than the last."""
        listed = self.vertices >= 0
        is_new = ~Sets.from_padded(self.vertices).holds(more.vertices) & (more.vertices >= 0)
        least = np.where(listed, self.scores, 1).min(1, keepdims=True)
        vertices = np.hstack([self.vertices, np.where(is_new, more.vertices, -1)])
        scores = np.hstack([self.scores, np.minimum(more.scores, least)])
        order = np.argsort(vertices < 0, axis=1, kind="stable")
        return Suggestions(np.take_along_axis(vertices, order, 1), np.take_along_axis(scores, order, 1))


class Beliefs(NamedTuple):
    """What `added` is chosen from."""

    members: Suggestions  # the probability that a missing member, picked at random, is each vertex
    counts: np.ndarray  # [questions, counts] the probability of each number of missing members
    fewest: int  # the number that the first of those columns stands for

    def least_expected_nsd(self) -> Sets:
        """NSD = (max(|A|, |T|) − |A ∩ T|) / |T|, and E[|A ∩ T| / |T|] sums the probabilities over A.

        So the best A of a size is the likeliest vertices, and only the size is left to choose.
        """
        (vertices, probabilities), counts = self.members, self.fewest + np.arange(self.counts.shape[1])
        overshoot = self.counts @ (np.maximum(counts, counts[:, None]) / counts[:, None])  # [questions, |A|]
        found = probabilities.cumsum(1).take(counts - 1, 1, mode="clip")
        best = counts[(overshoot - found).argmin(1)]
        return Sets.from_padded(np.where(np.arange(vertices.shape[1]) < best[:, None], vertices, -1))


class Completions(NamedTuple):
    added: Sets  # the one best guess for each question, surest member first
    options: np.ndarray  # [questions, few, most missing] whole completions, best first; padded with -1
    scores: np.ndarray  # [questions, few]; 0 where there is no such completion
    beliefs: Beliefs | None = None
