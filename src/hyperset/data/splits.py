"""Divide the distinct sets into training, validation and test parts, and number the vertices."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hyperset.core.errors import HypersetError
from hyperset.core.family import Family
from hyperset.core.hypergraph import Hypergraph
from hyperset.core.sets import Sets
from hyperset.data.corpus import Corpus, drifts
from hyperset.data.features import condense
from hyperset.settings.run import Settings

FOLDS = 5
MIN_SETS = 10
_MAX_VALIDATION = 2000


@dataclass(frozen=True, eq=False)
class Part:
    sets: Sets
    counts: np.ndarray  # [sets]
    labels: np.ndarray  # [sets] places in `Split.classes`; -1 for none; past the end for an unseen class


@dataclass(frozen=True, eq=False)
class Split:
    """Vertices are numbered so that nothing about training depends on the held-out sets.

    First come those in a training set or with features, then those that validation adds, then the rest.
    """

    names: list[str]
    train: Hypergraph
    train_labels: np.ndarray  # [train]
    validation: Part
    test: Part
    num_validation_vertices: int  # with the training ones
    classes: list[str]  # those that training has, then the rest
    num_classes: int  # that training has
    vertex_features: np.ndarray | None  # [training vertices, features]
    edge_features: np.ndarray | None  # [train, features]

    def with_validation(self) -> Hypergraph:
        edges = Sets.join([self.train.edges, self.validation.sets])
        counts = np.concatenate([self.train.counts, self.validation.counts])
        return Hypergraph(self.num_validation_vertices, edges, counts, self.train.in_time_order)

    def whole(self) -> Hypergraph:
        edges = Sets.join([self.train.edges, self.validation.sets, self.test.sets])
        return Hypergraph.of(edges, len(self.names))


def split_family(family: Family, settings: Settings, fold: int) -> Split:
    corpus = Corpus.of(family, settings.dataset.repeats)
    if len(corpus.sets) < MIN_SETS:
        raise HypersetError(
            f"Too few sets to split: the data has {len(corpus.sets)} distinct sets of two or more members. "
            f"Give at least {MIN_SETS}, and check that the file was read as you meant."
        )
    kind, recency = settings.split.name, settings.split.recency
    if recency is None:
        # A random fold is no newer than its training sets, so time says nothing about it.
        timed = kind == "all" and (family.times is not None or drifts(corpus.sets))
        recency = kind == "time" or timed
    parts = _divide(corpus.sets, kind, fold, settings.seed, recency)
    return _number(family, corpus, parts, recency)


def _divide(sets: Sets, kind: str, fold: int, seed: int, recency: bool) -> list[np.ndarray]:
    """The places of the training, validation and test sets, each ascending."""
    total = len(sets)
    rng = np.random.default_rng([seed, fold if kind == "cover" else 0])
    order = np.arange(total) if kind == "time" else rng.permutation(total)
    if kind == "cover":
        order = cover_first(sets, order)
        return [np.sort(part) for part in np.split(order, [round(0.6 * total), round(0.8 * total)])]
    blocks = np.array_split(order, FOLDS)
    test = order[:0] if kind == "all" else blocks.pop(-1 if kind == "time" else fold)
    rest = np.concatenate(blocks)
    cut = len(rest) - int(np.clip(len(rest) // 10, 2, _MAX_VALIDATION))
    if kind == "all" and recency:
        rest = np.sort(rest)
    return [np.sort(rest[:cut]), np.sort(rest[cut:]), np.sort(test)]


def cover_first(sets: Sets, order: np.ndarray) -> np.ndarray:
    """Move to the front a greedy cover of the vertices, so that training holds them all where it can."""
    shuffled = sets.take(order)
    gain, covered = shuffled.sizes.copy(), np.zeros(int(sets.members.max()) + 1, bool)
    in_cover = np.zeros(len(order), bool)
    while gain.any():
        # Each round takes every set that is the best one of all its uncovered members.
        rank = gain * len(order) - np.arange(len(order))
        best = np.full(len(covered), -len(order))
        np.maximum.at(best, shuffled.members, rank[shuffled.set_index])
        beaten = (best[shuffled.members] > rank[shuffled.set_index]) & ~covered[shuffled.members]
        taken = (gain > 0) & (np.bincount(shuffled.set_index, beaten, len(order)) == 0)
        in_cover |= taken
        covered[shuffled.members[taken[shuffled.set_index]]] = True
        gain = np.bincount(shuffled.set_index, ~covered[shuffled.members], len(order)).astype(np.int64)
    return np.concatenate([order[in_cover], order[~in_cover]])


def _number(family: Family, corpus: Corpus, parts: list[np.ndarray], recency: bool) -> Split:
    sets = [corpus.sets.take(part) for part in parts]
    stage = np.full(len(family.names), 3)  # the first part that holds each vertex
    for place in (2, 1, 0):
        stage[sets[place].members] = place
    if family.vertex_features is not None:
        stage[~np.isnan(family.vertex_features).all(1)] = 0
    by_name = np.array(sorted(range(len(family.names)), key=family.names.__getitem__))
    old = by_name[np.argsort(stage[by_name], kind="stable")][: (stage < 3).sum()]
    new = np.zeros(len(family.names), np.int32)
    new[old] = np.arange(len(old))
    sets = [part.with_members(new[part.members]).sorted() for part in sets]
    num_vertices = int((stage == 0).sum())

    trained = np.isin(np.arange(len(corpus.classes)), corpus.labels[parts[0]])
    class_order = np.argsort(~trained, kind="stable")
    labels = np.append(np.argsort(class_order), -1)[corpus.labels]
    if family.labels is not None and trained.sum() < 2:
        raise HypersetError("The training sets have fewer than two different labels: check dataset.label.")

    vertex_features = edge_features = None
    if family.vertex_features is not None:
        vertex_features = condense(family.vertex_features[old[:num_vertices]])
    if corpus.edge_features is not None:
        edge_features = condense(corpus.edge_features[parts[0]])
    return Split(
        names=[family.names[vertex] for vertex in old],
        train=Hypergraph(num_vertices, sets[0], corpus.counts[parts[0]], recency),
        train_labels=labels[parts[0]],
        validation=Part(sets[1], corpus.counts[parts[1]], labels[parts[1]]),
        test=Part(sets[2], corpus.counts[parts[2]], labels[parts[2]]),
        num_validation_vertices=int((stage <= 1).sum()),
        classes=[corpus.classes[place] for place in class_order],
        num_classes=int(trained.sum()),
        vertex_features=vertex_features,
        edge_features=edge_features,
    )
