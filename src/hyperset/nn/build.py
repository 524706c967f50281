"""The network that some settings describe."""

from __future__ import annotations

from hyperset.nn.proposal import ProposalNetwork
from hyperset.nn.published import PublishedNetwork
from hyperset.nn.scorer import Scorer
from hyperset.nn.shape import Shape
from hyperset.settings.run import Settings

Network = Scorer | ProposalNetwork | PublishedNetwork


def build_network(settings: Settings, shape: Shape) -> Network:
    if settings.task.name == "classify":
        return Scorer(settings, shape)
    return (ProposalNetwork if settings.task.selector == "proposal" else PublishedNetwork)(settings, shape)
