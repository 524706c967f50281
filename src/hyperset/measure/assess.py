"""Gather all that a report shows of some answers: a run's, a saved model's or anyone else's."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hyperset.core.exam import ONE_HIDDEN, REAL, SEVERAL_HIDDEN, TOP, Answers, Exam, digest, hashes_by_name
from hyperset.core.folders import RECORD_FILE
from hyperset.core.sets import Sets
from hyperset.data.eval_sets import QUESTIONS_A_BATCH, spans
from hyperset.data.held_out import HeldOut
from hyperset.io.exam import locate_exam
from hyperset.io.wording import counted
from hyperset.measure.calibration import calibration_table, score_bands, threshold_table
from hyperset.measure.classification import precision_recall
from hyperset.measure.examples import examples_of, titles_in
from hyperset.measure.expansion import scored_kinds
from hyperset.measure.marking import main_metrics, mark, mark_as_rule, outcomes_of
from hyperset.measure.resampling import RESAMPLES, Estimate, Estimates, Resampling, values_of
from hyperset.measure.rules import ByRule, plain_rules
from hyperset.report.record import RunRecord
from hyperset.report.summary import is_share
from hyperset.settings.dataset import ReadSettings
from hyperset.settings.run import Settings
from hyperset.sources.sources import Sources
from hyperset.sources.votes import tally

Row = dict[str, Any]
FEW = 100  # with fewer owners or sets, a share is uncertain by up to 0.1 either way
_COMMONEST = 10
_HEADLINES = {"uniform": "f1_uniform", "literature": "auroc_literature"}  # by `negatives`
_NAMELESS_FILES = ("hyperedges", "events", "exam")  # their folder says more
# With the least size of each.
_BANDS = {"1": 1, "2": 2, "3": 3, "4": 4, "5": 5, "6-8": 6, "9-15": 9, "16+": 16}
_SHOWN = (
    *("nsd", "set_f1", "exact", "hits@10", "mrr@10", "half_recall@10", "all_recall@10"),
    *("auroc_mean", "f1_uniform", "auroc_uniform"),
)


def assess(
    held_out: HeldOut,
    exam: Exam,
    answers: Answers,
    *,
    rules: ByRule | None = None,
    more: Estimates | None = None,
    reading: ReadSettings | None = None,
) -> RunRecord:
    """By default the `rules` know what the tested model does. `more` are metrics from other questions.

    With the `reading` of the user's file, examples have their times, written in the same way.
    """
    settings, split = held_out.settings, held_out.split
    part, sources = (
        ("test", held_out.kept_sources) if len(split.test.sets) else ("validation", held_out.sources)
    )
    rules = rules or plain_rules(held_out)(sources, exam.query)
    resampling = Resampling.of(exam, RESAMPLES)
    estimates = mark(exam, answers, resampling) | (more or {})
    of_rules = {rule: mark_as_rule(exam, some, resampling) for rule, some in rules.items()}
    tested = getattr(split, part).sets
    is_timed = sources.reads_context and sources.events.times is not None
    record = RunRecord(
        task=exam.task,
        dataset=settings.dataset.name if settings.split.path is None else "file",
        model=settings.model_title,
        fold=0,
        part=part,
        headline=_headline(held_out, estimates),
        figures=values_of(estimates),
        validation={},
        baselines={rule: values_of(some) for rule, some in of_rules.items()},
        intervals=_intervals(estimates),
        baseline_intervals={rule: _intervals(some) for rule, some in of_rules.items()},
        resamples={"": _resamples(estimates)} | {rule: _resamples(some) for rule, some in of_rules.items()},
        exam={
            "identity": exam.identity,
            "data": _data_title(settings),
            "held_out": digest(hashes_by_name(tested, split.names)),
            "tested_share": len(tested) / len(held_out.before_test),
        },
        by_size=_by_size(exam, answers),
        by_group=_by_group(exam, answers, rules, sources),
        examples=examples_of(exam, answers, reading if is_timed else None, len(sources.events)),
        data=_glance(held_out),
    )
    if (headline := estimates.get(record.headline)) is not None and headline.units < FEW:
        record.warnings.append(_too_few(headline, by_owner=bool(exam.owner_hashes.any())))
    _add_tables_of_scores(record, exam, answers)
    record.titles = titles_in(record, split.everything)
    return record


def file_title(path: Path) -> str:
    name = path.absolute().name.partition(".")[0]
    return (path.absolute().parent.name if name in _NAMELESS_FILES else name) or path.name


def _data_title(settings: Settings) -> str:
    """What a table calls the data. An exam keeps the title that it had in the run that wrote it."""
    if settings.split.path is None:
        path = settings.dataset.path
        return settings.dataset.name if path is None else file_title(Path(path).expanduser())
    folder = locate_exam(settings.split.path)
    try:
        return str(json.loads((folder.absolute().parent / RECORD_FILE).read_bytes())["exam"]["data"])
    except (OSError, ValueError, KeyError, TypeError):
        return file_title(folder)


def _headline(held_out: HeldOut, estimates: Estimates) -> str:
    if not held_out.expands:
        wanted = ["accuracy", _HEADLINES.get(held_out.settings.negatives.name, "auroc_mean"), "auroc_mean"]
        wanted += [name for name in estimates if name.startswith("auroc_")]
    elif held_out.sources.reads_context:
        wanted = [f"hits@{TOP}", f"all_recall@{TOP}", *estimates]
    else:
        wanted = ["nsd", f"hits@{TOP}", *estimates]
    return next((name for name in wanted if name in estimates), wanted[1])


def _intervals(estimates: Estimates) -> dict[str, dict[str, float]]:
    return {
        name: {"questions": estimate.questions, "units": estimate.units}
        | dict(zip(("low", "high"), estimate.interval(is_share(name)), strict=True))
        for name, estimate in estimates.items()
    }


def _resamples(estimates: Estimates) -> dict[str, list[float]]:
    return {name: estimate.resamples.round(5).tolist() for name, estimate in estimates.items()}


def _too_few(headline: Estimate, by_owner: bool) -> str:
    asked = f"only {counted(headline.questions, 'question')}"
    if by_owner:
        asked = f"{counted(headline.questions, 'question')} from only {counted(headline.units, 'owner')}"
    return f"The main metric rests on {asked}. Go by the intervals, and take small differences for noise."


def _add_tables_of_scores(record: RunRecord, exam: Exam, answers: Answers) -> None:
    if (outcomes := outcomes_of(exam, answers)) is not None:
        record.calibration = calibration_table(outcomes)
    if answers.scores is not None:
        record.precision_recall = precision_recall(exam, answers.scores)
    for kind, rows, suggestions in scored_kinds(exam, answers):
        hidden = exam.missing.take(rows)
        record.score_bands += [{"kind": kind, **row} for row in score_bands(suggestions, hidden)]
        record.thresholds += [{"kind": kind, **row} for row in threshold_table(suggestions, hidden)]


def _glance(held_out: HeldOut) -> Row:
    """Of all the sets, as the user's file has them. A bare family's parts count each distinct set once."""
    split = held_out.split
    train = held_out.regime.example_sets(split.events)
    parts = {"train": train, "validation": split.validation.sets, "test": split.test.sets}
    counts = split.occurrences()
    return {
        "sets": len(split.everything),
        "vertices": len(split.names),
        **{name: len(part) for name, part in parts.items()},
        "sizes": np.stack(np.unique(split.everything.sets.sizes, return_counts=True), 1).tolist(),
        "commonest": [
            [split.names[v], int(counts[v])] for v in np.argsort(-counts, kind="stable")[:_COMMONEST]
        ],
    }


def _shown(exam: Exam, answers: Answers) -> dict[str, float]:
    metrics = main_metrics(exam, answers)
    # Someone else's exam may have only samplers of its own.
    return {name: metrics[name] for name in _SHOWN if name in metrics} or metrics


def _whole(exam: Exam) -> Sets:
    return exam.query.given.union(exam.missing)


def _by_size(exam: Exam, answers: Answers) -> list[Row]:
    bands, table = np.digitize(_whole(exam).sizes, list(_BANDS.values())) - 1, []
    asked = np.isin(exam.kinds, (ONE_HIDDEN, SEVERAL_HIDDEN)) | (exam.task == "classify")
    for band, name in enumerate(_BANDS):
        rows = np.flatnonzero((bands == band) & asked)
        if count := int(np.isin(exam.kinds[rows], (REAL, ONE_HIDDEN)).sum()):
            table.append({"sizes": name, "count": count, **_shown(exam.take(rows), answers.take(rows))})
    return table


def _by_group(exam: Exam, answers: Answers, rules: dict[str, Answers], sources: Sources) -> list[Row]:
    """New and known are as the model of these `sources` stood when the exam began."""
    if exam.task == "expand" and sources.reads_context and sources.events.owners is not None:
        groups = _by_owner(exam, sources)
    else:
        groups = _by_unseen(exam, sources)
    table = []
    for group, (rows, part) in groups.items():
        if count := len(part.rows_of(REAL)) if exam.task == "classify" else len(part):
            baselines = {rule: _shown(part, some.take(rows)) for rule, some in rules.items()}
            table.append(
                {"group": group, "count": count, **_shown(part, answers.take(rows)), "baselines": baselines}
            )
    return table


def _by_unseen(exam: Exam, sources: Sources) -> dict[str, tuple[np.ndarray, Exam]]:
    """Negatives are divided as real sets are, so within a group an unseen vertex gives nothing away."""
    whole = _whole(exam)
    has_unseen = whole.keep(~np.isin(whole.members, sources.events.sets.members)).sizes > 0
    if not has_unseen.any():
        return {}
    groups = {"seen vertices": np.flatnonzero(~has_unseen), "unseen vertices": np.flatnonzero(has_unseen)}
    return {group: (rows, exam.take(rows)) for group, rows in groups.items()}


def _by_owner(exam: Exam, sources: Sources) -> dict[str, tuple[np.ndarray, Exam]]:
    """A group counts only some of the missing members, and the questions that have one of those."""
    events, known, repeated = sources.events, [], []
    for rows in spans(len(exam), QUESTIONS_A_BATCH):
        query, missing = exam.query.take(rows), exam.missing.take(rows)
        own = sources.timeline.indexes.by_owner.latest(query.owners, query.horizons, len(events))
        known.append(missing.spread(own.sizes > 0))
        asked = missing.with_members(missing.members.clip(max=len(events.names)))
        repeated.append(tally(events, own, asked, {"had": np.ones(len(own.members))}, {})["had"] > 0)
    is_known, is_repeated = np.concatenate(known), np.concatenate(repeated)
    masks = {
        "new owners": ~is_known,
        "known owners": is_known,
        "repeated members": is_repeated,
        "new members": ~is_repeated,
    }
    groups = {}
    for group, mask in masks.items():
        counted = replace(exam, missing=exam.missing.keep(mask))
        rows = np.flatnonzero((counted.missing.sizes > 0) & (exam.kinds != SEVERAL_HIDDEN))
        groups[group] = rows, counted.take(rows)
    return groups
