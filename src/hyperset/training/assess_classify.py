"""Baselines, curves and examples of a classification model."""

from __future__ import annotations

import numpy as np
import torch

from hyperset.data.batches import ScoringEvalSet
from hyperset.report.record import RunRecord
from hyperset.tasks.classify import ClassifyModule, uniform_threshold
from hyperset.tasks.metrics import class_metrics, precision_recall, scoring_metrics
from hyperset.training.size_bands import size_bands

_EXAMPLES = 2  # of each kind: real or not, answered rightly or not
_READABLE = 12  # members


def assess_classify(task: ClassifyModule, record: RunRecord) -> None:
    data, threshold = task.data, task.network.threshold
    validation = task.held_out("validation")[0]
    eval_set, scores = task.held_out(record.part)
    record.headline = "auroc_literature" if task.settings.negatives.name == "literature" else "auroc_mean"
    record.choices["threshold"] = threshold

    record.precision_recall = precision_recall(scores, eval_set.kinds <= 1, eval_set.kinds == 0)
    cut = uniform_threshold(_popularity(task, validation), validation)
    record.baselines = {
        "trivial": scoring_metrics(torch.ones_like(scores), eval_set.kinds, eval_set.samplers, 0.5),
        "popularity": scoring_metrics(_popularity(task, eval_set), eval_set.kinds, eval_set.samplers, cut),
    }
    for band, (positives, rows) in size_bands(eval_set.sets.sizes[eval_set.kinds == 0], eval_set.sets.sizes):
        metrics = scoring_metrics(scores[rows], eval_set.kinds[rows], eval_set.samplers[:3], threshold)
        shown: dict[str, float] = {
            name: metrics[name] for name in ("auroc_mean", "f1_uniform") if name in metrics
        }
        record.by_size.append({"sizes": band, "count": len(positives), **shown})

    if task.network.classes is not None:
        _assess_classes(task, record)
    order = np.argsort(eval_set.sets.sizes > _READABLE, kind="stable")
    for good, real in ((True, True), (True, False), (False, True), (False, False)):
        fits = (eval_set.kinds == (0 if real else 1)) & ((scores.numpy() > threshold) == (real == good))
        for row in order[fits[order]][:_EXAMPLES]:
            names = [data.split.names[v] for v in eval_set.sets.row(row)]
            record.examples.append({"good": good, "set": names, "real": real, "score": float(scores[row])})


def _popularity(task: ClassifyModule, eval_set: ScoringEvalSet) -> torch.Tensor:
    """[sets] the members' mean log degree, scaled to lie between 0 and 1."""
    graph, sets = task.data.split.train, eval_set.sets
    logs = np.log1p(graph.degrees[sets.members.clip(max=graph.num_vertices)]) / np.log(
        graph.degrees.max() + 2
    )
    return torch.as_tensor(np.bincount(sets.set_index, logs, len(sets)) / sets.sizes)


def _assess_classes(task: ClassifyModule, record: RunRecord) -> None:
    split = task.data.split
    sets, logits, labels = task.classify(getattr(split, record.part))
    if not len(labels):
        return
    predicted = logits.argmax(1).numpy()
    record.headline = "accuracy"
    commonest = np.bincount(split.labelled[1]).argmax()
    record.baselines["trivial"] |= class_metrics(np.full_like(labels, commonest), labels)
    probabilities = logits.softmax(1).amax(1)
    for good in (True, False):
        for row in np.flatnonzero((predicted == labels) == good)[:_EXAMPLES]:
            record.examples.append(
                {
                    "good": good,
                    "set": [split.names[v] for v in sets.row(row)],
                    "real": True,
                    "score": float(probabilities[row]),
                    "class": split.classes[labels[row]],
                    "predicted": split.classes[predicted[row]],
                }
            )
