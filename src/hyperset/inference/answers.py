"""Named questions in, named answers out, a batch at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import torch

from hyperset.core.errors import HypersetError
from hyperset.core.family import Question
from hyperset.core.sets import Sets
from hyperset.core.vocabulary import Vocabulary
from hyperset.inference.recurrence import Familiar, discount_for
from hyperset.inference.trained import Trained
from hyperset.nn.expander import Expander
from hyperset.nn.proposal import ProposalNetwork
from hyperset.nn.scorer import Scorer
from hyperset.settings.answer import CompleteSettings
from hyperset.sources.overlap.evidence import SHORTLIST
from hyperset.sources.overlap.queries import Candidates, Questions

Answer = dict[str, Any]
_SETS_A_BATCH = 4096
_MEMBERS_A_BATCH = 65_536
_CANDIDATES_A_BATCH = 32_768
_MAX_TYPED = 20


def score_sets(trained: Trained, questions: Iterable[Question]) -> Iterator[Answer]:
    network = trained.network
    if not isinstance(network, Scorer):
        raise HypersetError("This model completes sets. To score them, train one with task=classify.")
    batches = _described_ahead(trained, batched(questions, _SETS_A_BATCH))
    return (answer for batch in batches for answer in _score(trained, network, *batch))


def complete_sets(
    trained: Trained, questions: Iterable[Question], options: CompleteSettings
) -> Iterator[Answer]:
    network = trained.network
    if not isinstance(network, Expander):
        raise HypersetError("This model scores sets. To complete them, train one with task=expand.")
    allowed = _allowed(trained.vocabulary, options)
    size = max(1, _CANDIDATES_A_BATCH // max(SHORTLIST, options.top, options.exactly or 0))
    return (
        a for batch in batched(questions, size) for a in _complete(trained, network, batch, options, allowed)
    )


def batched(questions: Iterable[Question], size: int) -> Iterator[list[Question]]:
    batch, members = [], 0
    for question in questions:
        batch.append(question)
        members += len(question.members)
        if len(batch) == size or members >= _MEMBERS_A_BATCH:
            yield batch
            batch, members = [], 0
    if batch:
        yield batch


def known_vertices(vocabulary: Vocabulary, names: Sequence[str], option: str) -> list[int]:
    """The vertices that an option names, all of which must exist."""
    vertices = []
    for name in names:
        vertex = vocabulary.find(name)
        if vertex is None:
            close = vocabulary.nearest(name)
            advice = f"Did you mean {close!r}?" if close else "Check the spelling."
            raise HypersetError(f"{option} names {name!r}, which the model does not know. {advice}")
        vertices.append(vertex)
    return vertices


def _allowed(vocabulary: Vocabulary, options: CompleteSettings) -> np.ndarray | None:
    if options.only is None and options.never is None:
        return None
    allowed = np.full(len(vocabulary) + 1, options.only is None)
    for option, names in (("only", options.only or ()), ("never", options.never or ())):
        # A catalogue may hold items that the data never saw. In a list short enough to type, they are slips.
        if len(names) > _MAX_TYPED:
            names = tuple(name for name in names if vocabulary.find(name) is not None)
        allowed[known_vertices(vocabulary, names, option)] = option == "only"
    allowed[-1] = False
    if not allowed.any():
        raise HypersetError("only and never leave no known vertex to suggest. Check the names in them.")
    return allowed


def _begin(vocabulary: Vocabulary, batch: list[Question]) -> tuple[Sets, list[Answer]]:
    """The numbered sets, and the fields that both tasks give."""
    sets, unknown = vocabulary.encode([question.members for question in batch])
    answers: list[Answer] = []
    for question, unknown_names in zip(batch, unknown, strict=True):
        answer: Answer = {} if question.key is None else {"key": question.key}
        answer["set"], answer["unknown"] = question.members, unknown_names
        if unknown_names and (
            near := {name: close for name in unknown_names if (close := vocabulary.nearest(name))}
        ):
            answer["did_you_mean"] = near
        answers.append(answer)
    return sets, answers


def _described_ahead(
    trained: Trained, batches: Iterable[list[Question]]
) -> Iterator[tuple[Candidates, list[Answer]]]:
    """A worker computes the next batch's evidence while this thread reads, scores and writes."""

    def describe(candidates: Candidates, answers: list[Answer]) -> tuple[Candidates, list[Answer]]:
        if trained.settings.model.evidence:
            _ = candidates.described
        return candidates, answers

    with ThreadPoolExecutor(1) as worker:
        pending = []
        for batch in batches:
            sets, answers = _begin(trained.vocabulary, batch)
            candidates = Candidates(trained.evidence, sets, trained.graph.find(sets))
            pending.append(worker.submit(describe, candidates, answers))
            if len(pending) > 1:
                yield pending.pop(0).result()
        yield from (future.result() for future in pending)


