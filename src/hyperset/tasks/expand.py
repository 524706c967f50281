"""The adversarial expansion LightningModule, for every selector."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import torch

from hyperset.core.sets import Sets
from hyperset.data.batches import ExpansionBatch, ExpansionEvalSet
from hyperset.inference.model import Model
from hyperset.nn.expander import Suggestions
from hyperset.nn.proposal import ProposalNetwork
from hyperset.nn.published import PublishedNetwork
from hyperset.tasks import proposal_game, published_game
from hyperset.tasks.base import SetModule
from hyperset.tasks.metrics import CompletionQuality, RankingQuality, calibration

_MAX_GRADIENT_NORM = 2.0
_DISCRIMINATOR_START = 0.15
_WATCHED_SAMPLES = 1000


class Answers(NamedTuple):
    added: Sets
    suggestions: Suggestions


def missing_of(batches: list[ExpansionBatch]) -> Sets:
    return Sets.join([Sets.from_lists([]), *(batch.missing for batch in batches)])


def expansion_metrics(added: Sets, ranked: np.ndarray, eval_set: ExpansionEvalSet) -> dict[str, float]:
    figures = CompletionQuality().figures(added, missing_of(eval_set.several))
    return figures | RankingQuality().figures(ranked, missing_of(eval_set.one))


class ExpandModule(SetModule):
    """Learns what is missing from a set. Its generator and discriminator are optimised by hand."""

    task_name = "expand"
    network: ProposalNetwork | PublishedNetwork

    @property
    def automatic_optimization(self) -> bool:  # type: ignore[misc]
        return False

    def configure_optimizers(self) -> Any:
        """The generator's, which also moves the shared encoder, and the discriminator's."""
        sides: tuple[list, list] = ([], [])
        for name, parameter in self.network.named_parameters():
            sides[name.startswith("discriminator.")].append((name, parameter))
        return [self.optimiser(side) for side in sides if side]

    def discriminator_trains(self, step: int) -> bool:
        """`proposal`'s starts once the generator's completions are worth judging."""
        return self.progress(step) >= _DISCRIMINATOR_START

    def training_step(self, batch: ExpansionBatch, step: int) -> None:
        network, questions, encodes = self.network, batch.questions, self.encoder_trains(step)
        if isinstance(network, ProposalNetwork):
            read = [questions.given.members, questions.shortlist.vertices.ravel()]
            states = self.encode(batch, np.concatenate(read)) if encodes else None
            shown, generator, discriminator = proposal_game.training_losses(
                network, batch, states, self.blend_trains(step), self.discriminator_trains(step)
            )
        else:
            rivals = published_game.draw_rivals(network, batch, self.settings.task.samples)
            read = [questions.given.members, batch.missing.members, rivals.ravel()]
            states = self.encode(batch, np.concatenate(read)) if encodes else None
            shown, generator, discriminator = published_game.training_losses(network, batch, rivals, states)
        # Each side's loss treats the other's output as fixed, so one backward pass serves both.
        total = generator + discriminator + self.masked_loss(batch)
        self.note_loss(shown, total)
        self.manual_backward(total)
        # Lightning counts each step of a wrapped optimiser, so `max_steps` would count a batch twice.
        first, *others = _listed(self.optimizers())
        optimisers = [first, *(other.optimizer for other in others)]
        for optimiser, schedule in zip(optimisers, _listed(self.lr_schedulers()), strict=True):
            if isinstance(network, PublishedNetwork):
                torch.nn.utils.clip_grad_norm_(optimiser.param_groups[0]["params"], _MAX_GRADIENT_NORM)
            optimiser.step()
            optimiser.zero_grad()
            schedule.step()

    def ask(self, model: Model, sets: list[list[str]]) -> list[dict[str, Any]]:
        return model.complete(sets)

    def held_out(self, part: str) -> tuple[ExpansionEvalSet, Answers]:
        if part not in self._held_out:
            eval_set = self.data.test_eval_set() if part == "test" else self.data.validation_eval_set
            assert isinstance(eval_set, ExpansionEvalSet)
            self._held_out[part] = eval_set, self.answer(eval_set, thorough=part == "test")
        return self._held_out[part]

    def held_out_metrics(self, part: str) -> dict[str, float]:
        eval_set, (added, suggestions) = self.held_out(part)
        error = self.calibration(part)[0]
        return expansion_metrics(added, suggestions.vertices, eval_set) | {"calibration_error": error}

    def calibration(self, part: str) -> tuple[float, list[dict[str, float]]]:
        eval_set, (_, suggestions) = self.held_out(part)
        right = suggestions.vertices[:, 0] == missing_of(eval_set.one).members
        return calibration(suggestions.scores[:, 0], right, np.ones(len(right)))

    def answer(self, eval_set: ExpansionEvalSet, thorough: bool) -> Answers:
        """Unless `thorough`, `joint` draws few subsets."""
        network, samples = self.network, self.settings.task.test_samples
        if isinstance(network, PublishedNetwork):
            network.samples = samples if thorough else min(samples, _WATCHED_SAMPLES)
        added = [network.complete(batch.questions).added for batch in eval_set.several]
        ranked = [network.suggest(batch.questions, 10) for batch in eval_set.one]
        if isinstance(network, PublishedNetwork):
            network.samples = samples
        suggestions = Suggestions(*(np.concatenate(column) for column in zip(*ranked, strict=True)))
        return Answers(Sets.join([Sets.from_lists([]), *added]), suggestions)

    @torch.no_grad()
    def examine(self, eval_set: ExpansionEvalSet) -> dict[str, float]:
        network = self.network
        if isinstance(network, PublishedNetwork):
            added, suggestions = self.answer(eval_set, thorough=False)
            figures = expansion_metrics(added, suggestions.vertices, eval_set)
            return figures | {"objective": figures.get("nsd", 1 - figures["mrr@10"])}
        completed, ranked, losses = [Sets.from_lists([])], [], []
        for batch in eval_set.several + eval_set.one:
            distribution = network.distribution(batch.questions)
            losses.append(proposal_game.held_out_loss(distribution, batch))
            if batch in eval_set.several:
                completed.append(network.complete_from(batch.questions, distribution).added)
            else:
                ranked.append(network.suggest_from(distribution, 10).vertices)
        # The likelihood moves with NSD and hits@10, and is far less noisy on a few hundred questions.
        loss = float(
            np.average(losses, weights=[len(batch.missing) for batch in eval_set.several + eval_set.one])
        )
        return expansion_metrics(Sets.join(completed), np.concatenate(ranked), eval_set) | {
            "loss": loss,
            "objective": loss,
        }


def _listed(one_or_many: Any) -> list[Any]:
    return one_or_many if isinstance(one_or_many, list) else [one_or_many]
