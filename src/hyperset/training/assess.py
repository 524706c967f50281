"""Measure a trained task on its held-out sets, and gather what the reports show."""

from __future__ import annotations

import numpy as np
import torch

from hyperset.core.family import Family
from hyperset.core.sets import Sets
from hyperset.report.record import RunRecord
from hyperset.tasks.base import SetModule
from hyperset.tasks.classify import ClassifyModule
from hyperset.tasks.expand import ExpandModule
from hyperset.training.assess_classify import assess_classify
from hyperset.training.assess_expand import assess_expand

_MAPPED = 300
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
        data=_glance(task, task.data.family),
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


def _glance(task: SetModule, family: Family) -> dict[str, object]:
    split = task.data.split
    parts = {"train": split.train.edges, "validation": split.validation.sets, "test": split.test.sets}
    sizes = np.concatenate([part.sizes for part in parts.values()])
    return {
        "description": family.description,
        "sets": len(sizes),
        "vertices": len(split.names),
        **{name: len(part) for name, part in parts.items()},
        "sizes": np.stack(np.unique(sizes, return_counts=True), 1).tolist(),
        "commonest": [[split.names[v], int(split.train.degrees[v])] for v in _busiest(task, _COMMONEST)],
    }


@torch.no_grad()
def _vertex_map(task: SetModule) -> list[dict[str, object]]:
    """The commonest vertices on the first two principal axes of their learned vectors."""
    learned, split, vertices = task.network.learned, task.data.split, _busiest(task, _MAPPED)
    if not learned.width or len(vertices) < 3:
        return []
    if learned.embeddings is None:
        vectors = learned(Sets.from_padded(vertices[:, None]))
    else:
        vectors = learned.embeddings.outputs[learned.embeddings.rows_of(vertices)]
    vectors = torch.nn.functional.normalize(vectors - vectors.mean(0))
    places = torch.linalg.svd(vectors - vectors.mean(0), full_matrices=False).U[:, :2]
    return [
        {"name": split.names[v], "x": place[0], "y": place[-1], "degree": int(split.train.degrees[v])}
        for v, place in zip(vertices, places.tolist(), strict=True)
    ]
