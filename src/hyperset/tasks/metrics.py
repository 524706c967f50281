"""What a classifier's validation logs after each epoch. `hyperset.measure` marks the finished model."""

from __future__ import annotations

import numpy as np
import torch
from torchmetrics.functional.classification import (
    binary_auroc,
    binary_average_precision,
    multiclass_accuracy,
    multiclass_f1_score,
)

from hyperset.measure.classification import LITERATURE, MEANS


def ranking_curves(scores: np.ndarray, kinds: np.ndarray, samplers: tuple[str, ...]) -> dict[str, float]:
    """AUROC and average precision against each sampler that found a negative, and the mean AUROCs.

    [sets] `kinds` is 0 for a real set, or 1 + the index of its sampler.
    """
    chosen = {name: kinds == index for index, name in enumerate(samplers, 1)}
    if set(LITERATURE) <= set(samplers):
        third = np.arange(len(kinds)) % 3 == 0
        chosen["mix"] = third & (chosen["uniform"] | chosen["motif"] | chosen["clique"])
    metrics = {}
    for name, negative in chosen.items():
        if negative.any() and (kinds == 0).any():
            rows = negative | (kinds == 0)
            some, real = torch.as_tensor(scores[rows]), torch.as_tensor(kinds[rows] == 0).long()
            metrics[f"auroc_{name}"] = float(binary_auroc(some, real))
            metrics[f"ap_{name}"] = float(binary_average_precision(some, real))
    for name, parts in MEANS.items():
        if all(f"auroc_{part}" in metrics for part in parts):
            metrics[f"auroc_{name}"] = float(np.mean([metrics[f"auroc_{part}"] for part in parts]))
    return metrics


def class_curves(predicted: np.ndarray, labels: np.ndarray) -> dict[str, float]:
    if not len(labels):
        return {}
    classes = max(int(predicted.max()), int(labels.max()), 1) + 1
    pair = torch.as_tensor(predicted), torch.as_tensor(labels)
    return {
        "accuracy": float(multiclass_accuracy(*pair, classes, average="micro")),
        "macro_f1": float(multiclass_f1_score(*pair, classes, average="macro")),
    }
