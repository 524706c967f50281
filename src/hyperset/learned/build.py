"""The network that some settings describe."""

from __future__ import annotations

from hyperset.nn.dimensions import Dimensions
from hyperset.nn.proposal import ProposalNetwork
from hyperset.nn.scorer import Scorer
from hyperset.paper.generator import PublishedNetwork
from hyperset.settings.run import Settings

Network = Scorer | ProposalNetwork | PublishedNetwork


def build_network(settings: Settings, dimensions: Dimensions) -> Network:
    if settings.task.name == "classify":
        return Scorer(settings, dimensions)
    return (ProposalNetwork if settings.task.selector == "proposal" else PublishedNetwork)(
        settings, dimensions
    )
