"""Is each set a real one?"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import torch

from hyperset.core.dataset import NamedQuestion
from hyperset.core.errors import HypersetError
from hyperset.inference.answers import Answer, batched, begin, prefetched
from hyperset.inference.trained import Trained
from hyperset.nn.scorer import Scorer
from hyperset.sources.questions import Questions

_SETS_A_BATCH = 2048


def score_sets(trained: Trained, questions: Iterable[NamedQuestion], explain: int = 0) -> Iterator[Answer]:
    """`explain` is how many of each set's least fitting members to name."""
    network = trained.network
    if not isinstance(network, Scorer):
        raise HypersetError("This model completes sets. To score them, train one with task=classify.")
    if explain and network.features is None and network.member_stacker is None:
        raise HypersetError(
            "This model judges a set only as a whole. For explain, train one with model=hybrid."
        )
    batches = prefetched(batched(questions, _SETS_A_BATCH), partial(_prepare, trained))
    return (answer for batch in batches for answer in _score(trained, network, *batch, explain))


def _prepare(trained: Trained, batch: list[NamedQuestion]) -> tuple[Questions, list[Answer]]:
    query, answers = begin(trained, batch)
    if not trained.settings.log:  # a known set is judged by the others
        query = replace(query, left_out=trained.graph.find(query.given))
    questions = Questions(trained.sources, replace(query, whole=True))
    if trained.settings.reads_features:
        _ = questions.features
    return questions, answers


@torch.no_grad()
def _score(
    trained: Trained, network: Scorer, questions: Questions, answers: list[Answer], explain: int
) -> list[Answer]:
    sets, (logits, parts) = questions.given, network.judge(questions)
    observed = trained.events.holds(sets.hashes()) if trained.settings.log else questions.query.left_out >= 0
    for answer, score, known in zip(
        answers, network.probability(logits).tolist(), observed.tolist(), strict=True
    ):
        answer["score"], answer["label"], answer["observed"] = score, score > network.threshold, known
    if network.classes is not None:
        for answer, row in zip(answers, network.class_logits(sets).double().softmax(1).tolist(), strict=True):
            by_class = dict(zip(trained.classes, row, strict=True))
            answer["class"], answer["probabilities"] = max(by_class, key=by_class.__getitem__), by_class
    if explain:
        _name_misfits(questions, network.member_fit(parts, sets).numpy(), answers, explain)
    return answers


def _name_misfits(questions: Questions, fits: np.ndarray, answers: list[Answer], count: int) -> None:
    query, sets = questions.query, questions.given
    worst = sets.with_members(np.arange(len(fits))).best(-fits, count)
    vertices = worst.with_members(sets.members[worst.members])
    reasons, names = questions.sources.reasons(query, vertices), questions.sources.events.names
    for answer in answers:
        answer["least_fitting"] = []
    for row, vertex, fit, why in zip(
        worst.set_index, vertices.members, fits[worst.members].tolist(), reasons, strict=True
    ):
        name = names[vertex] if vertex < len(names) else query.unknown_names[vertex - len(names)]
        answers[row]["least_fitting"].append({"vertex": name, "score": fit, "reasons": why})
