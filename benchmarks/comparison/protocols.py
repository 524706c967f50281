"""The default model under other people's protocols: their data, their split and their metrics.

Each exam is a file of JSON Lines. `part` is train, validate or test, and names are lists of texts.

    dunnhumby-carbo, tags-math    owner, position (from 0), members, part
    app-libraries                 members (those that are left), hidden
    herbs                         symptoms, herbs, part
"""

from __future__ import annotations

import gzip
import json
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

import hyperset

TOP = 20

Row = dict[str, Any]


@dataclass
class Protocol:
    columns: dict[str, str]  # the context, as `fit` takes it
    training: list[Row] = field(default_factory=list)
    histories: list[Row] = field(default_factory=list)  # added after training
    questions: list[Row] = field(default_factory=list)
    truths: list[set[str]] = field(default_factory=list)


def last_set(rows: list[Row]) -> Protocol:
    """Predict each test owner's last set. The files have no times, so every owner's last set is at 0."""
    protocol, sequences = Protocol({"owner": "owner", "time": "time"}), defaultdict(list)
    for row in sorted(rows, key=lambda row: row["position"]):
        sequences[row["part"], row["owner"]].append(row["members"])
    for (part, owner), sets in sequences.items():
        events = [
            {"members": members, "owner": f"{part} {owner}", "time": time}
            for time, members in enumerate(sets, start=1 - len(sets))
        ]
        if part == "train":
            protocol.training += events
        elif part == "test":
            *history, last = events
            protocol.histories += history
            protocol.questions.append(last | {"members": []})
            protocol.truths.append(set(last["members"]))
    return protocol


def hidden_libraries(rows: list[Row]) -> Protocol:
    """Learn from what is left of every app, and name the libraries that were taken from it."""
    asked = [row for row in rows if row["hidden"]]
    return Protocol(
        columns={},
        training=[{"members": row["members"]} for row in rows],
        questions=[{"members": row["members"]} for row in asked],
        truths=[set(row["hidden"]) for row in asked],
    )


def herbs_for_symptoms(rows: list[Row]) -> Protocol:
    protocol = Protocol({"text": "text"})
    for row in rows:
        text = " ".join(row["symptoms"])
        if row["part"] == "train":
            protocol.training.append({"members": row["herbs"], "text": text})
        elif row["part"] == "test":
            protocol.questions.append({"members": [], "text": text})
            protocol.truths.append(set(row["herbs"]))
    return protocol


PROTOCOLS: dict[str, Callable[[list[Row]], Protocol]] = {
    "dunnhumby-carbo": last_set,
    "tags-math": last_set,
    "app-libraries": hidden_libraries,
    "herbs": herbs_for_symptoms,
}


def ranking_metrics(rankings: list[list[str]], truths: list[set[str]]) -> dict[str, float]:
    """As those papers define them: recall is over the whole true set, however large."""
    hits = np.zeros((len(truths), TOP))  # [questions, ranks]
    for row, (ranking, truth) in enumerate(zip(rankings, truths, strict=True)):
        hits[row, : len(ranking)] = [vertex in truth for vertex in ranking]
    sizes = np.array([len(truth) for truth in truths])
    discounts = 1 / np.log2(np.arange(2, 12))
    ideal = discounts.cumsum()[np.minimum(sizes, len(discounts)) - 1]
    metrics = {f"recall@{count}": hits[:, :count].sum(1) / sizes for count in (5, 10, 20)}
    metrics |= {"precision@5": hits[:, :5].mean(1), "ndcg@10": hits[:, :10] @ discounts / ideal}
    return {name: float(values.mean()) for name, values in metrics.items()}


def _cues(row: Row) -> list[str]:
    if "owner" in row:
        return [row["owner"]]
    return row["text"].split() if "text" in row else row["members"]


def by_counting(protocol: Protocol) -> list[list[str]]:
    """The plain rule: what came most often with the question's owner, words or members."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    popularity = Counter[str]()
    for row in protocol.training + protocol.histories:
        popularity.update(row["members"])
        for cue in _cues(row):
            counts[cue].update(row["members"])
    commonest_first = [vertex for vertex, _ in popularity.most_common()]
    rankings = []
    for question in protocol.questions:
        votes, given = Counter[str](), set(question["members"])
        for cue in _cues(question):
            votes.update(counts[cue])
        candidates = [vertex for vertex in commonest_first if vertex not in given]
        rankings.append(sorted(candidates, key=votes.__getitem__, reverse=True)[:TOP])
    return rankings


def by_hyperset(protocol: Protocol) -> list[list[str]]:
    def keyed(rows: list[Row], prefix: str) -> list[Row]:
        return [row | {"id": f"{prefix}{number}"} for number, row in enumerate(rows)]

    model = hyperset.fit(
        keyed(protocol.training, "t"), split="all", key="id", item="members", **protocol.columns
    )
    if protocol.histories:
        model.add(keyed(protocol.histories, "h"))
    answers = model.complete(keyed(protocol.questions, "q"), top=TOP)
    return [[suggestion["vertex"] for suggestion in answer["suggestions"]] for answer in answers]


def on_protocol(path: Path, name: str) -> dict[str, Any]:
    with gzip.open(path) as lines:
        protocol = PROTOCOLS[name](list(map(json.loads, lines)))
    return {
        "questions": len(protocol.questions),
        "hyperset": ranking_metrics(by_hyperset(protocol), protocol.truths),
        "counting": ranking_metrics(by_counting(protocol), protocol.truths),
    }
