"""How much work training does. It follows the data's size, never its name."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hyperset.core.hypergraph import Hypergraph
from hyperset.settings.run import Settings

_LESSON = 1024
_COSTLY_DEGREE = 500
_NOMINAL_EPOCHS = 6  # more epochs mean more steps, fewer mean fewer


@dataclass(frozen=True)
class Budget:
    steps_per_epoch: int
    batch_size: int  # training sets a step
    learning_rate: float
    lesson_size: int  # sets a step for the embeddings and the class head
    sampled: bool  # the encoder trains on sampled neighbourhoods
    encoder_steps: int | None  # the encoder trains for this many steps and then rests; None: always
    reads_evidence: bool
    replays: bool  # every second step reuses an earlier batch's evidence
    small_steps: bool  # too small for a second core to speed up

    @classmethod
    def of(cls, graph: Hypergraph, settings: Settings) -> Budget:
        sets, incidences, model = len(graph.edges), len(graph.edges.members), settings.model
        sampled = model.sample_above is not None and incidences > model.sample_above
        expands = settings.task.name == "expand"
        counted = model.uses_evidence and not (expands and settings.task.selector != "proposal")
        # Evidence costs more than a step of the network where a typical member is in many sets.
        replays = (
            counted and not expands and (graph.degrees.astype(float) ** 2).sum() > _COSTLY_DEGREE * incidences
        )
        if counted:
            steps = (
                np.clip(28 * sets**0.25, 240 if expands else 120, 450)
                * (1 + replays)
                * (1 if expands or replays else 1.5)
            )
            batch_size, rate = (
                (128 if expands else 160),
                0.015 if expands else float(np.clip(1.3e-3 * sets**0.25, 6e-3, 0.016)),
            )
            encoder_steps = int(np.clip(3e5 / incidences, 10, 30))
        else:
            # Every step passes over the graph, so small graphs get more of them.
            steps = np.clip((6e6 if expands else 1.6e7) / incidences, 150, 360 if expands else 1200)
            batch_size, rate, encoder_steps = (64 if expands else 384), 8e-3, None
        if model.hide_targets is True:
            batch_size = min(batch_size, max(sets // 10, 1))
        optim = settings.optim
        return cls(
            steps_per_epoch=optim.steps_per_epoch or int(steps / _NOMINAL_EPOCHS),
            batch_size=optim.batch_size or batch_size,
            learning_rate=rate if optim.learning_rate is None else optim.learning_rate,
            lesson_size=int(np.clip(sets / 24, 32, _LESSON)),
            sampled=sampled,
            encoder_steps=encoder_steps,
            reads_evidence=counted,
            replays=bool(replays),
            small_steps=bool(counted or incidences < 50_000),
        )
