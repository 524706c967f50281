"""How much work training does for a model that counts nothing, such as the published ones."""

from __future__ import annotations

import numpy as np

from hyperset.settings.run import Settings

_INCIDENCES_A_RUN = 2.4e7  # every step passes over the graph, so a large graph gets fewer of them
_STEPS = (150, 300)  # the fewest and the most in a run of the usual number of epochs
_BATCH_SIZES = {"classify": 256, "expand": 128}
_RATE = 0.02


def published_budget(incidences: int, settings: Settings) -> tuple[float, int, float]:
    """The steps of a run of the usual length, the training sets of a step, and the learning rate.

    They are the same for every model and selector, so that a comparison is fair.
    """
    return float(np.clip(_INCIDENCES_A_RUN / incidences, *_STEPS)), _BATCH_SIZES[settings.task.name], _RATE


def samples_neighbourhoods(incidences: int, settings: Settings) -> bool:
    """Whether the encoder trains on a sample of the graph.

    Never with a plug-in: it could not scale a sample up to the whole graph, on which it answers.
    """
    most = settings.model.sample_above
    built_in = settings.layer is None and settings.set_function.plugin is None
    return built_in and most is not None and incidences > most
