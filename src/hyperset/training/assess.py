"""Measure a trained task on its held-out sets, and gather what the reports show."""

from __future__ import annotations

import numpy as np

from hyperset.core.dataset import Dataset
from hyperset.data.regimes import regime_of
from hyperset.inference.spectral import SpectralVectors
from hyperset.report.record import RunRecord
from hyperset.tasks.base import SetModule
from hyperset.tasks.classify import ClassifyModule
from hyperset.tasks.expand import ExpandModule
from hyperset.training.assess_classify import assess_classify
from hyperset.training.assess_expand import assess_expand

_MAPPED, _MAPPED_SETS, _MAP_WIDTH = 300, 50_000, 16
_COMMONEST = 10


def assess(task: ClassifyModule | ExpandModule, metrics: dict[str, float], fold: int) -> RunRecord:
    """Call it after `export`, which gave the `metrics`."""
    settings = task.settings
    record = RunRecord(
        task=settings.task.name,
        dataset=settings.dataset.name,
        model=settings.model.name,
        fold=fold,
        part="test" if task.data.has_test_part else "validation",
        headline="nsd",
        figures=metrics,
        validation=task.held_out_metrics("validation"),
        baselines={},
        data=_glance(task, task.data.dataset),
        vertex_map=_vertex_map(task),
        choices={"sampled": task.budget.sampled, "recency": task.data.split.train.in_time_order},
    )
    del record.validation["calibration_error"]
    record.calibration = task.calibration(record.part)[1]
    if isinstance(task, ClassifyModule):
        assess_classify(task, record)
    else:
        assess_expand(task, record)
    return record


def _busiest(task: SetModule, count: int) -> np.ndarray:
    return np.argsort(-task.data.split.train.degrees[:-1], kind="stable")[:count]


def _glance(task: SetModule, dataset: Dataset) -> dict[str, object]:
    split = task.data.split
    train = regime_of(task.settings).example_sets(split.events)
    parts = {"train": train, "validation": split.validation.sets, "test": split.test.sets}
    sizes = np.concatenate([part.sizes for part in parts.values()])
    return {
        "description": dataset.description,
        "sets": len(sizes),
        "vertices": len(split.names),
        **{name: len(part) for name, part in parts.items()},
        "sizes": np.stack(np.unique(sizes, return_counts=True), 1).tolist(),
        "commonest": [[split.names[v], int(split.train.degrees[v])] for v in _busiest(task, _COMMONEST)],
    }


def _vertex_map(task: SetModule) -> list[dict[str, object]]:
    """The commonest vertices on the first two principal axes of their spectral vectors."""
    split, vertices = task.data.split, _busiest(task, _MAPPED)
    graph = split.train.take(np.arange(0, len(split.train.edges), 1 + len(split.train.edges) // _MAPPED_SETS))
    if len(vertices) < 3 or not len(graph.edges):
        return []
    vectors = SpectralVectors(graph, _MAP_WIDTH).vertices[vertices]
    points = np.linalg.svd(vectors - vectors.mean(0), full_matrices=False).U[:, :2]
    return [
        {"name": split.names[v], "x": point[0], "y": point[-1], "degree": int(split.train.degrees[v])}
        for v, point in zip(vertices, points.tolist(), strict=True)
    ]
