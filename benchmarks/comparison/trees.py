"""LightGBM on our sources' columns: what is left of the default model when its network is taken away."""

from __future__ import annotations

from typing import Any

import lightgbm
import numpy as np

from benchmarks.comparison.ranking import Ranker
from hyperset.core.exam import Answers
from hyperset.data.batches import ExpansionBatch, ScoringBatch, ScoringEvalSet
from hyperset.measure.marking import main_metrics
from hyperset.measure.threshold import uniform_threshold
from hyperset.settings.run import NegativesSettings
from hyperset.tasks.classify import USUAL_THRESHOLD

_PARAMETERS = {
    "objective": "binary",
    "learning_rate": 0.08,
    "num_leaves": 63,
    "min_data_in_leaf": 100,
    "lambda_l2": 10,
    "feature_fraction": 0.4,
    "max_bin": 63,
    "seed": 0,
    "verbose": -1,
}
_MOST_TREES, _PATIENCE = 400, 25
_WRONG_SHARE = 0.3  # of the wrong candidates are learned from

Rows = tuple[np.ndarray, np.ndarray, np.ndarray]  # [rows, columns], and [rows] labels and weights


def _boost(training: list[Rows], validation: list[Rows], **changes: Any) -> lightgbm.Booster:
    def dataset(parts: list[Rows]) -> lightgbm.Dataset:
        columns, labels, weights = map(np.concatenate, zip(*parts, strict=True))
        return lightgbm.Dataset(columns, labels, weight=weights)

    stopping = lightgbm.early_stopping(_PATIENCE, verbose=False)
    return lightgbm.train(
        _PARAMETERS | changes, dataset(training), _MOST_TREES, [dataset(validation)], callbacks=[stopping]
    )


def _candidate_columns(batch: ExpansionBatch) -> np.ndarray:
    """[questions × shortlist, columns]"""
    features, width = batch.shortlist().features, batch.shortlist().vertices.shape[1]
    of_query = np.vstack([features.of_query, batch.query.missing], dtype=np.float32)
    return np.vstack([features.of_vertices, of_query.repeat(width, 1)]).T


def candidate_ranker(training: list[ExpansionBatch], validation: list[ExpansionBatch]) -> Ranker:
    rng = np.random.default_rng(0)

    def rows(batch: ExpansionBatch) -> Rows:
        """As in our own loss, a question weighs the same however many members it lacks."""
        shortlist = batch.shortlist()
        right = batch.missing.holds(shortlist.vertices)
        weights = np.broadcast_to(1 / batch.missing.sizes[:, None], right.shape)
        used = (shortlist.vertices >= 0) & ~shortlist.ruled_out & right.any(1, keepdims=True)
        used &= right | (rng.random(right.shape) < _WRONG_SHARE)
        return _candidate_columns(batch)[used.ravel()], right[used], weights[used]

    model = _boost(list(map(rows, training)), list(map(rows, validation)))

    def rank(batch: ExpansionBatch) -> np.ndarray:
        vertices = batch.shortlist().vertices
        scores = model.predict(_candidate_columns(batch)).reshape(vertices.shape)
        return np.take_along_axis(vertices, np.argsort(-scores, axis=1), 1)

    return rank


def _set_columns(batch: ScoringBatch) -> np.ndarray:
    """[sets, columns] each member column's least, greatest and mean value, then the set's own columns."""
    (of_members, of_sets), sets = batch.describe(), batch.query.given
    least, most, total = (
        f.reduceat(of_members, sets.offsets[:-1], 1) for f in (np.minimum, np.maximum, np.add)
    )
    return np.vstack([least, most, total / sets.sizes, of_sets], dtype=np.float32).T


def set_metrics(
    training: list[ScoringBatch],
    validation: ScoringEvalSet,
    test: ScoringEvalSet,
    negatives: NegativesSettings,
) -> dict[str, float]:
    """The negatives are weighed, and the threshold is chosen, as for our model."""

    def rows(batch: ScoringBatch, each: int) -> Rows:
        weights = np.append(1, np.array(negatives.prior) / each)
        return _set_columns(batch), batch.kinds == 0, weights[batch.kinds]

    model = _boost(
        [rows(batch, negatives.in_training) for batch in training],
        [rows(batch, negatives.per_positive) for batch in validation.batches],
        num_leaves=31,
    )

    def scores(eval_set: ScoringEvalSet) -> np.ndarray:
        return np.concatenate([model.predict(_set_columns(batch)) for batch in eval_set.batches])

    threshold, tested = uniform_threshold(scores(validation), validation.exam, USUAL_THRESHOLD), scores(test)
    return main_metrics(test.exam, Answers(tested, tested > threshold))
