"""Is anything missing from each set, or out of place in it?"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain

import numpy as np

from hyperset.core.dataset import NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.core.query import Query
from hyperset.inference.answers import (
    Answer,
    add_evidence,
    add_reasons,
    batched,
    begin,
    check_as_of,
    scored_vertices,
    with_titles,
)
from hyperset.inference.doubts import SETS_A_BATCH, Doubts
from hyperset.inference.held import as_judged
from hyperset.inference.prefetching import prefetched
from hyperset.inference.trained import Trained
from hyperset.settings.answer import CheckSettings
from hyperset.sources.suspects import find_suspects

_LONGEST_SAFE_GAP = 0.1  # after the newest event, as a share of the log's span


def require_checker(trained: Trained) -> None:
    if not trained.settings.checks:
        raise HypersetError(
            "This model was not trained to check sets. Train one with task=expand, and leave task.check, "
            "task.selector and model.evidence alone. For a model of release 0.2.0, retrain=true is enough."
        )


def check_sets(
    trained: Trained, questions: Iterable[NamedQuestion], options: CheckSettings
) -> Iterator[Answer]:
    require_checker(trained)
    check_as_of(trained, options.as_of)
    check = partial(_check, trained, options, trained.current_alarm().threshold(options.false_alarms))
    return chain.from_iterable(prefetched(batched(questions, SETS_A_BATCH), check))


def _check(
    trained: Trained, options: CheckSettings, threshold: float, batch: list[NamedQuestion]
) -> list[Answer]:
    query, answers = begin(trained, batch, options.as_of)
    return write_checks(trained, as_judged(trained.sources, batch, query)[0], options, threshold, answers)


def write_checks(
    trained: Trained,
    query: Query,
    options: CheckSettings,
    threshold: float,
    answers: list[Answer],
    with_reasons: bool = False,
) -> list[Answer]:
    """Finish the `answers` to a query that `Sources.to_judge` gave."""
    sources = trained.sources
    doubts = Doubts.of(trained.network.checker, find_suspects(sources, query), options.top)
    missing, misplaced = (scored_vertices(trained, kind, query.unknown_names) for kind in doubts)
    alerts, outdated = (doubts.greatest > threshold).tolist(), _is_outdated(trained, query)
    for row, answer in enumerate(answers):
        answer |= {"alert": alerts[row], "missing": missing[row], "misplaced": misplaced[row]}
        if outdated[row]:
            answer["outdated"] = True
    if options.explain or with_reasons:
        add_reasons(trained, query, doubts.misplaced.vertices, misplaced, whole=True)
        add_reasons(trained, query, doubts.missing.vertices, missing, whole=False)
    if options.explain:
        add_evidence(trained, query, doubts.missing.vertices, missing, options.explain)
    return with_titles(trained, answers)


def _is_outdated(trained: Trained, query: Query) -> np.ndarray:
    """[questions] whether so much time has passed that the share of false alarms may no longer hold."""
    gaps = trained.sources.timeline.moments(query).gaps
    return np.asarray((gaps > _LONGEST_SAFE_GAP) & (query.horizons == len(trained.events)))
