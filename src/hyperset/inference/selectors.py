"""The way from a question to its answer: propose → describe → rank → decode.

A selector leads questions along it. Each step takes arrays from the one before, and none calls back.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from hyperset.core.answers import Completions, Suggestions
from hyperset.core.query import ONE, Query
from hyperset.nn import decode
from hyperset.nn.discriminator import Proposals, Reranking
from hyperset.nn.proposal import ProposalNetwork, Ranking
from hyperset.settings.run import MAX_ADDED
from hyperset.sources.sources import Sources

if TYPE_CHECKING:
    from hyperset.paper.generator import PublishedNetwork


class Selector(Protocol):
    def rank(self, query: Query, seats: int = 0, allowed: np.ndarray | None = None) -> Any:
        """What the other two need, for at least `seats` of the [vertices + 1] `allowed`."""

    def suggest(self, ranking: Any, count: int) -> Suggestions:
        """The likeliest vertices."""

    def complete(self, ranking: Any, exactly: int | None = None) -> Completions: ...


class ProposalSelector(NamedTuple):
    """The default."""

    network: ProposalNetwork
    sources: Sources

    def rank(self, query: Query, seats: int = 0, allowed: np.ndarray | None = None) -> Ranking:
        sources, usual_seats, other = self.sources, self.network.constants.shortlist, None
        if allowed is not None or seats > usual_seats:
            allowed = sources.usable if allowed is None else allowed
            other = sources.describe(query, sources.propose(query, max(seats, usual_seats), allowed))
        return self.network.rank(query, sources.shortlist(query), other)

    def suggest(self, ranking: Ranking, count: int) -> Suggestions:
        return decode.suggestions(ranking, count, self.network.generator.inclusion)

    def complete(self, ranking: Ranking, exactly: int | None = None) -> Completions:
        network = self.network
        if exactly is not None:
            if exactly > MAX_ADDED:
                return decode.likeliest_only(ranking, exactly)
            ranking = ranking._replace(log_counts=0 * ranking.log_counts[:, :1])  # the count is certain
        fewest = exactly or network.fewest
        proposals = network.propose(ranking, fewest)
        if network.reranks and network.discriminator is not None and network.fewest <= fewest <= network.most:
            reranking = self.rerank(ranking, proposals)
        else:
            reranking = Reranking.by_generator_alone(proposals)
        return decode.completions(
            ranking, reranking, fewest, network.constants, self._voters_say(ranking.query)
        )

    def usual_sizes(self, ranking: Ranking) -> np.ndarray:
        """[questions] of the set, if no member is given. Only a model with owners or texts has learned it."""
        network = self.network
        log_sizes = network.ops.numpy(network.generator.inclusion.log_sizes(ranking.summary))
        return np.asarray(np.rint(np.exp(log_sizes.clip(0, np.log(network.constants.shortlist)))))

    def rerank(self, ranking: Ranking, proposals: Proposals) -> Reranking:
        """Describe whole completions, and have the discriminator judge them."""
        query, neighbours, parts = ranking.query, ranking.shortlist.neighbours, None
        if self.network.parts_scale is not None:
            parts = self.sources.overlap.of_parts(query, proposals.vertices, proposals.masks, neighbours)
        return self.network.rerank(query, proposals, parts)

    def _voters_say(self, query: Query) -> float:
        """A network that learned from few sets is noisy, so the nearest sets vote where it is unsure."""
        network, bounds = self.network, self.network.constants.vote_below
        if not bounds or not network.generator.reads_candidates or network.most == 1 or ONE in query.missing:
            return 0.0
        return float(np.interp(len(self.sources.events.graph.edges), bounds, (1, 0)))


class PublishedSelector(NamedTuple):
    """The paper's. Its candidates are all the vertices within two hops, so there is no shortlist to rank."""

    network: PublishedNetwork
    sources: Sources

    def rank(
        self, query: Query, seats: int = 0, allowed: np.ndarray | None = None
    ) -> tuple[Query, np.ndarray]:
        return query, self.sources.usable if allowed is None else allowed

    def suggest(self, ranking: tuple[Query, np.ndarray], count: int) -> Suggestions:
        return self.network.suggest(self.sources.events.graph, ranking[0].given, count, ranking[1])

    def complete(self, ranking: tuple[Query, np.ndarray], exactly: int | None = None) -> Completions:
        return self.network.complete(self.sources.events.graph, ranking[0].given, exactly, ranking[1])


def selector_of(network: Any, sources: Sources) -> Selector:
    return (ProposalSelector if sources.settings.proposes else PublishedSelector)(network, sources)
