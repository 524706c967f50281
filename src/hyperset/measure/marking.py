"""All the metrics of some answers, for either task."""

from __future__ import annotations

from hyperset.core.exam import REAL, Answers, Exam
from hyperset.measure.calibration import Outcomes, calibration_error, worst_gap
from hyperset.measure.classification import mark_scores, score_outcomes
from hyperset.measure.expansion import first_outcomes, mark_completions, mark_variety, scored_kinds
from hyperset.measure.resampling import Estimates, Resampling, values_of


def mark_as_rule(exam: Exam, answers: Answers, resampling: Resampling) -> Estimates:
    """A rule's scores only rank, so nothing asks whether they are true."""
    if exam.task == "classify":
        return mark_scores(exam, answers, resampling)
    return mark_completions(exam, answers, resampling) | mark_variety(exam, answers, resampling)


def mark(exam: Exam, answers: Answers, resampling: Resampling) -> Estimates:
    estimates = mark_as_rule(exam, answers, resampling)
    if (outcomes := outcomes_of(exam, answers)) is not None:
        rows = exam.rows_of(REAL) if exam.task == "classify" else outcomes.rows
        error = calibration_error(outcomes, resampling)
        estimates |= resampling.estimates(rows, {"calibration_error": error})
    for kind, rows, suggestions in scored_kinds(exam, answers):
        gap = worst_gap(rows, suggestions, exam.missing.take(rows), resampling)
        estimates |= resampling.estimates(rows, {f"{kind}_worst_gap": gap})
    return estimates


def outcomes_of(exam: Exam, answers: Answers) -> Outcomes | None:
    return score_outcomes(exam, answers) if exam.task == "classify" else first_outcomes(exam, answers)


def main_metrics(exam: Exam, answers: Answers) -> dict[str, float]:
    """For a part of an exam: only how good the answers are, and no intervals."""
    marker = mark_scores if exam.task == "classify" else mark_completions
    return values_of(marker(exam, answers, Resampling(exam.origins, 0)))
