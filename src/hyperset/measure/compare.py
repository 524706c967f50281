"""One table of many results, with a paired test against one of the methods."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean, stdev

import numpy as np
from scipy import stats

from hyperset.core.errors import HypersetError
from hyperset.io.wording import listed, shown
from hyperset.measure.results import Result, read_results
from hyperset.report.comparison import Cell, Comparison
from hyperset.report.summary import Variance, interval_of_splits, variance_of_resamples, variance_of_splits

NO_TEST = "none"  # as `against`
Results = list[Result]  # of one method on one dataset


def compare(
    paths: Sequence[Path], metric: str | None = None, against: str | None = None, *, strict: bool = True
) -> Comparison:
    """By default each run's headline `metric`, tested `against` the first method.

    Methods that sat other exams than that one are refused if `strict`, and otherwise get no test.
    """
    results = read_results(paths)
    columns: dict[tuple[str, str], dict[str, Results]] = {}
    for result in results:
        if result.rule is None:
            columns.setdefault((result.dataset, metric or _headline(result, results)), {})
    for (dataset, name), methods in columns.items():
        for result in results:
            if result.dataset == dataset and name in result.figures:
                methods.setdefault(result.method, []).append(result)
    columns = {column: methods for column, methods in columns.items() if methods}
    names = dict.fromkeys(method for methods in columns.values() for method in methods)
    if not names:
        known = list(dict.fromkeys(name for result in results for name in result.figures))
        raise HypersetError(f"No result has the metric {shown(metric)}. Choose from {listed(known, 40)}.")
    rows = list(dict.fromkeys(result.method for result in results if result.method in names))
    reference = _reference(against, rows, results)

    cells, notes = list[Cell](), list[str]()
    if lacking := list(dict.fromkeys(r.method for r in results if r.rule is None and r.method not in names)):
        notes.append(f"Left out, for want of this metric: {listed(lacking)}.")
    for (dataset, name), methods in columns.items():
        column = {method: _cell(some, name) for method, some in methods.items()}
        if reference is not None:
            others = [method for method in methods if method != reference]
            unpaired = [m for m in others if not _sat_the_same(methods[m], methods.get(reference, []))]
            if unpaired and strict:
                raise HypersetError(_refusal(unpaired[0], reference, dataset, methods))
            if unpaired:
                notes.append(
                    f"On {dataset} there is no test for {listed(unpaired)}: {reference} sat other exams."
                )
            paired = {method: methods[method] for method in others if method not in unpaired}
            column |= _tested(column, paired, methods.get(reference, []), name)
        cells += column.values()
    return Comparison(rows, cells, reference, notes)


def _headline(result: Result, results: Results) -> str:
    """That of the first run on the same exam, since outside answers have none of their own."""
    return next(r.headline for r in results if r is result or (r.identity and r.identity == result.identity))


def _reference(against: str | None, rows: list[str], results: Results) -> str | None:
    if against is None or against in rows:
        return against or rows[0]
    if against == NO_TEST:
        return None
    for result in results:
        if result.rule == against and result.method in rows:
            return result.method
    raise HypersetError(f"against is {shown(against)}: choose from {', '.join(rows)}, or {NO_TEST}.")


def _sat_the_same(first: Results, second: Results) -> bool:
    exams = {result.identity for result in first}
    return None not in exams and exams == {result.identity for result in second}


def _refusal(method: str, reference: str, dataset: str, methods: dict[str, Results]) -> str:
    if reference not in methods:
        cause = f"{reference} sat none of that data's exams"
    elif any(result.identity is None for result in methods[method] + methods[reference]):
        cause = "a run of an earlier release does not say which exam it sat"
    else:
        cause = "they sat different exams. Give both the same data, split, folds and split.seed, or one exam"
    return (
        f"Cannot pair {method} with {reference} on {dataset}: {cause}. For no tests, add against={NO_TEST}."
    )


def _by_exam(results: Results) -> list[Results]:
    exams: dict[str, Results] = {}
    for result in results:
        exams.setdefault(result.identity or str(result.folder), []).append(result)
    return [exams[identity] for identity in sorted(exams)]


def _means(results: Results, metric: str) -> np.ndarray:
    """[exams] over the runs on each."""
    return np.array([fmean(result.figures[metric] for result in some) for some in _by_exam(results)])


def _is_one_test_part(results: Results) -> bool:
    """Then the exams differ at most in what they hide, and say nothing of other test sets."""
    return len({result.exam.get("held_out") for result in results}) == 1


def _tested_share(results: Results) -> float:
    return float(max(result.exam["tested_share"] for result in results))


def _cell(results: Results, metric: str) -> Cell:
    values, means = [result.figures[metric] for result in results], _means(results, metric)
    sd = stdev(values) if len(values) > 1 else None
    cell = Cell(results[0].method, results[0].dataset, metric, float(means.mean()), sd, len(values))
    if not all(metric in result.intervals for result in results):
        return cell
    intervals = [some[0].intervals[metric] for some in _by_exam(results)]
    if _is_one_test_part(results):
        low, high = (fmean(result.intervals[metric][end] for result in results) for end in ("low", "high"))
    else:
        low, high = interval_of_splits(metric, means.tolist(), _tested_share(results))
    return replace(
        cell, questions=int(sum(interval["questions"] for interval in intervals)), low=low, high=high
    )


def _tested(
    column: dict[str, Cell], paired: dict[str, Results], reference: Results, metric: str
) -> dict[str, Cell]:
    cells = {}
    for method, results in paired.items():
        differences = _means(results, metric) - _means(reference, metric)
        variances, difference = _variances(results, reference, metric, differences), float(differences.mean())
        p = None if variances is None else _p_value(difference, variances)
        cells[method] = replace(column[method], difference=difference, p=p)
    p_values = {method: cell.p for method, cell in cells.items() if cell.p is not None}
    for method, p in zip(p_values, holm(list(p_values.values())), strict=True):
        cells[method] = replace(cells[method], p_holm=p)
    return cells


def _variances(
    first: Results, second: Results, metric: str, differences: np.ndarray
) -> list[Variance] | None:
    if not _is_one_test_part(first) and not _is_one_test_part(second):
        return [variance_of_splits(differences.tolist(), _tested_share(first + second))]
    # Each exam on the same test part gives an estimate of the same variance, so one of them serves.
    sides = _by_exam(first)[0], _by_exam(second)[0]
    resampled = [[result.resamples(metric) for result in side] for side in sides]
    if any(some is None for side in resampled for some in side):
        return None
    ours, theirs = (np.mean(np.array(side), 0) for side in resampled)
    of_questions = variance_of_resamples(ours - theirs, int(sides[0][0].intervals[metric]["units"]))
    if of_questions is None:
        return None
    if len(differences) > 1:
        return [of_questions, _variance_of_repeats(differences.tolist())]
    return [of_questions, *(_variance_of_repeats([r.figures[metric] for r in side]) for side in sides)]


def _variance_of_repeats(values: list[float]) -> Variance:
    """From one method's runs on one exam, which differ by their seeds."""
    return (float(np.var(values, ddof=1)) / len(values), len(values) - 1) if len(values) > 1 else (0.0, 1)


def _p_value(difference: float, variances: list[Variance]) -> float:
    """Two-sided, by Student's t. Independent variances add up, as Welch and Satterthwaite say."""
    total = sum(variance for variance, _ in variances)
    if total == 0:
        return float(difference == 0)
    freedom = total**2 / sum(variance**2 / degrees for variance, degrees in variances)
    return float(2 * stats.t.sf(abs(difference) / total**0.5, freedom))


def holm(p_values: list[float]) -> list[float]:
    """Holm's correction: the chance of any false finding among them stays below the level."""
    order = np.argsort(p_values, kind="stable")
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return list(corrected.clip(max=1).tolist())
