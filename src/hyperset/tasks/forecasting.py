"""Train the forecaster. It shares no weight with the other networks, so it trains after them, by itself."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from hyperset.data.forecast_examples import Examples, forecast_examples, longest_horizon
from hyperset.inference.foresight import Foresight
from hyperset.learned.build import own_random_state
from hyperset.nn import torch_ops
from hyperset.nn.forecaster import PERIOD_ENDS, Forecaster
from hyperset.sources.sources import Sources
from hyperset.store.container import Arrays

_EXAMPLES, _BATCHES = 9, 10  # random streams
_BATCH, _EPOCHS, _STEPS = 1024, 6, (150, 1400)
_LEARNING_RATE, _WEIGHT_DECAY = 0.006, 0.05


class TorchForecaster(Forecaster, nn.Module):
    ops = torch_ops


class ForecastTraining(NamedTuple):
    longest: float  # horizon
    examples: Examples
    seed: int

    @classmethod
    def of(cls, sources: Sources) -> ForecastTraining | None:
        """None if the log has no times, or too short a past."""
        events, listing, seed = sources.events, sources.catalogue_values, sources.settings.seed
        if not (longest := longest_horizon(events)):
            return None
        examples = forecast_examples(events, longest, listing, np.random.default_rng([seed, _EXAMPLES]))
        return cls(longest, examples, seed) if len(examples.waits) else None

    def run(self, withheld: float = 0) -> Foresight:
        """It learns nothing of the newest `withheld` time, which is at most half the longest horizon."""
        examples = self.examples.without_newest(withheld / self.longest) if withheld else self.examples
        return Foresight(self.longest, _train(examples, self.seed))


def _train(examples: Examples, seed: int) -> Arrays:
    rng = np.random.default_rng([seed, _BATCHES])
    steps = int(np.clip(_EPOCHS * len(examples.waits) // _BATCH, *_STEPS))
    with torch.inference_mode(False), torch.enable_grad():
        with own_random_state():
            torch.default_generator.manual_seed(seed)
            network = TorchForecaster(examples.columns.shape[1])
        optimiser = torch.optim.AdamW(
            network.parameters(), _LEARNING_RATE, weight_decay=_WEIGHT_DECAY, fused=True
        )
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _LEARNING_RATE, steps, pct_start=0.1)
        for _ in range(steps):
            rows = rng.integers(len(examples.waits), size=_BATCH)
            _loss(network, examples.take(rows)).backward()
            optimiser.step()
            optimiser.zero_grad()
            schedule.step()
    return {name: value.numpy().copy() for name, value in network.state_dict().items()}


def _loss(network: TorchForecaster, examples: Examples) -> Tensor:
    """The likelihood of each period that has wholly passed, up to the one in which the vertex came."""
    hazards, waits = network(examples.columns, examples.watched), examples.waits[:, None]
    counts = (examples.watched[:, None] >= PERIOD_ENDS) & (waits > np.append(-1, PERIOD_ENDS[:-1]))
    came = counts & (waits <= PERIOD_ENDS)
    weights = examples.weights[:, None] / examples.weights.sum()
    arrived = torch.log(-torch.expm1(-hazards) + 1e-9) * torch_ops.floats(came * weights, hazards)
    return (hazards * torch_ops.floats((counts & ~came) * weights, hazards) - arrived).sum()
