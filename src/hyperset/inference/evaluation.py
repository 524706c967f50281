"""Measure a saved model on new sets. It answers as it does in use, and is marked as anyone else is."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hyperset.core.dataset import Dataset, NamedEvent
from hyperset.core.errors import HypersetError
from hyperset.core.events import Events
from hyperset.core.exam import Exam
from hyperset.data.held_out import HeldOut
from hyperset.data.splits import split_for_testing
from hyperset.inference.answers import Answer, batched, begin, is_timed
from hyperset.inference.completion import complete_sets
from hyperset.inference.held import held_events
from hyperset.inference.scoring import score_sets
from hyperset.inference.trained import Trained
from hyperset.io.json_lines import Line
from hyperset.io.wording import counted
from hyperset.measure.assess import assess
from hyperset.measure.rules import joined, plain_rules
from hyperset.measure.submitted import numbered_answers
from hyperset.report.record import RunRecord
from hyperset.settings.answer import CompleteSettings
from hyperset.settings.run import NegativesSettings, SplitSettings
from hyperset.sources.sources import NOT_HELD
from hyperset.updates.adding import in_order
from hyperset.updates.putting import put
from hyperset.updates.renaming import with_renames

_STAGES = 20  # without times, a live model is told of the new sets in so many lots
_SETS_A_BATCH = 4096


class Evaluation(NamedTuple):
    record: RunRecord
    held_out: HeldOut
    exam: Exam


def evaluate(trained: Trained, dataset: Dataset, live: bool) -> Evaluation:
    new, left_out = _new_records(trained, dataset)
    reasons = ", ".join(
        f"{counted(count, 'set')} {_LEFT_OUT[why]}" for why, count in left_out.items() if count
    )
    if not len(new):
        raise HypersetError(f"No new set is left to measure the model on: {reasons or 'the input has none'}.")
    everything, tested = _with_new_events(trained, dataset.take(new))
    held_out = _held_out(trained, everything, tested)
    exam = held_out.test_exam()
    if not len(exam):
        raise HypersetError("No new set is large enough to hide a member of.")
    exam = exam.take(np.argsort(exam.origins, kind="stable"))
    negatives = trained.settings.negatives
    exam = replace(exam, prior=dict(zip(negatives.samplers, negatives.prior, strict=True)))

    rules, answers, by_rules = plain_rules(held_out), list[Answer](), []
    for model, part in _stages(trained, everything, tested, exam) if live else [(trained, exam)]:
        answers += _answer(model, part)
        by_rules.append(rules(model.sources, part.query))
    lines = [Line(Path("the model's answers"), number, answer) for number, answer in enumerate(answers, 1)]
    answered = numbered_answers(exam, lines)
    record = assess(held_out, *answered, rules=joined(by_rules), reading=trained.settings.dataset)
    record.left_out, record.live = left_out, live
    record.data["description"] = dataset.description
    if reasons:
        record.warnings.append(f"Left out: {reasons}.")
    if is_timed(trained) and dataset.times is None:
        record.warnings.append(
            "The new sets have no times, so they all count as of the model's newest event."
        )
    return Evaluation(record, held_out, exam)


_LEFT_OUT = {
    "held": "that the model already holds",
    "repeated": "that came before in the input",
    "single": "of one member",
}


def _new_records(trained: Trained, dataset: Dataset) -> tuple[np.ndarray, dict[str, int]]:
    """Those to ask about, and how many are left out for each reason."""
    sets, is_log = dataset.sets, trained.sources.sets_recur
    is_held = [np.zeros(0, bool)]
    for batch in batched(map(NamedEvent.question, dataset.named_events()), _SETS_A_BATCH):
        query, _ = begin(trained, batch)
        found = held_events(trained.sources, batch, query) if is_log else trained.graph.find(query.given)
        is_held.append(found != NOT_HELD)
    new = np.flatnonzero(~np.concatenate(is_held))
    left_out = {"held": len(sets) - len(new)}
    if not is_log:  # a bare family's test sets are distinct
        large = new[sets.sizes[new] > 1]
        distinct = large[np.sort(np.unique(sets.hashes()[large], return_index=True)[1])]
        left_out |= {"repeated": len(large) - len(distinct), "single": len(new) - len(large)}
        new = distinct
    return new, left_out


def _with_new_events(trained: Trained, new: Dataset) -> tuple[Events, np.ndarray]:
    """The model's events and these, and where these lie among them. Keys that no data has mark them."""
    marks = [f"\0{index}" for index in range(len(new.sets))]
    if not trained.sources.reads_context:
        new = replace(new, times=None)  # so they come last
    held, new = with_renames(trained.events, replace(new, keys=[*marks]))
    events, _ = put(held, in_order(new, trained.settings), joins=False)
    return events, events.with_keys(set(marks))


def _held_out(trained: Trained, everything: Events, tested: np.ndarray) -> HeldOut:
    """The exam does not depend on the model's options, so that two models can be compared on it."""
    settings = trained.settings
    # The paper's selectors keep their bound on the questions.
    is_slow = settings.task.name == "expand" and not settings.proposes
    settings = replace(
        settings,
        task=settings.task if is_slow else replace(settings.task, max_questions=None),
        negatives=NegativesSettings(),
        split=SplitSettings("all", seed=0),
    )
    split = split_for_testing(trained.events, everything, tested, settings)
    fewest, most = trained.dimensions.missing
    held_out = HeldOut(split, trained.sources.over(split.events), (fewest, most), settings)
    held_out.kept_sources = trained.sources
    return held_out


def _stages(
    trained: Trained, everything: Events, tested: np.ndarray, exam: Exam
) -> Iterator[tuple[Trained, Exam]]:
    """The model as it stands for each run of the questions, which are in the order of their events."""

    def holding(events: Events, part: Exam, horizons: np.ndarray) -> tuple[Trained, Exam]:
        model = replace(trained, sources=trained.sources.over(events, trained.trained_events))
        query = replace(part.query, horizons=horizons, unknown_names=everything.names[len(events.names) :])
        return model, replace(part, query=query)

    if is_timed(trained):
        yield holding(everything, exam, everything.horizons_of(exam.origins))
        return
    for lot in np.array_split(tested, min(_STAGES, len(tested))):
        if len(rows := np.flatnonzero(np.isin(exam.origins, lot))):
            events = everything.take(np.arange(lot[0]))
            events = events.trimmed(max(len(trained.events.names), int(events.sets.members.max()) + 1))
            yield holding(events, exam.take(rows), np.full(len(rows), len(events)))


def _answer(trained: Trained, exam: Exam) -> list[Answer]:
    as_of = is_timed(trained)
    questions = exam.named_questions(as_of)
    if exam.task == "classify":
        return list(score_sets(trained, questions, as_of=as_of))
    novel = None if trained.sources.sets_recur else True  # known sets were left out
    return list(complete_sets(trained, questions, CompleteSettings(as_of=as_of, novel=novel)))
