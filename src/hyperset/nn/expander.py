"""What every selector's network can do."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from torch import nn

from hyperset.core.sets import Sets
from hyperset.learned.representation import Representation
from hyperset.nn.discriminator import Discriminator
from hyperset.sources.questions import Questions


class Suggestions(NamedTuple):
    vertices: np.ndarray  # [questions, count] best first; -1 where there are too few
    scores: np.ndarray  # [questions, count]


class Beliefs(NamedTuple):
    """What `added` was chosen from."""

    members: Suggestions  # the probability that a missing member, picked at random, is each vertex
    counts: np.ndarray  # [questions, counts] the probability of each number of missing members
    fewest: int  # the number that the first of those columns stands for


class Completions(NamedTuple):
    added: Sets  # the one best guess for each question, surest member first
    options: np.ndarray  # [questions, few, most missing] whole completions, best first; padded with -1
    scores: np.ndarray  # [questions, few]; 0 where there is no such completion
    beliefs: Beliefs | None = None


class Expander(nn.Module):
    """[vertices + 1] `allowed` marks the vertices that an answer may hold."""

    learned: Representation
    discriminator: Discriminator | None

    def suggest(self, questions: Questions, count: int, allowed: np.ndarray | None = None) -> Suggestions:
        """The likeliest vertices when one is missing."""
        raise NotImplementedError

    def complete(
        self, questions: Questions, exactly: int | None = None, allowed: np.ndarray | None = None
    ) -> Completions:
        raise NotImplementedError

    def answer(
        self, one: Questions, several: Questions, count: int, exactly: int | None, allowed: np.ndarray | None
    ) -> tuple[Suggestions, Completions]:
        """Both, for the same sets asked as lacking one member and as lacking several."""
        return self.suggest(one, count, allowed), self.complete(several, exactly, allowed)
