"""The classification LightningModule."""

from __future__ import annotations

from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import cross_entropy

from hyperset.core.dataset import NamedQuestion
from hyperset.core.exam import REAL, Answers
from hyperset.core.sets import Sets
from hyperset.data.batches import ScoringBatch, ScoringEvalSet
from hyperset.inference.scoring import score_sets
from hyperset.inference.trained import Trained
from hyperset.learned.scorer import TorchScorer, sampler_loss
from hyperset.measure.threshold import uniform_threshold
from hyperset.nn.scorer import SetLogits
from hyperset.nn.torch_ops import integers
from hyperset.settings.run import MIXES
from hyperset.tasks.base import SetModule
from hyperset.tasks.metrics import class_curves, ranking_curves
from hyperset.tasks.ranks import map_over_ranks

USUAL_THRESHOLD = 0.25  # of scores against the default mix of negatives
_MOST_REJECTED = 0.1  # of a log's real validation sets


class ClassifyModule(SetModule):
    """Learns whether a set is a real one, and its class where the sets have labels."""

    task_name = "classify"
    network: TorchScorer

    def configure_optimizers(self) -> Any:
        return self.optimiser(self.network.named_parameters())

    def training_step(self, batch: ScoringBatch, step: int) -> Tensor:
        network, sets = self.network, batch.query.given
        kinds, base = integers(batch.kinds, network.log_prior), network.from_features(sets, batch.describe())
        losses = [] if network.features is None else [sampler_loss(base.logits(sets), kinds)]
        shown, unseen = np.flatnonzero(~batch.held_back), np.flatnonzero(batch.held_back)
        read = sets if batch.labelled is None else Sets.join([sets, batch.labelled[0]])
        states = self.encode(batch, read.members)
        if states is not None and len(shown):
            losses.append(sampler_loss(network.from_encoder(sets.take(shown), states), kinds[shown]))
        if len(unseen) and self.stacker_trains(step):
            some = sets.take(unseen)
            counted = SetLogits(
                base.whole.detach()[unseen], base.members.detach()[sets.member_indices(unseen)]
            )
            losses.append(sampler_loss(network.stacked(counted, some).logits(some), kinds[unseen]))
        if batch.labelled is not None:
            logits = network.class_logits(batch.labelled[0], states)
            losses.append(cross_entropy(logits, integers(batch.labelled[1], logits)))
        total = sum(losses, base.whole.new_zeros(())) + self.masked_loss(batch)
        self.note_loss(losses[0] if losses else total, total)
        return total

    @torch.no_grad()
    def logits(self, eval_set: ScoringEvalSet) -> Tensor:
        def judge(batch: ScoringBatch) -> Tensor:
            return self.network.judge(batch.query.given, batch.describe())[0].cpu()

        return torch.cat(map_over_ranks(judge, eval_set.batches)).to(self.device)

    def refresh(self) -> None:
        super().refresh()
        exam, scores = self.data.held_out.validation.exam, self._scored("validation")[1]
        calibrated = self.settings.reads_features and self.settings.negatives.samplers == MIXES["mixed"]
        threshold = uniform_threshold(scores, exam, USUAL_THRESHOLD if calibrated else None)
        if self.data.sources.sets_recur:
            # Where many real events are one-offs, the best F1 gives them all up, and more as time passes.
            threshold = min(threshold, float(np.quantile(scores[exam.kinds == REAL], _MOST_REJECTED)))
        self.network.threshold = threshold

    def ask(self, trained: Trained, questions: list[NamedQuestion]) -> list[dict[str, Any]]:
        return list(score_sets(trained, questions))

    def _scored(self, part: str) -> tuple[ScoringEvalSet, np.ndarray]:
        eval_set = self.once(part, lambda: self.data.held_out.of_part(part))
        assert isinstance(eval_set, ScoringEvalSet)
        return eval_set, self.once(f"{part} scores", lambda: self.network.probability(self.logits(eval_set)))

    @torch.no_grad()
    def held_out(self, part: str) -> tuple[ScoringEvalSet, Answers]:
        (eval_set, scores), classes = self._scored(part), None
        if self.network.classes is not None:
            exam, names = eval_set.exam, np.array(self.data.split.classes, object)
            rows, classes = exam.rows_of(REAL), np.full(len(exam), "", object)
            logits = self.network.class_logits(exam.query.given.take(rows))
            classes[rows] = names[logits.argmax(1).cpu().numpy()]
        return eval_set, Answers(scores, scores > self.network.threshold, classes)

    def examine(self, eval_set: ScoringEvalSet) -> dict[str, float]:
        logits = self.logits(eval_set)
        metrics = ranking_curves(self.network.probability(logits), eval_set.kinds, eval_set.samplers)
        # There are too few negatives here for an F1 or a precision that compares with the test's.
        curves = {name: value for name, value in metrics.items() if name.startswith("auroc")}
        curves["loss"] = curves["objective"] = float(sampler_loss(logits, integers(eval_set.kinds, logits)))
        precisions = [value for name, value in metrics.items() if name.startswith("ap_")]
        if self.network.features is None and precisions:
            # An encoder that has learned its training sets by heart is too sure long before it ranks worse.
            curves["objective"] = -float(np.mean(precisions))
        if self.settings.split.name == "cover" and precisions:  # the literature's own rule
            curves["objective"] = -float(np.mean([metrics[f"auroc_{name}"] for name in eval_set.samplers]))
        if self.network.classes is not None:
            part = self.data.split.validation
            labelled = np.flatnonzero(part.labels >= 0)
            logits, labels = self.network.class_logits(part.sets.take(labelled)), part.labels[labelled]
            curves |= class_curves(logits.argmax(1).cpu().numpy(), labels)
            known = np.flatnonzero(labels < logits.shape[1])
            if len(known):
                curves["objective"] += float(cross_entropy(logits[known], integers(labels[known], logits)))
        return curves
