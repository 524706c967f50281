"""Held-out figures, baselines and examples of a classification model."""

from __future__ import annotations

import numpy as np
import torch

from hyperset.data.batches import ScoringExam
from hyperset.nn.scorer import crowd
from hyperset.report.record import RunRecord
from hyperset.tasks.classify import ClassifyTask, uniform_threshold
from hyperset.tasks.metrics import calibration, class_figures, scoring_figures
from hyperset.training.size_bands import size_bands

_EXAMPLES = 2  # of each kind: real or not, answered rightly or not
_READABLE = 12  # members


def assess_classify(task: ClassifyTask, record: RunRecord) -> None:
    data, threshold = task.data, float(task.network.threshold)
    exam = validation = data.validation_exam
    assert isinstance(validation, ScoringExam)
    scores = task.validation_scores
    record.validation = scoring_figures(scores, validation.kinds, validation.samplers, threshold)
    record.figures = dict(record.validation)
    if record.part == "test":
        exam = data.test_exam()
        assert isinstance(exam, ScoringExam)
        scores = task.network.chance(task.logits(exam))
        record.figures = scoring_figures(scores, exam.kinds, exam.samplers, threshold)
    assert isinstance(exam, ScoringExam)
    record.headline = "auroc_literature" if task.settings.negatives.name == "literature" else "auroc_mean"
    record.choices["threshold"] = threshold

    # Weigh the negatives as the score assumes them to be.
    trained_on = task.settings.negatives.samplers
    shares = dict(zip(trained_on, crowd(trained_on), strict=True))
    counts = np.bincount(exam.kinds, minlength=len(exam.samplers) + 1).clip(min=1)
    weights = np.array([1.0, *(shares.get(name, 0.0) for name in exam.samplers)]) / counts
    used = weights[exam.kinds] > 0
    record.figures["calibration_error"], record.calibration = calibration(
        scores.numpy()[used], exam.kinds[used] == 0, weights[exam.kinds[used]]
    )

    cut = uniform_threshold(_popularity(task, validation), validation)
    record.baselines = {
        "trivial": scoring_figures(torch.ones_like(scores), exam.kinds, exam.samplers, 0.5),
        "popularity": scoring_figures(_popularity(task, exam), exam.kinds, exam.samplers, cut),
    }
    for band, (positives, rows) in size_bands(exam.sets.sizes[exam.kinds == 0], exam.sets.sizes):
        figures = scoring_figures(scores[rows], exam.kinds[rows], exam.samplers[:3], threshold)
        shown: dict[str, float] = {
            name: figures[name] for name in ("auroc_mean", "f1_uniform") if name in figures
        }
        record.by_size.append({"sizes": band, "count": len(positives), **shown})

    if task.network.classes is not None:
        _assess_classes(task, record)
    order = np.argsort(exam.sets.sizes > _READABLE, kind="stable")
    for good, real in ((True, True), (True, False), (False, True), (False, False)):
        fits = (exam.kinds == (0 if real else 1)) & ((scores.numpy() > threshold) == (real == good))
        for row in order[fits[order]][:_EXAMPLES]:
            names = [data.split.names[v] for v in exam.sets.row(row)]
            record.examples.append({"good": good, "set": names, "real": real, "score": float(scores[row])})


def _popularity(task: ClassifyTask, exam: ScoringExam) -> torch.Tensor:
    """[sets] the members' mean log degree, scaled to lie between 0 and 1."""
    graph, sets = task.data.split.train, exam.sets
    logs = np.log1p(graph.degrees[sets.members.clip(max=graph.num_vertices)]) / np.log(
        graph.degrees.max() + 2
    )
    return torch.as_tensor(np.bincount(sets.owners, logs, len(sets)) / sets.sizes)


def _assess_classes(task: ClassifyTask, record: RunRecord) -> None:
    split = task.data.split
    sets, logits, labels = task.classify(split.validation)
    record.validation |= class_figures(logits.argmax(1).numpy(), labels)
    if record.part == "test":
        sets, logits, labels = task.classify(split.test)
    if not len(labels):
        return
    predicted = logits.argmax(1).numpy()
    record.figures |= class_figures(predicted, labels)
    record.headline = "accuracy"
    commonest = np.bincount(split.train_labels[split.train_labels >= 0]).argmax()
    record.baselines["trivial"] |= class_figures(np.full_like(labels, commonest), labels)
    chances = logits.softmax(1).amax(1)
    for good in (True, False):
        for row in np.flatnonzero((predicted == labels) == good)[:_EXAMPLES]:
            record.examples.append(
                {
                    "good": good,
                    "set": [split.names[v] for v in sets.row(row)],
                    "real": True,
                    "score": float(chances[row]),
                    "class": split.classes[labels[row]],
                    "predicted": split.classes[predicted[row]],
                }
            )
