"""How much work training does. It follows the data's size, never its name."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hyperset.core.events import Events
from hyperset.data.published_budget import published_budget, samples_neighbourhoods
from hyperset.settings.run import Settings

NOMINAL_EPOCHS = 6  # the steps below are spread over this many; more epochs mean more steps
_STEPS_BY_SIZE, _RATE_BY_SIZE = 28, 1.3e-3  # times the fourth root of the number of sets
_STEPS, _RATES = (120, 450), (0.006, 0.016)  # the least and the most
_LEAST_EXPANSION_STEPS = 240
_COSTLY_DEGREE = 500  # where a typical member is in more sets, features cost more than a network's step
_SMALL_GRAPH = 50_000  # incidences
_MASKED_SHARE, _MASKED_SIZES = 1 / 24, (32, 1024)


class _Plan(NamedTuple):
    steps: float
    batch_size: int
    learning_rate: float
    replays: bool = False
    discriminator_every: int = 1


def _plan(events: Events, settings: Settings, labelled: bool) -> _Plan:
    """For a network that reads the sources' columns."""
    root = (len(events) if settings.log else len(events.graph.edges)) ** 0.25
    steps, expands = np.clip(_STEPS_BY_SIZE * root, *_STEPS), settings.task.name == "expand"
    rate = float(np.clip(_RATE_BY_SIZE * root, *_RATES))
    if settings.log and expands:
        return _Plan(steps, 128, 0.012, replays=True, discriminator_every=4)
    if settings.log:
        return _Plan(1.5 * steps, 96, rate, replays=True)
    # A bare family's few columns are soon learned. What must learn each vertex takes longer.
    slow = settings.stacks or labelled
    if expands:
        steps = max(steps, _LEAST_EXPANSION_STEPS)
        return _Plan(steps, 128, 0.015) if slow else _Plan(0.75 * steps, 128, 0.018, discriminator_every=2)
    degrees = events.graph.degrees.astype(float)
    replays = bool((degrees**2).sum() > _COSTLY_DEGREE * degrees.sum())
    return _Plan(1.5 * steps, 160, rate, replays) if slow else _Plan(0.75 * steps, 160, 2 * rate, replays)


@dataclass(frozen=True)
class Budget:
    steps_per_epoch: int
    batch_size: int  # training sets a step
    learning_rate: float
    masked_size: int  # sets a step for the embeddings and the class head
    sampled: bool  # the encoder trains on sampled neighbourhoods
    reads_features: bool
    replays: bool  # every second step reuses a batch of the epoch before
    discriminator_every: int  # steps
    small_steps: bool  # too small for a second core to speed up

    def of_one_rank(self, ranks: int) -> Budget:
        """The ranks' gradients are averaged, so together they take the step that one process would."""
        batch_size, masked_size = (-(-size // ranks) for size in (self.batch_size, self.masked_size))
        return replace(self, batch_size=batch_size, masked_size=masked_size)

    @classmethod
    def of(cls, events: Events, settings: Settings, labelled: bool = False) -> Budget:
        edges, model, optim = events.graph.edges, settings.model, settings.optim
        sets, incidences = len(edges), len(edges.members)
        reads_features = settings.reads_features
        plan = (
            _plan(events, settings, labelled)
            if reads_features
            else _Plan(*published_budget(incidences, settings))
        )
        batch_size = (
            min(plan.batch_size, max(sets // 10, 1)) if model.hide_targets is True else plan.batch_size
        )
        return cls(
            steps_per_epoch=optim.steps_per_epoch or int(plan.steps / NOMINAL_EPOCHS),
            batch_size=optim.batch_size or batch_size,
            learning_rate=plan.learning_rate if optim.learning_rate is None else optim.learning_rate,
            masked_size=int(np.clip(sets * _MASKED_SHARE, *_MASKED_SIZES)),
            sampled=model.encoder and samples_neighbourhoods(incidences, settings),
            reads_features=reads_features,
            replays=plan.replays,
            discriminator_every=plan.discriminator_every,
            small_steps=(reads_features and not model.encoder) or incidences < _SMALL_GRAPH,
        )
