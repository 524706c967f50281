"""The classification LightningModule."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import cross_entropy

from hyperset.core.sets import Sets
from hyperset.data.batches import ScoringBatch, ScoringExam
from hyperset.data.splits import Part
from hyperset.nn.ragged import integers
from hyperset.nn.scorer import Scorer, sampler_loss
from hyperset.tasks.base import SetTask
from hyperset.tasks.metrics import best_threshold, class_figures, scoring_figures


def uniform_threshold(scores: Tensor, exam: ScoringExam) -> float:
    """The cut with the best F1 against the exam's uniform negatives."""
    rows = np.isin(exam.kinds, (0, 1 + exam.samplers.index("uniform")))
    return best_threshold(scores[torch.as_tensor(rows)], torch.as_tensor(exam.kinds[rows] == 0))


class ClassifyTask(SetTask):
    network: Scorer

    def configure_optimizers(self) -> Any:
        return self.optimiser(self.network.named_parameters())

    def training_step(self, batch: ScoringBatch, step: int) -> Tensor:
        network, sets = self.network, batch.candidates.sets
        kinds = integers(batch.kinds, network.log_crowd)
        losses, states = [], None
        base = network.from_evidence(batch.candidates)
        if network.evidence is not None:
            losses.append(sampler_loss(base.logits(sets), kinds))
        shown, unseen = np.flatnonzero(~batch.held_back), np.flatnonzero(batch.held_back)
        if self.encoder_trains(step) and len(shown):
            read = (
                [sets] if batch.labelled is None or network.blend is not None else [sets, batch.labelled[0]]
            )
            states = self.encode(batch, Sets.join(read).members)
            losses.append(sampler_loss(network.from_encoder(sets.take(shown), states), kinds[shown]))
        if len(unseen) and self.blend_trains(step):
            some = sets.take(unseen)
            losses.append(
                sampler_loss(network.blended(base.take(sets, unseen), some).logits(some), kinds[unseen])
            )
        if batch.labelled is not None:
            logits = network.class_logits(batch.labelled[0], states if network.blend is None else None)
            losses.append(cross_entropy(logits, integers(batch.labelled[1], logits)))
        total = sum(losses, base.whole.new_zeros(())) + self.lesson_loss(batch)
        self.note_loss(losses[0] if losses else total, total)
        return total

    @torch.no_grad()
    def logits(self, exam: ScoringExam) -> Tensor:
        return torch.cat([self.network(batch.candidates) for batch in exam.batches])

    @cached_property
    def validation_scores(self) -> Tensor:
        """Of the final weights, on the whole validation exam."""
        exam = self.data.validation_exam
        assert isinstance(exam, ScoringExam)
        return self.network.chance(self.logits(exam))

    def set_threshold(self) -> None:
        exam = self.data.validation_exam
        assert isinstance(exam, ScoringExam)
        self.network.threshold.fill_(uniform_threshold(self.validation_scores, exam))

    @torch.no_grad()
    def classify(self, part: Part) -> tuple[Sets, Tensor, np.ndarray]:
        """The part's labelled sets, their [sets, classes] logits and their labels."""
        labelled = np.flatnonzero(part.labels >= 0)
        sets = part.sets.take(labelled)
        return sets, self.network.class_logits(sets), part.labels[labelled]

    def examine(self, exam: ScoringExam) -> dict[str, float]:
        logits = self.logits(exam)
        scores = self.network.chance(logits)
        figures = scoring_figures(scores, exam.kinds, exam.samplers, threshold=0.5)
        # The watched exam has too few negatives for an F1 or a precision that compares with the test's.
        curves = {name: value for name, value in figures.items() if name.startswith("auroc")}
        curves["loss"] = curves["objective"] = float(sampler_loss(logits, integers(exam.kinds, logits)))
        precisions = [value for name, value in figures.items() if name.startswith("ap_")]
        if self.network.evidence is None and precisions:
            # An encoder that has learned its training sets by heart is too sure long before it ranks worse.
            curves["objective"] = -float(np.mean(precisions))
        if self.settings.split.name == "cover" and precisions:  # the literature's own rule
            curves["objective"] = -float(np.mean([figures[f"auroc_{name}"] for name in exam.samplers]))
        if self.network.classes is not None:
            _, logits, labels = self.classify(self.data.split.validation)
            curves |= class_figures(logits.argmax(1).cpu().numpy(), labels)
            known = np.flatnonzero(labels < logits.shape[1])
            if len(known):
                curves["objective"] += float(cross_entropy(logits[known], integers(labels[known], logits)))
        return curves
