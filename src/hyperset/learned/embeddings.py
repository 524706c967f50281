"""Vertex embeddings, learned by predicting hidden members."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import embedding

from hyperset.core.sets import Sets
from hyperset.data.batches import MaskedBatch
from hyperset.nn.torch_ops import floats, integers
from hyperset.paper.set_functions import read_out
from hyperset.settings.dimensions import Dimensions
from hyperset.settings.run import Settings

MAX_EMBEDDED = 8192  # rarer vertices share one row: counts say more of them than a vector could
_LEAST_DEGREE = 2
_NEGATIVES = 384  # about this many vertices stand in for the softmax over all
_EVEN_NEGATIVES = _NEGATIVES / 4  # each row is drawn at least as often as if this many were drawn evenly
_INPUT_SCALE, _OUTPUT_SCALE = 0.3, 0.02  # of the initial vectors
_LEAST_COUNT = 1e-3  # keeps the prior of an unused row above zero
_LOG_PRIOR_SPREAD, _LOG_PRIOR_SHIFT = 2, 3  # bring a usual log prior near zero
_MASKED_LOGIT = -30.0
_NORMALISER_WEIGHT = 0.1


def embedded_vertices(degrees: np.ndarray) -> np.ndarray:
    busiest = np.argsort(-degrees, kind="stable")[:MAX_EMBEDDED]
    return busiest[degrees[busiest] >= _LEAST_DEGREE]


class Embeddings(nn.Module):
    """Its score for a vertex is the log of how much likelier a set makes it than its degree does."""

    rows: Tensor  # [vertices + 1]; row 0 is shared
    prior: Tensor  # [rows] each row's share of the incidences

    def __init__(self, settings: Settings, dimensions: Dimensions) -> None:
        super().__init__()
        self.width = width = 2 * settings.model.width
        self.inputs = nn.Parameter(torch.randn(dimensions.embedded + 1, width) * _INPUT_SCALE)
        self.outputs = nn.Parameter(torch.randn(dimensions.embedded + 1, width) * _OUTPUT_SCALE)
        self.pool = read_out(settings, width)
        self.refine = nn.Sequential(nn.Linear(width + 1, 2 * width), nn.ReLU(), nn.Linear(2 * width, width))
        self.register_buffer("rows", torch.zeros(dimensions.vertices + 1, dtype=torch.long))
        self.register_buffer("prior", torch.ones(dimensions.embedded + 1))

    def assign_rows(self, degrees: np.ndarray) -> None:
        self.rows[integers(embedded_vertices(degrees), self.rows)] = torch.arange(1, len(self.prior))
        self.prior.fill_(_LEAST_COUNT).index_add_(0, self.rows, floats(degrees, self.prior))
        self.prior /= self.prior.sum()

    def rows_of(self, vertices: np.ndarray) -> Tensor:
        return self.rows[integers(vertices.clip(max=len(self.rows) - 1), self.rows)]

    def commonness(self, vertices: np.ndarray) -> Tensor:
        """The log prior of each vertex, at a scale that suits a network."""
        return self.prior[self.rows_of(vertices)].log() / _LOG_PRIOR_SPREAD + _LOG_PRIOR_SHIFT

    def _lifted(self, sets: Sets) -> tuple[Tensor, Sets]:
        """Each distinct row that the sets use, lifted once, and the sets as indices into those."""
        used, indices = self.rows_of(sets.members).unique(return_inverse=True)
        return self.pool.lift(self.inputs.index_select(0, used)), sets.with_members(indices.cpu().numpy())

    def read(self, sets: Sets) -> Tensor:
        """[sets, width]"""
        return self.pool.of_sets(*self._lifted(sets))

    def _context(self, pooled: Tensor, one_missing: Tensor) -> Tensor:
        return pooled + self.refine(torch.cat([pooled, one_missing[:, None]], 1))

    def score_candidates(self, given: Sets, one_missing: np.ndarray, vertices: np.ndarray) -> Tensor:
        """[questions, shortlist]"""
        context = self._context(self.read(given), floats(one_missing, self.prior))
        return (embedding(self.rows_of(vertices), self.outputs) * context[:, None]).sum(2)

    def score_members(self, sets: Sets) -> Tensor:
        """[incidences] each member as the one missing from the rest of its set."""
        rest = self.pool.of_others(*self._lifted(sets))
        context = self._context(rest, rest.new_ones(len(rest)))
        return (embedding(self.rows_of(sets.members), self.outputs) * context).sum(1)

    def loss(self, masked: MaskedBatch) -> Tensor:
        """Cross entropy of the missing members, against negatives drawn by degree."""
        context = self._context(self.read(masked.given), floats(masked.one_missing, self.prior))
        probability = (self.prior * _NEGATIVES).clamp(min=_EVEN_NEGATIVES / len(self.prior), max=1)
        drawn = torch.rand_like(probability) < probability
        negatives = drawn.nonzero()[:, 0]
        weights = (self.prior / probability)[negatives].log()
        logits = torch.addmm(weights, context, self.outputs.index_select(0, negatives).T)  # [sets, negatives]

        # A set's own members are no negatives. The shared row stands for other vertices too.
        whole = masked.given.union(masked.missing)
        rows = self.rows_of(whole.members)
        clash = drawn[rows] & (rows > 0)
        logits[integers(whole.set_index, rows)[clash], (drawn.cumsum(0) - 1)[rows[clash]]] = _MASKED_LOGIT
        others = logits.logsumexp(1)

        set_index, rows = integers(masked.missing.set_index, rows), self.rows_of(masked.missing.members)
        own = (context.index_select(0, set_index) * self.outputs.index_select(0, rows)).sum(1)
        own = own + self.prior[rows].log()
        total = torch.logaddexp(own, others.index_select(0, set_index))
        share = 1 / floats(masked.missing.sizes, own)[set_index]
        # Holding the total near 1 lets a score be read without a sum over all vertices.
        return (share * (total - own + _NORMALISER_WEIGHT * total.square())).sum() / len(context)
