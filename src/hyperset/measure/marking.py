"""All the metrics of some answers, for either task."""

from __future__ import annotations

from hyperset.core.exam import Answers, Exam
from hyperset.measure.classification import mark_calibration, mark_scores
from hyperset.measure.expansion import mark_completions, mark_suggested_scores, mark_variety
from hyperset.measure.resampling import Estimates, Resampling, values_of


def mark_as_rule(exam: Exam, answers: Answers, resampling: Resampling) -> Estimates:
    """A rule's scores only rank, so nothing asks whether they are true."""
    if exam.task == "classify":
        return mark_scores(exam, answers, resampling)
    return mark_completions(exam, answers, resampling) | mark_variety(exam, answers, resampling)


def mark(exam: Exam, answers: Answers, resampling: Resampling) -> Estimates:
    of_scores = mark_calibration if exam.task == "classify" else mark_suggested_scores
    return mark_as_rule(exam, answers, resampling) | of_scores(exam, answers, resampling)


def main_metrics(exam: Exam, answers: Answers) -> dict[str, float]:
    """For a part of an exam: only how good the answers are, and no intervals."""
    marker = mark_scores if exam.task == "classify" else mark_completions
    return values_of(marker(exam, answers, Resampling(exam.origins, 0)))
