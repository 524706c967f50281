"""The adversarial expansion LightningModule, for every selector."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch

from hyperset.core.alarm import Alarm
from hyperset.core.dataset import NamedQuestion
from hyperset.core.exam import SEVERAL_HIDDEN, TOP, Answers, top_suggestions
from hyperset.data.batches import ExpansionBatch, ExpansionEvalSet
from hyperset.inference.completion import complete_sets
from hyperset.inference.doubts import first_alarm
from hyperset.inference.empty_sets import answers_empty_sets, counted_for_empty_sets
from hyperset.inference.foresight import Foresight
from hyperset.inference.selectors import ProposalSelector, PublishedSelector, Selector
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
        network, given, task = self.network, batch.query.given, self.settings.task
        if isinstance(network, TorchProposalNetwork):
            states = self.encode(batch, np.append(given.members, batch.shortlist().vertices))
            phase = proposal_game.Phase(
                self.stacker_trains(step), self.discriminator_trains(step), task.adversarial
            )
            shown, generator, discriminator = proposal_game.training_losses(network, batch, states, phase)
            if network.checker is not None and batch.check is not None:
                discriminator = discriminator + check_loss(network.checker, batch.check)
        else:
            drawn = published_game.draw_candidates(batch.graph, batch.missing, batch.seed)
            states = self.encode(batch, np.append(given.members, drawn))
            shown, generator, discriminator = published_game.training_losses(
                network, batch, drawn, states, task.adversarial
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
        if part not in self._held_out:
            eval_set = self.data.held_out.test() if part == "test" else self.data.held_out.validation
            assert isinstance(eval_set, ExpansionEvalSet)
            self._held_out[part] = eval_set, self.answer(eval_set, thorough=part == "test")[0]
        return self._held_out[part]

    def further_estimates(self, part: str, resamples: int) -> Estimates:
        """What a check catches, and how a log's model answers if it is kept up to date."""
        estimates, held_out, kept = Estimates(), self.data.held_out, self._held_out
        if (checker := getattr(self.network, "checker", None)) is not None:
            if (key := f"checks of {part}") not in kept:
                kept[key] = judge_checks(checker, held_out.checks(part))
            alarm = self.alarm() if part == "test" else None  # it is set by the validation sets too
            estimates |= mark_checks(kept[key], alarm, resamples)
        if part == "test" and self.settings.split.name == "replay":
            if "live" not in kept:
                live = held_out.live(self.held_out(part)[0].exam)
                kept["live"] = live.exam, self.answer(live, thorough=True)[0]
            exam, answers = kept["live"]
            marks = mark_completions(exam, answers, Resampling.of(exam, resamples))
            estimates |= {f"live_{name}": estimate for name, estimate in marks.items()}
        return estimates

    def alarm(self) -> Alarm | None:
        if (checker := getattr(self.network, "checker", None)) is not None and "alarm" not in self._held_out:
            self._held_out["alarm"] = first_alarm(checker, self.data.held_out.kept_sources)
        return self._held_out.get("alarm")

    def forecast_training(self) -> ForecastTraining | None:
        if self.settings.forecasts and "forecast training" not in self._held_out:
            sources = self.data.held_out.kept_sources
            training = ForecastTraining.of(sources.events, sources.catalogue_values, self.settings.seed)
            self._held_out["forecast training"] = training
        return self._held_out.get("forecast training")

    def foresight(self) -> Foresight | None:
        if (training := self.forecast_training()) is not None and "foresight" not in self._held_out:
            self._held_out["foresight"] = training.run()
        return self._held_out.get("foresight")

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
        selector: Selector
        ranking: Any
        if isinstance(network, PublishedNetwork):
            selector = PublishedSelector(network, batch.sources)
            ranking = selector.rank(query)
        else:
            selector, ranking = (
                ProposalSelector(network, batch.sources),
                network.rank(query, batch.shortlist()),
            )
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
