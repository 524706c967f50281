"""The adversarial expansion LightningModule, for every selector."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch

from hyperset.core.alarm import Alarm
from hyperset.core.dataset import NamedQuestion
from hyperset.core.exam import SEVERAL_HIDDEN, TOP, Answers, Exam, top_suggestions
from hyperset.data.batches import ExpansionBatch, ExpansionEvalSet
from hyperset.inference.completion import complete_sets
from hyperset.inference.doubts import first_alarm
from hyperset.inference.empty_sets import answers_empty_sets, counted_for_empty_sets
from hyperset.inference.foresight import Foresight
from hyperset.inference.selectors import selector_of
from hyperset.inference.trained import Trained
from hyperset.learned.proposal import TorchProposalNetwork
from hyperset.measure.expansion import mark_completions
from hyperset.measure.marking import main_metrics
from hyperset.measure.resampling import Estimates, Resampling
from hyperset.nn.inclusion import corrections_for
from hyperset.paper import game as published_game
from hyperset.paper.generator import PublishedNetwork
from hyperset.settings.answer import CompleteSettings
from hyperset.tasks import proposal_game
from hyperset.tasks.base import SetModule
from hyperset.tasks.checking import check_loss, judge_checks, mark_checks
from hyperset.tasks.forecasting import ForecastTraining
from hyperset.tasks.ranks import map_over_ranks

_MAX_GRADIENT_NORM = 2.0
_DISCRIMINATORS = ("discriminator.", "checker.")  # of completions, and of whole sets
_DISCRIMINATOR_START = 0.15
_WATCHED_SAMPLES = 1000


class ExpandModule(SetModule):
    """Learns what is missing from a set. Its generator and discriminator are optimised by hand."""

    task_name = "expand"
    network: TorchProposalNetwork | PublishedNetwork

    @property  # type: ignore[misc]
    def automatic_optimization(self) -> bool:
        return False

    def configure_optimizers(self) -> Any:
        """The generator's, which also moves the shared encoder, and the discriminator's."""
        named = list(self.network.named_parameters())
        discriminator = [pair for pair in named if pair[0].startswith(_DISCRIMINATORS)]
        sides = ([pair for pair in named if not pair[0].startswith(_DISCRIMINATORS)], discriminator)
        return [self.optimiser(side) for side in sides if side]

    def discriminator_trains(self, step: int) -> bool:
        """`proposal`'s starts once the generator's completions are worth judging."""
        return self.progress(step) >= _DISCRIMINATOR_START and step % self.budget.discriminator_every == 0

    def training_step(self, batch: ExpansionBatch, step: int) -> None:
        network, given = self.network, batch.query.given
        if isinstance(network, TorchProposalNetwork):
            states = self.encode(batch, np.append(given.members, batch.shortlist().vertices))
            shown, generator, discriminator = proposal_game.training_losses(
                network, batch, states, self.stacker_trains(step), self.discriminator_trains(step)
            )
            if network.checker is not None and batch.check is not None:
                discriminator = discriminator + check_loss(network.checker, batch.check)
        else:
            drawn = published_game.draw_candidates(batch.graph, batch.missing, batch.seed)
            states = self.encode(batch, np.append(given.members, drawn))
            shown, generator, discriminator = published_game.training_losses(
                network, batch, drawn, states, self.settings.task.adversarial
            )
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

    def refresh(self) -> None:
        """The network learned from a log's whole past, and its scores must be true of the newest events."""
        super().refresh()
        network = self.network
        inclusion = network.generator.inclusion if isinstance(network, TorchProposalNetwork) else None
        if inclusion is None:
            return
        inclusion.corrections.zero_()
        newest = self.data.held_out.newest_sets()
        suggestions = self.answer(newest, thorough=False)[0].suggestions
        assert suggestions is not None
        inclusion.corrections.copy_(torch.as_tensor(corrections_for(suggestions, newest.exam.missing)))

    def ask(self, trained: Trained, questions: list[NamedQuestion]) -> list[dict[str, Any]]:
        return list(complete_sets(trained, questions, CompleteSettings()))

    def held_out(self, part: str) -> tuple[ExpansionEvalSet, Answers]:
        eval_set = self.once(part, lambda: self.data.held_out.of_part(part))
        assert isinstance(eval_set, ExpansionEvalSet)
        return eval_set, self.once(f"{part} answers", lambda: self.answer(eval_set, part == "test")[0])

    def further_estimates(self, part: str, resamples: int) -> Estimates:
        """What a check catches, and how a log's model answers if it is kept up to date."""
        estimates, held_out = Estimates(), self.data.held_out
        if (checker := getattr(self.network, "checker", None)) is not None:
            judged = self.once(f"{part} checks", lambda: judge_checks(checker, held_out.checks(part)))
            alarm = self.alarm() if part == "test" else None  # it is set by the validation sets too
            estimates |= mark_checks(judged, alarm, resamples)
        if part == "test" and self.settings.split.name == "replay":
            exam, answers = self.once("live", self._answer_live)
            marks = mark_completions(exam, answers, Resampling.of(exam, resamples))
            estimates |= {f"live_{name}": estimate for name, estimate in marks.items()}
        return estimates

    def _answer_live(self) -> tuple[Exam, Answers]:
        live = self.data.held_out.live(self.held_out("test")[0].exam)
        return live.exam, self.answer(live, thorough=True)[0]

    def alarm(self) -> Alarm | None:
        if (checker := getattr(self.network, "checker", None)) is None:
            return None
        return self.once("alarm", lambda: first_alarm(checker, self.data.held_out.kept_sources))

    def forecast_training(self) -> ForecastTraining | None:
        if not self.settings.forecasts:
            return None
        return self.once("forecast training", lambda: ForecastTraining.of(self.data.held_out.kept_sources))

    def foresight(self) -> Foresight | None:
        training = self.forecast_training()
        return None if training is None else self.once("foresight", training.run)

    @torch.no_grad()
    def answer(self, eval_set: ExpansionEvalSet, thorough: bool) -> tuple[Answers, float | None]:
        """Also the likelihood loss, if there is one. Unless `thorough`, `joint` draws few subsets."""
        asked = [(batch, kind == SEVERAL_HIDDEN) for kind, some in eval_set.batches.items() for batch in some]
        with self._drawing_few(not thorough):
            answers, losses = zip(*map_over_ranks(lambda pair: self._answer_batch(*pair), asked), strict=True)
        sizes = [len(batch.missing) for batch, _ in asked]
        return Answers.join(answers), None if None in losses else float(np.average(losses, weights=sizes))

    def _answer_batch(self, batch: ExpansionBatch, completes: bool) -> tuple[Answers, float | None]:
        """A question is asked for either `added` or `suggestions`, and the other stays empty."""
        network, query, loss = self.network, batch.query, None
        selector = selector_of(network, batch.sources)
        if isinstance(network, PublishedNetwork):
            ranking = selector.rank(query)
        else:
            ranking = network.rank(query, batch.shortlist())
            loss = proposal_game.held_out_loss(ranking, batch)
        if completes:
            nothing = top_suggestions(np.zeros((len(query), 0), np.int64))
            return Answers(added=selector.complete(ranking).added, suggestions=nothing), loss
        suggestions = selector.suggest(ranking, self.settings.constants.shortlist).first(TOP)  # as in use
        if answers_empty_sets(self.settings) and not self.settings.open_ended:
            suggestions = counted_for_empty_sets(batch.sources, query, suggestions, None)[0]
        return Answers(added=query.emptied().given, suggestions=top_suggestions(*suggestions)), loss

    @contextmanager
    def _drawing_few(self, few: bool) -> Iterator[None]:
        if not (few and isinstance(self.network, PublishedNetwork)):
            yield
            return
        samples, self.network.samples = self.network.samples, min(self.network.samples, _WATCHED_SAMPLES)
        try:
            yield
        finally:
            self.network.samples = samples

    def examine(self, eval_set: ExpansionEvalSet) -> dict[str, float]:
        answers, loss = self.answer(eval_set, thorough=False)
        metrics = main_metrics(eval_set.exam, answers)
        if isinstance(self.network, PublishedNetwork):
            loss = published_game.held_out_loss(self.network, eval_set)
        assert loss is not None
        # The likelihood moves with NSD and hits@10, and is far less noisy on a few hundred questions.
        return metrics | {"loss": loss, "objective": loss}


def _listed(one_or_many: Any) -> list[Any]:
    return one_or_many if isinstance(one_or_many, list) else [one_or_many]
