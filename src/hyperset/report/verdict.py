"""Is the model better than the plain rules, by how much, and how sure is that?"""

from typing import Any, NamedTuple

import numpy as np

from hyperset.io.wording import counted
from hyperset.report.metrics import Metric, baseline_title, decimal, metrics_of
from hyperset.report.record import RunRecord
from hyperset.report.summary import t_reach, variance_of_resamples, variance_of_splits

LACKS_TEST_SETS = "This model lacks the sets that it was tested on. For use, train with split=all."
_LEAST_UNITS = 10  # owners or sets. Resampling fewer says little about others


def lacks_test_sets(record: RunRecord) -> bool:
    return record.part == "test" and not record.choices.get("keeps_test")


class Verdict(NamedTuple):
    tone: str  # good, unsure or bad
    text: str


def verdict_of(summary: dict[str, Any], records: list[RunRecord]) -> Verdict:
    """On the headline metric, against the rule that does best on it. `summary` is that of the `records`."""
    metrics = metrics_of(summary)
    if not metrics:
        return Verdict("unsure", "Too few held-out sets to measure the model.")
    compared = [metric for metric in metrics if metric.is_main and metric.baselines]
    if not compared:
        return Verdict("unsure", "No plain rule was measured beside the model.")
    metric, rule = compared[0], compared[0].best_rule
    difference = metric.value - metric.baselines[rule]
    reach = _reach(records, metric.name, rule)
    is_clear = reach is not None and abs(difference) > reach
    losses = sum(other.loses for other in compared)
    standing = "worse than a plain rule" if metric.loses else "better than the plain rules"
    if not is_clear:
        tone, standing = "unsure", f"not clearly {standing}"
    elif metric.loses:
        tone = "bad"
    else:
        tone = "unsure" if losses else "good"
    title = f"{metric.title} (lower is better)" if metric.direction == "lower" else metric.title
    first = f"The model is {standing} on {title}: {against_best_rule(metric)}"
    if losses > (1 if metric.loses else 0):
        joint = "but" if is_clear and not metric.loses else "and"
        first += f", {joint} a rule beats it on {losses} of the {len(compared)} main metrics"
    return Verdict(tone, f"{first}. {_how_sure(summary, metric, difference, reach)}")


def against_best_rule(metric: Metric) -> str:
    rule = metric.best_rule
    return f"{decimal(metric.value)}, against {decimal(metric.baselines[rule])} for {baseline_title(rule)}"


def _how_sure(summary: dict[str, Any], metric: Metric, difference: float, reach: float | None) -> str:
    sentence = f"The difference is {abs(difference):.3f}"
    if not metric.interval:
        return f"{sentence}, and the run did not record how sure that is."
    noun = "validation question" if summary["part"] == "validation" else "question"
    asked = counted(int(metric.interval["questions"]), noun)
    if len(summary["folds"]) > 1:
        asked += f" in {len(summary['folds'])} folds"
    if reach is None:
        return f"{sentence} on {asked}, from too few owners or sets to rule out chance."
    chance = "is unlikely to be chance" if abs(difference) > reach else "may be chance"
    return f"{sentence} ± {reach:.3f} (95% interval, {asked}), so it {chance}."


def _reach(records: list[RunRecord], metric: str, rule: str) -> float | None:
    """Of the 95% interval of the paired difference, to each side. None where too little was measured."""
    folds = [r for r in records if metric in r.intervals and metric in r.baselines.get(rule, {})]
    if sum(fold.intervals[metric]["units"] for fold in folds) < _LEAST_UNITS:
        return None
    if len(folds) > 1:
        differences = [fold.figures[metric] - fold.baselines[rule][metric] for fold in folds]
        return t_reach(*variance_of_splits(differences, folds[0].exam["tested_share"]))
    ours, theirs = (folds[0].resamples.get(name, {}).get(metric, []) for name in ("", rule))
    resampled = np.array([a - b for a, b in zip(ours, theirs, strict=False)])
    variance = variance_of_resamples(resampled, int(folds[0].intervals[metric]["units"]))
    return None if variance is None else t_reach(*variance)
