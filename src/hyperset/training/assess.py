"""Measure a trained task on its held-out sets, and add what only a run can tell."""

from __future__ import annotations

from typing import Any

import numpy as np

from hyperset.core.answers import Suggestions
from hyperset.core.exam import TOP
from hyperset.data.splits import Split
from hyperset.inference.foresight import Foresight
from hyperset.inference.spectral import SpectralVectors
from hyperset.io.times.durations import read_duration, written_duration
from hyperset.io.times.numbers import DAY
from hyperset.measure.assess import assess
from hyperset.measure.examples import titles_in
from hyperset.measure.forecasts import mark_forecasts
from hyperset.measure.resampling import RESAMPLES
from hyperset.report.record import RunRecord
from hyperset.settings.dataset import ReadSettings
from hyperset.sources.outlook import Outlook
from hyperset.tasks.classify import ClassifyModule
from hyperset.tasks.expand import ExpandModule

_MAPPED, _MAPPED_SETS, _MAP_WIDTH = 300, 50_000, 16
_USUAL_HORIZON = 30 * DAY


def assess_run(task: ClassifyModule | ExpandModule) -> RunRecord:
    """Call it after `export`."""
    data, budget = task.data, task.budget
    part = "test" if data.has_test_part else "validation"
    eval_set, answers = task.held_out(part)
    reading = ReadSettings(**{name: data.dataset.reading.get(name) for name in ("time_format", "time_zone")})
    more = task.further_estimates(part, RESAMPLES)
    record = assess(data.held_out, eval_set.exam, answers, more=more, reading=reading)
    record.validation = task.held_out_metrics("validation")
    record.validation.pop("calibration_error", None)
    record.data["description"], record.vertex_map = data.dataset.description, _vertex_map(data.split)
    record.choices = {
        "sampled": budget.sampled,
        "recency": data.split.train.in_time_order,
        "learning_rate": budget.learning_rate,
        "batch_size": budget.batch_size,
        "steps_per_epoch": budget.steps_per_epoch,
        "parameters": sum(weights.numel() for weights in task.network.parameters()),
    }
    if isinstance(task, ClassifyModule):
        record.choices["threshold"] = task.network.threshold
    else:
        record.choices["missing"] = list(data.missing)
        if (foresight := task.foresight()) is not None:
            record.forecast = _assess_forecasts(task, foresight, reading)
    record.titles = titles_in(record, data.split.everything)
    return record


def _assess_forecasts(task: ExpandModule, foresight: Foresight, reading: ReadSettings) -> dict[str, Any]:
    """On the test part. With none, the newest events test a second forecaster that never saw them."""
    data, longest = task.data, foresight.longest
    everything, sources = data.split.everything, data.held_out.kept_sources
    held, tested = sources.events, everything.clock[-1] - sources.events.clock[-1]
    within = min(tested or longest / 2, longest, _USUAL_HORIZON if reading.has_dates else np.inf)
    within = read_duration(written := written_duration(within, reading), reading, "within")
    horizon = len(held)
    if not tested and (training := task.forecast_training()) is not None:
        horizon = int(held.clock.searchsorted(held.clock[-1] - within, "right"))
        foresight = training.run(withheld=within)
    outlook = Outlook(held, horizon, longest, sources.catalogue_values)
    anything = np.ones(len(held.names), bool)

    def forecast(owners: np.ndarray, new: bool) -> Suggestions:
        return foresight.forecast(outlook, owners, within, anything, new, TOP)

    marks = mark_forecasts(everything, outlook, within, forecast)
    return {"within": written, "longest": written_duration(longest, reading), **marks}


def _vertex_map(split: Split) -> list[dict[str, object]]:
    """The commonest vertices on the first two principal axes of their spectral vectors."""
    vertices = np.argsort(-split.train.degrees[:-1], kind="stable")[:_MAPPED]
    graph = split.train.take(np.arange(0, len(split.train.edges), 1 + len(split.train.edges) // _MAPPED_SETS))
    if len(vertices) < 3 or not len(graph.edges):
        return []
    vectors = SpectralVectors(graph, _MAP_WIDTH).vertices[vertices]
    points = np.linalg.svd(vectors - vectors.mean(0), full_matrices=False).U[:, :2]
    counts = split.occurrences()
    return [
        {"name": split.names[v], "x": point[0], "y": point[-1], "degree": int(counts[v])}
        for v, point in zip(vertices, points.tolist(), strict=True)
    ]
