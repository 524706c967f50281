"""An exam that was read from files: the division that it fixes, and its questions in a split's numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hyperset.core.dataset import TEST, TRAIN, VALIDATION, WrittenExam
from hyperset.core.errors import HypersetError
from hyperset.core.events import NO_OWNER, Events
from hyperset.core.exam import Exam
from hyperset.core.query import Query
from hyperset.core.sets import Sets
from hyperset.data.division import Division
from hyperset.settings.run import Settings


def divide_as_written(events: Events, parts: np.ndarray, settings: Settings) -> Division:
    """[events] `parts` says where each belongs."""
    train, validation, test = (np.flatnonzero(parts == part) for part in (TRAIN, VALIDATION, TEST))
    if settings.log:
        if validation[0] < train[-1]:
            raise HypersetError(
                "In a log, validation.jsonl must hold only events later than those of train.jsonl."
            )
        return Division(train, validation, test, np.append(train, validation))
    train, validation = (part[events.sets.sizes[part] > 1] for part in (train, validation))
    validation = validation[np.sort(np.unique(events.hyperedges[validation], return_index=True)[1])]
    if len(np.unique(events.hyperedges[train])) < 2 or not len(validation):
        raise HypersetError(
            "The exam's train.jsonl or validation.jsonl has too few sets of two or more members."
        )
    return Division(train, validation, test, train)


class Numbering:
    """Numbers for names, which go on past the known ones."""

    def __init__(self, known: Sequence[str]) -> None:
        self.numbers = {name: number for number, name in enumerate(known)}
        self.names = list(known)

    def __call__(self, name: str) -> int:
        if name not in self.numbers:
            self.numbers[name] = len(self.names)
            self.names.append(name)
        return self.numbers[name]

    def sets(self, named: list[list[str]]) -> Sets:
        return Sets.from_lists([list(map(self, members)) for members in named]).sorted()


def numbered_exam(written: WrittenExam, like: Exam, kept: Events, is_log: bool) -> Exam:
    """Its questions in their order, to a model that holds the `kept` events. `like` has the split's names."""
    questions, vertices, owners = written.questions, Numbering(like.names), Numbering(like.owner_names)
    given = vertices.sets([q.members for q in questions])
    missing = vertices.sets([q.missing for q in questions])
    query = Query.now(
        kept,
        given,
        owners=np.array([NO_OWNER if q.owner is None else owners(q.owner) for q in questions]),
        texts=np.array([q.text or "" for q in questions], object),
        contexts=np.array([q.context for q in questions], object),
        unknown_names=vertices.names[len(kept.names) :],
        whole=written.task == "classify",
    )
    if kept.times is not None:
        times = np.array([np.inf if q.time is None else q.time for q in questions])
        horizons = kept.clock.searchsorted(times)
        if not is_log and horizons.min() < len(kept):
            raise HypersetError(
                "Some of the exam's questions are older than its training sets, and this model would see "
                "their future. Use the default model, or an exam made with split=replay."
            )
        query = replace(query, horizons=horizons, times=np.where(np.isfinite(times), times, kept.clock[-1]))
    return replace(
        like,
        names=vertices.names,
        owner_names=owners.names,
        query=query,
        kinds=np.array([q.kind for q in questions]),
        missing=missing,
        origins=np.array([q.origin for q in questions]),
        classes=np.array([q.label or "" for q in questions], object),
        popularity=np.pad(like.popularity, (0, len(vertices.names) - len(like.names))),
        prior=written.prior,
    )
