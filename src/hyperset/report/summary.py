"""The folds of a run reduced to the content of `metrics.json`, and the jobs of a sweep side by side."""

import math
import statistics
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperset.report.record import RunRecord

Variance = tuple[float, int]  # of a mean, and the degrees of freedom of that estimate
FOLD_FIELDS = (
    "fold",
    "figures",
    "validation",
    "baselines",
    "calibration",
    "by_size",
    "by_group",
    "precision_recall",
    "score_bands",
    "thresholds",
    "intervals",
    "baseline_intervals",
    "exam",
    "choices",
    "seconds",
)


@dataclass
class SweepJob:
    number: int
    overrides: list[str]
    folder: str  # relative to the sweep's folder
    metrics: dict[str, Any] | None = None  # as `summarise` gives
    error: str | None = None

    @property
    def data(self) -> str | None:
        """Its title."""
        return self.metrics["folds"][0]["exam"].get("data", self.metrics["dataset"]) if self.metrics else None

    def validated(self, metric: str) -> float | None:
        return self.metrics["validation"].get(metric) if self.metrics else None


def summarise(records: list[RunRecord]) -> dict[str, Any]:
    """Strict JSON for a run of one or more folds. Each mean is over the folds that have the metric."""
    if not records:
        raise ValueError("a run has at least one fold to summarise")
    first = records[0]
    baseline_names = dict.fromkeys(name for record in records for name in record.baselines)
    summary: dict[str, Any] = {
        "task": first.task,
        "dataset": first.dataset,
        "model": first.model,
        "part": first.part,
        "headline": first.headline,
        "figures": _reduce(record.figures for record in records),
        "sd": _reduce((record.figures for record in records), statistics.stdev, at_least=2),
        "intervals": _intervals(records),
        "warnings": list(dict.fromkeys(warning for record in records for warning in record.warnings)),
        "validation": _reduce(record.validation for record in records),
        "baselines": {
            name: _reduce(record.baselines.get(name, {}) for record in records) for name in baseline_names
        },
        "seconds": sum(record.seconds for record in records),
        "peak_memory_mb": max(record.peak_memory_mb for record in records),
        "folds": [{name: getattr(record, name) for name in FOLD_FIELDS} for record in records],
    }
    if first.forecast:
        summary["forecast"] = first.forecast
    if first.left_out:
        summary |= {"live": first.live, "left_out": first.left_out}
    return strict_json(summary)


def _intervals(records: list[RunRecord]) -> dict[str, dict[str, float]]:
    """Over several folds the counts add up, and the interval is that of the folds' mean."""
    intervals = {}
    for name in dict.fromkeys(name for record in records for name in record.intervals):
        folds = [record for record in records if name in record.intervals]
        intervals[name] = folds[0].intervals[name]
        if len(folds) > 1:
            values, share = [fold.figures[name] for fold in folds], folds[0].exam["tested_share"]
            counts = {key: sum(fold.intervals[name][key] for fold in folds) for key in ("questions", "units")}
            low, high = interval_of_splits(name, values, share)
            intervals[name] = counts | {"low": low, "high": high}
    return intervals


def variance_of_splits(values: list[float], tested_share: float) -> Variance:
    """Of the mean over several splits. They share training sets, so its variance is more than 1 / n of
    theirs: Nadeau and Bengio (2003) add the number of test sets for each training set.
    """
    return statistics.variance(values) * (1 / len(values) + tested_share), len(values) - 1


def variance_of_resamples(differences: np.ndarray, units: int) -> Variance | None:
    """From the [resamples] differences on one test part, which has so many owners or sets."""
    differences = differences[np.isfinite(differences)]
    if min(units, len(differences)) < 2:
        return None
    return float(differences.var(ddof=1)) * units / (units - 1), min(units, len(differences)) - 1


def t_reach(variance: float, freedom: int) -> float:
    """How far a 95% interval reaches to each side, by Student's t."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975) * variance**0.5)


def interval_of_splits(metric: str, values: list[float], tested_share: float) -> tuple[float, float]:
    """95%, for their mean."""
    reach = t_reach(*variance_of_splits(values, tested_share))
    mean = statistics.fmean(values)
    return max(mean - reach, 0.0), min(mean + reach, 1.0 if is_share(metric) else math.inf)


def is_share(metric: str) -> bool:
    """Whether it is at most 1."""
    return metric != "nsd"


def is_measured(value: Any) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)


def strict_json(value: Any) -> Any:
    """A copy without NaN or infinity: such an entry leaves a dict, and is None anywhere else."""
    if isinstance(value, dict):
        return {key: strict_json(item) for key, item in value.items() if not _is_unmeasured(item)}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    return None if _is_unmeasured(value) else value


def split_overrides(jobs: list[SweepJob]) -> tuple[list[str], list[list[str]]]:
    """The overrides that all jobs share, and for each job those that tell it from the others."""
    first = jobs[0].overrides if jobs else []
    shared = [override for override in first if all(override in job.overrides for job in jobs)]
    return shared, [[override for override in job.overrides if override not in shared] for job in jobs]


def _is_unmeasured(value: Any) -> bool:
    return isinstance(value, float) and not math.isfinite(value)


def _reduce(
    rows: Iterable[Mapping[str, Any]],
    statistic: Callable[[list[float]], float] = statistics.fmean,
    at_least: int = 1,
) -> dict[str, float]:
    """Each key's statistic, over the rows where it is a finite number."""
    columns: dict[str, list[float]] = {}
    for row in rows:
        for name, value in row.items():
            if is_measured(value):
                columns.setdefault(name, []).append(float(value))
    return {name: statistic(values) for name, values in columns.items() if len(values) >= at_least}