@torch.no_grad()
def _score(trained: Trained, network: Scorer, candidates: Candidates, answers: list[Answer]) -> list[Answer]:
    sets, targets = candidates.sets, candidates.targets
    scores, threshold = network.probability(network(candidates)), float(network.threshold)
    for answer, score, target in zip(answers, scores.tolist(), targets.tolist(), strict=True):
        answer["score"], answer["label"], answer["observed"] = score, score > threshold, target >= 0
    if network.classes is not None:
        for answer, row in zip(answers, network.class_logits(sets).double().softmax(1).tolist(), strict=True):
            probabilities = dict(zip(trained.classes, row, strict=True))
            answer["class"], answer["probabilities"] = (
                max(probabilities, key=probabilities.__getitem__),
                probabilities,
            )
    return answers


def _complete(
    trained: Trained,
    network: Expander,
    batch: list[Question],
    options: CompleteSettings,
    allowed: np.ndarray | None,
) -> list[Answer]:
    given, answers = _begin(trained.vocabulary, batch)
    evidence, names = trained.evidence, trained.vocabulary.names
    sizes = (
        (options.exactly,) * 2
        if options.exactly
        else (trained.dimensions.missing[0], trained.dimensions.missing[1])
    )
    one = Questions.new(evidence, given, one_missing=True)
    suggestions = network.suggest(one, max(options.top, SHORTLIST), allowed)
    several = one if sizes[1] == 1 else Questions.new(evidence, given, one_missing=False)
    completions = network.complete(several, options.exactly, allowed)
    discount = discount_for(trained.graph.counts, options.novel)
    if discount is not None and isinstance(network, ProposalNetwork):
        suggestions = Familiar.of(evidence, given, (1, 1), discount, allowed).suggestions(suggestions)
        completions = Familiar.of(evidence, given, sizes, discount, allowed).completions(completions)

    vertices, scores = (column[:, : options.top] for column in suggestions)
    columns = (completions.added.to_lists(), vertices.tolist(), scores.tolist())
    wholes = zip(completions.options.tolist(), completions.scores.tolist(), strict=True)
    for answer, added, ranked, probabilities, whole in zip(answers, *columns, wholes, strict=True):
        answer["added"] = [names[v] for v in added]
        answer["suggestions"] = [
            {"vertex": names[v], "score": s} for v, s in zip(ranked, probabilities, strict=True) if v >= 0
        ]
        answer["completions"] = [
            {"added": [names[v] for v in members if v >= 0], "score": score}
            for members, score in zip(*whole, strict=True)
            if max(members) >= 0
        ]
    if options.explain:
        for answer, rows in zip(answers, evidence.support(given, vertices, options.explain), strict=True):
            for suggestion, edges in zip(answer["suggestions"], rows, strict=False):
                suggestion["evidence"] = trained.vocabulary.decode(
                    trained.graph.edges.take(edges[edges >= 0])
                )
    return answers
