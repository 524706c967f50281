"""Is this set a real one? The default network for that."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from hyperset.core.sets import Sets
from hyperset.nn.numpy_ops import Array, logsumexp
from hyperset.nn.ops import Part, ops_of
from hyperset.settings.dimensions import Dimensions
from hyperset.settings.run import Settings
from hyperset.sources.features import Features

_MOST_LOG_ODDS = 25


class SetLogits(NamedTuple):
    """Log odds of a real set against a training negative of each sampler, in two parts."""

    whole: Array  # [sets, samplers]
    members: Array  # [incidences, samplers] how well each member fits

    def log_misfits(self) -> Array:
        """[incidences, samplers] the log odds against each member."""
        return -self.members.clip(-_MOST_LOG_ODDS, _MOST_LOG_ODDS)

    def logits(self, sets: Sets) -> Array:
        """[sets, samplers]. One misfit spoils a set, and any member may be it: so their odds are averaged."""
        ops = ops_of(self.whole)
        return self.whole - ops.log(ops.pool(ops.exp(self.log_misfits()), sets, "mean") + 1e-12)


class FeatureHead(Part):
    """Reads the sources' columns: each member's, then the set's, then each member's again in that light."""

    def __init__(
        self, settings: Settings, vertex_columns: int, query_columns: int, outputs: int, hints: int = 0
    ) -> None:
        """`hints` is how many further numbers `read` is given for each set."""
        super().__init__()
        ops, hidden, self.summary = self.ops, settings.constants.hidden, settings.constants.summary
        self.vertex_scale = ops.Standardiser(vertex_columns)
        self.query_scale = ops.Standardiser(query_columns)
        self.first, self.second = ops.Linear(vertex_columns, hidden), ops.Linear(hidden, self.summary)
        self.whole = ops.mlp(2 * self.summary + query_columns + hints, 2 * hidden, self.summary + outputs)
        self.again = ops.Linear(self.summary, self.summary, bias=False)
        self.fit = ops.Linear(self.summary, outputs, bias=False)

    def forward(self, sets: Sets, features: Features) -> SetLogits:
        return self.read(sets, features)[0]

    def read(self, sets: Sets, features: Features, hints: Array | None = None) -> tuple[SetLogits, Array]:
        """Also [sets, width] all that it knew of each set."""
        ops = self.ops
        hidden = ops.relu_(
            self.second(ops.relu_(self.vertex_scale.project(features.of_vertices.T, self.first)))
        )
        parts = [
            ops.pool(hidden, sets, "mean"),
            ops.pool(hidden, sets, "max"),
            self.query_scale(features.of_query.T),
        ]
        pooled = ops.concatenate(parts if hints is None else [*parts, hints], 1)
        whole = self.whole(pooled)
        context = ops.take_rows(whole[:, : self.summary], sets.set_index)
        return SetLogits(whole[:, self.summary :], self.fit(ops.relu_(self.again(hidden) + context))), pooled


class Scorer(Part):
    """Logits are [sets, samplers]: the log odds of a real set against a training negative of each sampler."""

    feature_head_class: Any = FeatureHead
    log_prior: Array  # [samplers] negatives that a score assumes, for each that training draws
    threshold = 0.5  # the score above which a set counts as real

    def __init__(self, settings: Settings, dimensions: Dimensions, learned: Any = None) -> None:
        """Only the torch twin has `learned` sources."""
        super().__init__()
        negatives = settings.negatives
        self.outputs, self.learned = len(negatives.samplers), learned
        self.features = None
        if dimensions.vertex_columns:
            columns = (dimensions.vertex_columns, dimensions.query_columns)
            self.features = self.feature_head_class(settings, *columns, self.outputs)
        log_prior = np.log(np.array(negatives.prior) / negatives.in_training)
        self.ops.add_buffer(self, "log_prior", (self.outputs,), log_prior)

    @property
    def judges_members(self) -> bool:
        return self.features is not None

    def judge(self, sets: Sets, features: Features | None) -> tuple[Array, SetLogits]:
        """[sets, samplers] logits, and the parts that they are made of."""
        assert self.features is not None
        parts = self.features(sets, features)
        return parts.logits(sets), parts

    def probability(self, logits: Array) -> np.ndarray:
        """[sets] that a set is real, among the assumed negatives. Doubles keep sure answers in order."""
        against = self.ops.numpy(self.log_prior) - self.ops.numpy(logits).astype(np.float64)
        return np.exp(-np.logaddexp(0, logsumexp(against)[:, 0]))

    def member_fit(self, parts: SetLogits, sets: Sets) -> np.ndarray:
        """[incidences] the set's probability if each member were as fitting as this one."""
        return self.probability(self.ops.take_rows(parts.whole, sets.set_index) - parts.log_misfits())
