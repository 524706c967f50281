"""The metrics, as torchmetrics. Every rank has all the answers, so none of them syncs."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor
from torchmetrics import Metric
from torchmetrics.functional.classification import (
    binary_auroc,
    binary_average_precision,
    binary_f1_score,
    binary_precision_recall_curve,
    multiclass_accuracy,
    multiclass_f1_score,
)

from hyperset.core.sets import Sets

TOP = 10  # suggestions that count
_CURVE_POINTS = 51
_TELLING_MISTAKES = 20  # so many weigh as much as the usual threshold
_SPREAD = 1.5  # in standard errors of the mean log odds


def shared_counts(first: Sets, second: Sets) -> np.ndarray:
    """[sets] how many members each pair of sets has in common."""
    return np.bincount(first.set_index, first.within(second), len(first))


class _Means(Metric):
    names: tuple[str, ...]
    totals: Tensor
    count: Tensor

    def __init__(self) -> None:
        super().__init__(sync_on_compute=False)
        self.add_state("totals", torch.zeros(len(self.names)), dist_reduce_fx="sum")
        self.add_state("count", torch.tensor(0), dist_reduce_fx="sum")

    def add(self, *columns: np.ndarray) -> None:
        self.totals += torch.tensor([float(column.sum()) for column in columns])
        self.count += len(columns[0])

    def compute(self) -> dict[str, Tensor]:
        return dict(zip(self.names, self.totals / self.count, strict=True)) if self.count else {}

    def of(self, answers: object, missing: Sets) -> dict[str, float]:
        self.update(answers, missing)
        return {name: float(value) for name, value in self.compute().items()}


class CompletionQuality(_Means):
    names = ("nsd", "set_f1", "exact")

    def update(self, added: Sets, missing: Sets) -> None:
        shared = shared_counts(added, missing)
        edits = np.maximum(added.sizes, missing.sizes) - shared
        self.add(edits / missing.sizes, 2 * shared / (added.sizes + missing.sizes), edits == 0)


class RankingQuality(_Means):
    names = ("hits@10", "mrr@10")

    def update(self, ranked: np.ndarray, missing: Sets) -> None:
        """[questions, at least one] vertices, best first, against the one missing member of each."""
        found = ranked[:, :TOP] == missing.members[:, None]
        self.add(found.any(1), found.any(1) / (found.argmax(1) + 1))


class Recall(_Means):
    def __init__(self, kind: str) -> None:
        self.names = (f"{kind}_recall@{TOP}",)
        super().__init__()

    def update(self, ranked: np.ndarray, missing: Sets) -> None:
        """The missing members among the best suggestions, over as many as there could be."""
        self.add(shared_counts(Sets.from_padded(ranked[:, :TOP]), missing) / missing.sizes.clip(max=TOP))


def best_threshold(scores: Tensor, real: Tensor, usual: float | None = None) -> float:
    """The cut with the best F1.

    On a few dozen sets the peak of F1 is mostly noise, so each score counts as a small spread of log odds,
    which narrows as the sets grow in number. Only mistakes show where the cut belongs, so with few of them
    it stays near the `usual` one, which also holds better on later data.
    """
    odds = scores.double().logit(1e-12)
    cuts = odds.quantile(torch.linspace(0, 1, 401, dtype=torch.double))
    cuts = torch.cat([cuts, torch.linspace(float(cuts[0]), float(cuts[-1]), 201, dtype=torch.double)])
    sharpness = float(real.sum()) ** 0.5 / _SPREAD / odds.std().clamp(min=1e-6)
    passes = ((odds * sharpness).float() - (cuts[:, None] * sharpness).float()).sigmoid_()
    f1 = 2 * (passes @ real.float()) / (passes.sum(1) + real.sum())
    cut = cuts[f1.argmax()]
    if usual is not None:
        mistakes = ((odds > cut) != real).sum()
        cut = cut.lerp(
            torch.tensor(usual).double().logit(), _TELLING_MISTAKES / (_TELLING_MISTAKES + float(mistakes))
        )
    return float(cut.sigmoid())


def scoring_metrics(
    scores: Tensor, kinds: np.ndarray, samplers: tuple[str, ...], threshold: float
) -> dict[str, float]:
    """F1, AUROC and average precision against each sampler that found a negative, and their means."""
    chosen = {name: kinds == index for index, name in enumerate(samplers, 1)}
    if {"uniform", "motif", "clique"} <= set(samplers):
        # The literature's MIX: a third of each of its three samplers' negatives.
        third = np.arange(len(kinds)) % 3 == 0
        chosen["mix"] = third & (chosen["uniform"] | chosen["motif"] | chosen["clique"])
    metrics = {}
    for name, negative in chosen.items():
        if negative.any() and (kinds == 0).any():
            rows = negative | (kinds == 0)
            some, real = scores[torch.as_tensor(rows)], torch.as_tensor(kinds[rows] == 0).long()
            metrics[f"f1_{name}"] = float(binary_f1_score((some > threshold).long(), real))
            metrics[f"auroc_{name}"] = float(binary_auroc(some, real))
            metrics[f"ap_{name}"] = float(binary_average_precision(some, real))
    means = {"mean": ("uniform", "popular", "swap"), "literature": ("uniform", "motif", "clique", "mix")}
    for name, parts in means.items():
        if all(f"auroc_{part}" in metrics for part in parts):
            metrics[f"auroc_{name}"] = float(np.mean([metrics[f"auroc_{part}"] for part in parts]))
    return metrics


def precision_recall(scores: Tensor, rows: np.ndarray, real: np.ndarray) -> list[dict[str, float]]:
    """Some points of the curve over the chosen [sets] `rows`, by ascending recall."""
    precisions, recalls, _ = binary_precision_recall_curve(
        scores[torch.as_tensor(rows)], torch.as_tensor(real[rows]).long()
    )
    points = np.unique(
        np.searchsorted(recalls.numpy()[::-1], np.linspace(0, 1, _CURVE_POINTS)).clip(max=len(recalls) - 1)
    )
    return [
        {"recall": float(recalls[-1 - point]), "precision": float(precisions[-1 - point])} for point in points
    ]


def class_metrics(predicted: np.ndarray, labels: np.ndarray) -> dict[str, float]:
    if not len(labels):
        return {}
    classes = max(int(predicted.max()), int(labels.max()), 1) + 1
    pair = torch.as_tensor(predicted), torch.as_tensor(labels)
    return {
        "accuracy": float(multiclass_accuracy(*pair, classes, average="micro")),
        "macro_f1": float(multiclass_f1_score(*pair, classes, average="macro")),
    }
