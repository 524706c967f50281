"""Where nobody says how many members are missing: the probability that each candidate is among them."""

from __future__ import annotations

from hyperset.nn.corrections import KNOTS
from hyperset.nn.numpy_ops import Array
from hyperset.nn.ops import Part
from hyperset.settings.constants import Constants

_ALMOST_CERTAIN = -1e-4  # a log probability whose odds are still finite
_SLOPE, _OFFSET, _LOG_SIZE, _FIRST_WEIGHT = range(4)  # what `line` gives for a question


class Inclusion(Part):
    """It starts from the probability of being "the missing member, picked at random".

    That overrates what comes alone, since a member of a set of n has only 1/n of it, and no curve can undo
    this. So each candidate is read again.
    """

    corrections: Array  # [KNOTS] added to the logits for an empty set, as the newest events called for

    def __init__(self, inputs: int, constants: Constants) -> None:
        super().__init__()
        self.line = self.ops.mlp(inputs, constants.summary, _FIRST_WEIGHT + constants.summary)
        self.ops.add_buffer(self, "corrections", KNOTS.shape, 0.0)

    def forward(self, summary: Array, candidates: Array, log_probabilities: Array) -> Array:
        """[questions, seats] logits. The arguments are as in `Ranking`."""
        ops, line = self.ops, self.line(summary)
        logs = ops.at_most(ops.detached(log_probabilities), _ALMOST_CERTAIN)
        slope = ops.exp(ops.tanh(line[:, _SLOPE, None]) / 2)
        logits = (logs - ops.log(-ops.expm1(logs))) * slope + line[:, _OFFSET, None]
        return logits + (candidates @ line[:, _FIRST_WEIGHT:, None])[..., 0]

    def log_sizes(self, summary: Array) -> Array:
        """[questions] of the median size of the set, where no member is given."""
        return self.line(summary)[:, _LOG_SIZE]
