"""The classes of labelled sets, numbered for a split."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.events import Events
from hyperset.data.division import Division

NO_LABEL = -1


class Labels(NamedTuple):
    of_events: np.ndarray  # [events] indices into `classes`, or NO_LABEL
    classes: list[str]  # those that training has come first
    trained: int


def number_labels(
    named: list[str | None], train: np.ndarray, settle: Callable[[np.ndarray], np.ndarray]
) -> Labels:
    """`named` is by event. `settle` turns the events' own labels into those that are learned."""
    classes = sorted({label for label in named if label is not None})
    numbers = {label: number for number, label in enumerate(classes)}
    labels = settle(np.array([NO_LABEL if label is None else numbers[label] for label in named]))
    trained = np.isin(np.arange(len(classes)), labels[train])
    if trained.sum() < 2:
        raise HypersetError("The training sets have fewer than two different labels: check dataset.label.")
    order = np.argsort(~trained, kind="stable")
    return Labels(
        np.append(np.argsort(order), NO_LABEL)[labels], [classes[c] for c in order], int(trained.sum())
    )


def commonest_labels(events: Events, division: Division, labels: np.ndarray) -> np.ndarray:
    """[events] a distinct set has its events' commonest label, and a training set that of training events."""
    groups = events.hyperedges
    counted = np.isin(groups, groups[np.append(division.validation, division.test)])
    counted[division.train] = True
    counted &= labels != NO_LABEL
    votes, counts = np.unique(np.stack([groups, labels], 1)[counted], axis=0, return_counts=True)
    ranked = votes[np.argsort(-counts, kind="stable")]
    labelled, best = np.unique(ranked[:, 0], return_index=True)
    commonest = np.full(groups.max() + 2, NO_LABEL)
    commonest[labelled] = ranked[best, 1]
    return commonest[groups]
