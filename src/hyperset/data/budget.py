"""How much work training does. It follows the data's size, never its name."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hyperset.core.events import Events
from hyperset.settings.run import Settings

NOMINAL_EPOCHS = 6  # the steps below are spread over this many; more epochs mean more steps
_STEPS_BY_SIZE, _RATE_BY_SIZE = 28, 1.3e-3  # times the fourth root of the number of sets
_STEPS, _RATES = (120, 450), (0.006, 0.016)  # the least and the most
_LEAST_EXPANSION_STEPS = 240
_COSTLY_DEGREE = 500  # where a typical member is in more sets, features cost more than a network's step
_SMALL_GRAPH = 50_000  # incidences
_MASKED_SHARE, _MASKED_SIZES = 1 / 24, (32, 1024)
_INCIDENCES_A_RUN = 2.4e7  # every published step passes over the graph, so a large graph gets fewer of them
_PUBLISHED_STEPS = (150, 300)  # the fewest and the most in a run of the usual number of epochs


class Plan(NamedTuple):
    steps: float
    batch_size: int
    learning_rate: float
    replays: bool = False
    discriminator_every: int = 1


def _by_size(examples: int) -> tuple[float, float]:
    """The steps and the learning rate of a network that reads the sources' columns."""
    root = examples**0.25
    return float(np.clip(_STEPS_BY_SIZE * root, *_STEPS)), float(np.clip(_RATE_BY_SIZE * root, *_RATES))


def log_plan(events: Events, settings: Settings) -> Plan:
    steps, rate = _by_size(len(events))
    if settings.task.name == "expand":
        return Plan(steps, 128, 0.012, replays=True, discriminator_every=4)
    return Plan(1.5 * steps, 96, rate, replays=True)


def family_plan(events: Events, settings: Settings, labelled: bool) -> Plan:
    steps, rate = _by_size(len(events.graph.edges))
    # A bare family's few columns are soon learned. What must learn each vertex takes longer.
    slow = settings.stacks or labelled
    if settings.task.name == "expand":
        steps = max(steps, _LEAST_EXPANSION_STEPS)
        return Plan(steps, 128, 0.015) if slow else Plan(0.75 * steps, 128, 0.018, discriminator_every=2)
    degrees = events.graph.degrees.astype(float)
    replays = bool((degrees**2).sum() > _COSTLY_DEGREE * degrees.sum())
    return Plan(1.5 * steps, 160, rate, replays) if slow else Plan(0.75 * steps, 160, 2 * rate, replays)


def _published_plan(incidences: int, settings: Settings) -> Plan:
    """For a model that counts nothing. It is alike for all models and selectors, so a comparison is fair."""
    steps = float(np.clip(_INCIDENCES_A_RUN / incidences, *_PUBLISHED_STEPS))
    return Plan(steps, 128 if settings.task.name == "expand" else 256, 0.02)


@dataclass(frozen=True)
class Budget:
    steps_per_epoch: int
    batch_size: int  # training sets a step
    learning_rate: float
    masked_size: int  # sets a step for the embeddings and the class head
    sampled: bool  # the encoder trains on sampled neighbourhoods
    replays: bool  # every second step reuses a batch of the epoch before
    discriminator_every: int  # steps
    small_steps: bool  # too small for a second core to speed up

    def of_one_rank(self, ranks: int) -> Budget:
        """The ranks' gradients are averaged, so together they take the step that one process would."""
        batch_size, masked_size = (-(-size // ranks) for size in (self.batch_size, self.masked_size))
        return replace(self, batch_size=batch_size, masked_size=masked_size)

    @classmethod
    def of(cls, events: Events, settings: Settings, plan: Plan) -> Budget:
        """`plan` is for a network that reads the sources' columns."""
        edges, model, optim = events.graph.edges, settings.model, settings.optim
        sets, incidences = len(edges), len(edges.members)
        if not settings.reads_features:
            plan = _published_plan(incidences, settings)
        if model.hide_targets is True:
            plan = plan._replace(batch_size=min(plan.batch_size, max(sets // 10, 1)))
        # A plug-in could not scale a sample up to the whole graph, on which it answers.
        may_sample = model.encoder and settings.layer is None and settings.set_function.plugin is None
        return cls(
            steps_per_epoch=optim.steps_per_epoch or int(plan.steps / NOMINAL_EPOCHS),
            batch_size=optim.batch_size or plan.batch_size,
            learning_rate=plan.learning_rate if optim.learning_rate is None else optim.learning_rate,
            masked_size=int(np.clip(sets * _MASKED_SHARE, *_MASKED_SIZES)),
            sampled=may_sample and model.sample_above is not None and incidences > model.sample_above,
            replays=plan.replays,
            discriminator_every=plan.discriminator_every,
            small_steps=(settings.reads_features and not model.encoder) or incidences < _SMALL_GRAPH,
        )
