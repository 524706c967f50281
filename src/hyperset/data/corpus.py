"""From records as read to distinct, canonical sets."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hyperset.core.family import Family
from hyperset.core.sets import Sets

_DRIFT_SAMPLE = 20_000
_LEAST_DRIFT = 6.0  # standard errors


@dataclass(frozen=True, eq=False)
class Corpus:
    """Distinct sets of two or more, in order of first appearance (in time, where there are times)."""

    sets: Sets
    counts: np.ndarray  # [sets]
    labels: np.ndarray  # [sets] the commonest label of its records, as a place in `classes`; -1 for none
    classes: list[str]
    edge_features: np.ndarray | None  # [sets, features] of its first record

    @classmethod
    def of(cls, family: Family, repeats: bool) -> Corpus:
        records = np.flatnonzero(family.sets.sizes > 1)
        if family.times is not None:
            records = records[np.argsort(family.times[records], kind="stable")]
        hashes = family.sets.hashes()[records]
        _, first, group, counts = np.unique(
            hashes, return_index=True, return_inverse=True, return_counts=True
        )
        order = np.argsort(first)
        kept = records[first[order]]
        labels, classes = np.full(len(kept), -1), list[str]()
        if family.labels is not None:
            labels, classes = _commonest_labels([family.labels[r] for r in records], group, len(kept))
        return cls(
            sets=family.sets.take(kept).sorted(),
            counts=(counts[order] if repeats else np.ones(len(kept))).astype(np.int32),
            labels=labels[order],
            classes=classes,
            edge_features=None if family.edge_features is None else family.edge_features[kept],
        )


def _commonest_labels(
    labels: list[str | None], group: np.ndarray, groups: int
) -> tuple[np.ndarray, list[str]]:
    classes = sorted({label for label in labels if label is not None})
    places = {label: place for place, label in enumerate(classes)}
    numbers = np.array([-1 if label is None else places[label] for label in labels], np.int64)
    votes, counts = np.unique(np.stack([group, numbers], 1)[numbers >= 0], axis=0, return_counts=True)
    ranked = votes[np.argsort(-counts, kind="stable")]
    labelled, best = np.unique(ranked[:, 0], return_index=True)
    commonest = np.full(groups, -1)
    commonest[labelled] = ranked[best, 1]
    return commonest, classes


def drifts(sets: Sets) -> bool:
    """Whether sets that lie near each other share more members than sets far apart, as in a log."""
    if len(sets) < 100:
        return False
    rng = np.random.default_rng(0)
    anchors = rng.permutation(len(sets))[:_DRIFT_SAMPLE]

    def overlap(others: np.ndarray) -> np.ndarray:
        both = sets.take(anchors).union(sets.take(others % len(sets)))
        repeated = (np.diff(both.members, prepend=-1) == 0) & (both.positions > 0)
        return np.bincount(both.set_index, repeated, len(both)) / both.sizes

    near = anchors + rng.integers(1, len(sets) // 50 + 2, len(anchors))
    far = anchors + rng.integers(len(sets) // 4, 3 * len(sets) // 4, len(anchors))
    gain = overlap(near) - overlap(far)
    return bool(gain.mean() * np.sqrt(len(gain)) > _LEAST_DRIFT * gain.std() + 1e-9)
