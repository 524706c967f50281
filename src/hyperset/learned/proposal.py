"""The default expansion network in torch: for training, and for answering with learned sources."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor, nn

from hyperset.core.query import ONE, Query
from hyperset.core.sets import Sets
from hyperset.learned.blocks import Representation, Stacker, TorchFeatureHead
from hyperset.nn import torch_ops
from hyperset.nn.checker import Checker
from hyperset.nn.discriminator import Proposals, Reranker
from hyperset.nn.generator import Generator, Logits
from hyperset.nn.inclusion import Inclusion
from hyperset.nn.proposal import ProposalNetwork
from hyperset.nn.torch_ops import floats, mlp
from hyperset.paper.encoder import States
from hyperset.settings.dimensions import Dimensions
from hyperset.settings.run import Settings
from hyperset.sources.sources import Shortlist

_LEAST_LOG_PROBABILITY = -12
_STANDING_SPREAD, _STANDING_SHIFT = 2, 2  # bring a usual log probability near zero


class TorchInclusion(Inclusion, nn.Module):
    ops = torch_ops


class TorchChecker(Checker, nn.Module):
    ops, feature_head_class = torch_ops, TorchFeatureHead


class TorchReranker(Reranker, nn.Module):
    ops = torch_ops


class TorchGenerator(Generator, nn.Module):
    ops, inclusion_class = torch_ops, TorchInclusion

    def __init__(self, settings: Settings, dimensions: Dimensions, learned: Representation) -> None:
        super().__init__(settings, dimensions)
        hidden, summary = settings.constants.hidden, settings.constants.summary
        scores = 3  # what the stacker reads: two numbers about the question, and the candidate's standing
        if learned.encoder is not None:
            self.ask = mlp(learned.encoder.width, hidden, summary)
            self.offer = mlp(learned.encoder.width, summary)
            scores += 1
        if learned.embeddings is not None:
            scores += 2
        self.stacker = Stacker(scores, 1) if learned.width else None

    def from_encoder(
        self, learned: Representation, given: Sets, vertices: np.ndarray, states: States | None = None
    ) -> Tensor:
        """[questions, shortlist]"""
        assert learned.encoder is not None
        distinct, indices = np.unique(
            np.where(vertices < 0, len(learned.encoder.shares), vertices), return_inverse=True
        )
        offers = self.offer(learned.encoder.read(Sets.from_padded(distinct[:, None]), states))
        asks = self.ask(learned.encoder.read(given, states))
        offers = offers.index_select(0, torch.as_tensor(indices.ravel(), device=asks.device))
        return (offers.unflatten(0, vertices.shape) @ asks[:, :, None])[..., 0]

    @torch.no_grad()
    def _learned_scores(self, learned: Representation, query: Query, vertices: np.ndarray) -> list[Tensor]:
        """Each [questions, shortlist]: what the encoder and the embeddings make of the candidates."""
        given, one_missing = query.given, query.missing == ONE
        scores = [] if learned.encoder is None else [self.from_encoder(learned, given, vertices)]
        if learned.embeddings is not None:
            scores.append(learned.embeddings.score_candidates(given, one_missing, vertices))
            scores.append(learned.embeddings.commonness(vertices))
        about = (one_missing - 0.5, np.log1p(given.sizes) - 1)
        return [*scores, *(floats(row, scores[0])[:, None].expand_as(scores[0]) for row in about)]

    def stacked(
        self, learned: Representation, query: Query, vertices: np.ndarray, members: Tensor, log_total: Tensor
    ) -> Tensor:
        """[questions, shortlist] `members`, normalised by `log_total`, with the learned sources added."""
        if self.stacker is None:
            return members
        standing = (members - log_total).detach().clamp(min=_LEAST_LOG_PROBABILITY)
        standing = standing / _STANDING_SPREAD + _STANDING_SHIFT
        scores = torch.stack([*self._learned_scores(learned, query, vertices), standing], 2)
        return members + self.stacker(scores)[..., 0]


class TorchProposalNetwork(ProposalNetwork, nn.Module):
    ops, reranker_class, checker_class = torch_ops, TorchReranker, TorchChecker
    learned: Representation
    generator: TorchGenerator

    def __init__(self, settings: Settings, dimensions: Dimensions) -> None:
        super().__init__(settings, dimensions, Representation(settings, dimensions))

    def _generator(self, settings: Settings, dimensions: Dimensions) -> TorchGenerator:
        return TorchGenerator(settings, dimensions, self.learned)

    def _with_learned(self, query: Query, shortlist: Shortlist, members: Tensor, counted: Logits) -> Tensor:
        log_total = counted.log_total(self.generator.trained_seats)
        return self.generator.stacked(self.learned, query, shortlist.vertices, members, log_total)

    @torch.no_grad()
    def _gammas(
        self, query: Query, proposals: Proposals, parts: np.ndarray | None
    ) -> tuple[Tensor, Tensor, Tensor]:
        """With the counts off, they are the paper's own Γ."""
        if parts is not None:
            return super()._gammas(query, proposals, parts)
        given, shape = query.given, proposals.masks.shape
        added = Sets.from_padded(proposals.members().reshape(proposals.masks.size, -1))
        both = given.take(np.arange(len(given)).repeat(shape[1])).union(added)
        whole, alone = (self.learned(sets).unflatten(0, shape) for sets in (both, added))
        return whole, self.learned(given)[:, None], alone
