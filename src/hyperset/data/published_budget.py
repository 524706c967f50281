"""How much work training does for a model that counts nothing, such as the published ones."""

from __future__ import annotations

import numpy as np

from hyperset.settings.run import Settings


def published_budget(incidences: int, settings: Settings) -> tuple[float, int, float]:
    """The steps of a run of the usual length, the training sets of a step, and the learning rate.

    Every step passes over the graph, so small graphs get more of them.
    """
    if settings.task.name == "expand":
        return float(np.clip(6e6 / incidences, 150, 360)), 64, 0.008
    return float(np.clip(1.6e7 / incidences, 150, 1200)), 384, 0.008


def samples_neighbourhoods(incidences: int, settings: Settings) -> bool:
    """Whether the encoder trains on a sample of the graph.

    Never with a plug-in: it could not scale a sample up to the whole graph, on which it answers.
    """
    most = settings.model.sample_above
    built_in = settings.layer is None and settings.set_function.plugin is None
    return built_in and most is not None and incidences > most
