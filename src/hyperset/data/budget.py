"""How much work training does. It follows the data's size, never its name."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hyperset.core.hypergraph import Hypergraph
from hyperset.data.published_budget import published_budget, samples_neighbourhoods
from hyperset.settings.run import Settings

NOMINAL_EPOCHS = 6  # the steps below are spread over this many; more epochs mean more steps
_COSTLY_DEGREE = 500  # where a typical member is in more sets, evidence costs more than a network's step
_SMALL_GRAPH = 50_000  # incidences


@dataclass(frozen=True)
class Budget:
    steps_per_epoch: int
    batch_size: int  # training sets a step
    learning_rate: float
    masked_size: int  # sets a step for the embeddings and the class head
    sampled: bool  # the encoder trains on sampled neighbourhoods
    encoder_steps: int | None  # the encoder trains for this many steps and then rests; None: always
    reads_evidence: bool
    replays: bool  # every second step reuses an earlier batch's evidence
    small_steps: bool  # too small for a second core to speed up

    @classmethod
    def of(cls, graph: Hypergraph, settings: Settings) -> Budget:
        sets, incidences, model = len(graph.edges), len(graph.edges.members), settings.model
        expands = settings.task.name == "expand"
        reads_evidence = model.evidence and not (expands and settings.task.selector != "proposal")
        replays, encoder_steps = False, int(np.clip(3e5 / incidences, 10, 30)) if reads_evidence else None
        if reads_evidence and expands:
            steps, batch_size, rate = np.clip(28 * sets**0.25, 240, 450), 128, 0.015
        elif reads_evidence:
            replays = bool((graph.degrees.astype(float) ** 2).sum() > _COSTLY_DEGREE * incidences)
            steps = np.clip(28 * sets**0.25, 120, 450) * (2 if replays else 1.5)
            batch_size, rate = 160, float(np.clip(1.3e-3 * sets**0.25, 0.006, 0.016))
        else:
            steps, batch_size, rate = published_budget(incidences, settings)
        if model.hide_targets is True:
            batch_size = min(batch_size, max(sets // 10, 1))
        optim = settings.optim
        return cls(
            steps_per_epoch=optim.steps_per_epoch or int(steps / NOMINAL_EPOCHS),
            batch_size=optim.batch_size or batch_size,
            learning_rate=rate if optim.learning_rate is None else optim.learning_rate,
            masked_size=int(np.clip(sets / 24, 32, 1024)),
            sampled=samples_neighbourhoods(incidences, settings),
            encoder_steps=encoder_steps,
            reads_evidence=reads_evidence,
            replays=replays,
            small_steps=reads_evidence or incidences < _SMALL_GRAPH,
        )
