"""The classification LightningModule."""

from __future__ import annotations

from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import cross_entropy

from hyperset.core.dataset import NamedQuestion
from hyperset.core.sets import Sets
from hyperset.data.batches import ScoringBatch, ScoringEvalSet
from hyperset.data.splits import Part
from hyperset.inference.scoring import score_sets
from hyperset.inference.trained import Trained
from hyperset.learned.scorer import TorchScorer, sampler_loss
from hyperset.nn.scorer import SetLogits
from hyperset.nn.torch_ops import integers
from hyperset.settings.run import MIXES
from hyperset.tasks.base import SetModule
from hyperset.tasks.calibration import calibration
from hyperset.tasks.metrics import best_threshold, class_metrics, scoring_metrics
from hyperset.tasks.ranks import map_over_ranks

USUAL_THRESHOLD = 0.25  # of scores against the default mix of negatives
_MOST_REJECTED = 0.1  # of a log's real validation sets


def uniform_threshold(scores: Tensor, eval_set: ScoringEvalSet, usual: float | None = None) -> float:
    """The cut with the best F1 against the evaluation set's uniform negatives."""
    rows = np.isin(eval_set.kinds, (0, 1 + eval_set.samplers.index("uniform")))
    return best_threshold(scores[torch.as_tensor(rows)], torch.as_tensor(eval_set.kinds[rows] == 0), usual)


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

    def scores(self, logits: Tensor) -> Tensor:
        return torch.from_numpy(self.network.probability(logits))

    def refresh(self) -> None:
        super().refresh()
        eval_set, scores = self.held_out("validation")
        calibrated = self.settings.reads_features and self.settings.negatives.samplers == MIXES["mixed"]
        threshold = uniform_threshold(scores, eval_set, USUAL_THRESHOLD if calibrated else None)
        if self.data.sources.sets_recur and self.settings.constants.version > 1:
            # Where many real events are one-offs, the best F1 gives them all up, and more as time passes.
            threshold = min(
                threshold, float(np.quantile(scores.numpy()[eval_set.kinds == 0], _MOST_REJECTED))
            )
        self.network.threshold = threshold

    def ask(self, trained: Trained, questions: list[NamedQuestion]) -> list[dict[str, Any]]:
        return list(score_sets(trained, questions))

    def held_out(self, part: str) -> tuple[ScoringEvalSet, Tensor]:
        """The part's whole evaluation set, and [sets] their scores."""
        if part not in self._held_out:
            eval_set = self.data.held_out.test() if part == "test" else self.data.held_out.validation
            assert isinstance(eval_set, ScoringEvalSet)
            self._held_out[part] = eval_set, self.scores(self.logits(eval_set))
        return self._held_out[part]

    def held_out_metrics(self, part: str) -> dict[str, float]:
        eval_set, scores = self.held_out(part)
        metrics = scoring_metrics(scores, eval_set.kinds, eval_set.samplers, self.network.threshold)
        metrics["calibration_error"] = self.calibration(part)[0]
        if self.network.classes is not None:
            _, logits, labels = self.classify(getattr(self.data.split, part))
            metrics |= class_metrics(logits.argmax(1).cpu().numpy(), labels)
        return metrics

    def calibration(self, part: str) -> tuple[float, list[dict[str, float]]]:
        """The negatives are weighed as the score assumes them to be."""
        eval_set, scores = self.held_out(part)
        trained_on = self.settings.negatives.samplers
        shares = dict(zip(trained_on, self.settings.negatives.prior, strict=True))
        counts = np.bincount(eval_set.kinds, minlength=len(eval_set.samplers) + 1).clip(min=1)
        weights = np.array([1.0, *(shares.get(name, 0.0) for name in eval_set.samplers)]) / counts
        used = weights[eval_set.kinds] > 0
        return calibration(scores.numpy()[used], eval_set.kinds[used] == 0, weights[eval_set.kinds[used]])

    @torch.no_grad()
    def classify(self, part: Part) -> tuple[Sets, Tensor, np.ndarray]:
        """The part's labelled sets, their [sets, classes] logits and their labels."""
        labelled = np.flatnonzero(part.labels >= 0)
        sets = part.sets.take(labelled)
        return sets, self.network.class_logits(sets), part.labels[labelled]

    def examine(self, eval_set: ScoringEvalSet) -> dict[str, float]:
        logits = self.logits(eval_set)
        scores = self.scores(logits)
        metrics = scoring_metrics(scores, eval_set.kinds, eval_set.samplers, threshold=0.5)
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
            _, logits, labels = self.classify(self.data.split.validation)
            curves |= class_metrics(logits.argmax(1).cpu().numpy(), labels)
            known = np.flatnonzero(labels < logits.shape[1])
            if len(known):
                curves["objective"] += float(cross_entropy(logits[known], integers(labels[known], logits)))
        return curves
